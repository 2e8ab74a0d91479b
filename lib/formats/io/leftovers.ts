import { createHash, randomBytes } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { lstat, opendir, readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, sep } from 'node:path';
import { errorCodeOf } from './system-errors.js';

const TEMPORARY_NAME = /^\..*\.([0-9a-f]{8})-(\d{1,9})-[0-9a-f]{12}\.part$/s;
/** Whether a process on another machine lives cannot be asked, so its work must have lain still for this long. */
const ABANDONED_MILLISECONDS = 6 * 3600 * 1000;

let machineTag: string | undefined;

/** A new hidden name beside `target`. It says which process it belongs to. */
export function temporaryPathFor(target: string): string {
  const owner = `${machine()}-${process.pid}-${randomBytes(6).toString('hex')}`;
  return `${dirname(target)}${sep}.${basename(target).slice(0, 48)}.${owner}.part`;
}

/** Removes from a folder the temporary files of writers that were killed. What cannot be removed stays. */
export async function sweepLeftovers(folder: string): Promise<void> {
  const entries = await opendir(folder, { bufferSize: 1024 }).catch(() => []);
  for await (const { name } of entries) {
    const [, owner, pid] = TEMPORARY_NAME.exec(name) ?? [];
    if (owner === undefined) continue;
    const path = folder + sep + name;
    try {
      const hasDied = owner === machine() && !isRunning(Number(pid));
      if (hasDied || Date.now() - (await lastChangeOf(path)) > ABANDONED_MILLISECONDS) {
        await rm(path, { recursive: true, force: true });
      }
    } catch {
      // It is another user's, or has just been finished.
    }
  }
}

/** The same for all processes that see each other's ids. Containers may share a host name, but not a namespace. */
function machine(): string {
  machineTag ??= createHash('sha256').update(`${hostname()} ${processNamespace()}`).digest('hex').slice(0, 8);
  return machineTag;
}

function processNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCodeOf(error) !== 'ESRCH';
  }
}

async function lastChangeOf(path: string): Promise<number> {
  const own = await lstat(path);
  const inside = own.isDirectory()
    ? await Promise.all((await readdir(path)).map((name) => lstat(path + sep + name)))
    : [];
  return Math.max(own.mtimeMs, ...inside.map(({ mtimeMs }) => mtimeMs));
}
