import { fstat, rmSync, type Stats } from 'node:fs';
import { link, lstat, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, isAbsolute, sep } from 'node:path';
import { promisify } from 'node:util';
import { allocate } from '../../core/dtype.js';
import { FileError } from '../../core/errors.js';
import type { Operation } from '../../core/operation.js';
import { runtime } from '../../native/runtime.js';
import { createMemoryFile } from './anonymous-file.js';
import { temporaryPathFor } from './leftovers.js';
import { attempt, errorCodeOf } from './system-errors.js';

/** A new, empty file for a container to fill. Its owner closes it, and names it only if all went well. */
export interface OutputFile {
  /** Open for reading and writing. */
  readonly fd: number;
  /** Its temporary path, for a library that must open it again; null if the file is in memory. */
  readonly path: string | null;
}

/** @inline */
export interface PublishOptions {
  /** Whether an existing file may be replaced. */
  overwrite?: boolean;
  /** Whether to wait until the file has reached the disk. Replacing a file always does. */
  durable?: boolean;
}

const unfinished = new Set<string>();

function removeUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

/** Lets `fill` write a temporary file beside `path`, and then gives it that name in one step. */
export async function writeAtomically(
  path: string,
  options: PublishOptions,
  operation: Operation,
  fill: (output: OutputFile) => Promise<void>,
): Promise<void> {
  operation.throwIfAborted();
  // Not normalised: "link/.." means what the file system says it means.
  const target = await settleTarget(isAbsolute(path) ? path : process.cwd() + sep + path, options);
  const temporary = temporaryPathFor(target);
  if (unfinished.size === 0) process.on('exit', removeUnfinished);
  unfinished.add(temporary);
  try {
    const file = await attempt(`create a file in ${dirname(path)}`, () => open(temporary, 'wx+'));
    let replaced: Stats | null;
    try {
      replaced = options.overwrite ? await statOrNull(target) : null;
      // Some file systems have no permissions to keep.
      if (replaced) await file.chmod(replaced.mode & 0o777).catch(() => {});
      await fill({ fd: file.fd, path: temporary });
      if (options.overwrite) replaced ??= await statOrNull(target);
      if (replaced || options.durable) await runtime.syncFile(file.fd);
    } finally {
      await attempt('finish writing', () => file.close());
    }
    operation.throwIfAborted();
    await attempt('give it its name', () => (options.overwrite ? rename : renameIfAbsent)(temporary, target));
    if (options.durable) await syncFolder(dirname(target));
  } finally {
    await rm(temporary, { force: true }).catch(() => {});
    unfinished.delete(temporary);
    if (unfinished.size === 0) process.off('exit', removeUnfinished);
  }
}

/** Lets `fill` write a file in memory, and returns its bytes. */
export async function writeToMemory(fill: (output: OutputFile) => Promise<void>): Promise<Uint8Array> {
  const file = await createMemoryFile();
  try {
    await fill({ fd: file.fd, path: null });
    const bytes = allocate('uint8', (await promisify(fstat)(file.fd)).size);
    await runtime.readBytes(file.fd, 0, bytes);
    return bytes;
  } finally {
    await file.close();
  }
}

function alreadyExists(): FileError {
  return new FileError('EXISTS', 'it already exists. To replace it, pass --overwrite or { overwrite: true }.');
}

function statOrNull(path: string): Promise<Stats | null> {
  return stat(path).catch(() => null);
}

/** Fails early if the name is taken. A symbolic link is followed, so that it stays a link. */
async function settleTarget(path: string, { overwrite }: PublishOptions): Promise<string> {
  if (!(await lstat(path).catch(() => null))) return path;
  const existing = await statOrNull(path);
  if (existing && !existing.isFile()) throw new FileError('IO', 'it is a folder or a device, and cannot be replaced');
  if (!overwrite) throw alreadyExists();
  return existing ? attempt('follow the path', () => realpath(path)) : path;
}

/** A hard link fails if the name is taken, which decides a race between two writers. */
export async function renameIfAbsent(temporary: string, target: string): Promise<void> {
  try {
    await link(temporary, target).catch(async (error) => {
      if (!['EPERM', 'ENOTSUP', 'ENOSYS'].includes(errorCodeOf(error) ?? '')) throw error;
      // No hard links on this file system: claim the name with an empty file, and replace that.
      await (await open(target, 'wx')).close();
      await rename(temporary, target);
    });
  } catch (error) {
    throw errorCodeOf(error) === 'EEXIST' ? alreadyExists() : error;
  }
}

export async function syncFolder(path: string): Promise<void> {
  const folder = await attempt('open its folder', () => open(path));
  try {
    await runtime.syncFile(folder.fd);
  } finally {
    await folder.close();
  }
}
