import { mkdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { say } from './shell.mjs';

/** @param {unknown} error */
function codeOf(error) {
  return /** @type {NodeJS.ErrnoException} */ (error).code;
}

/**
 * The lock is a link whose target is its holder's process id, so that taking and signing it are one step.
 * @param {string} path
 * @returns {'taken' | 'busy' | 'retry' | 'unavailable'}
 */
function tryLock(path) {
  try {
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(String(process.pid), path);
    return 'taken';
  } catch (error) {
    // A read-only checkout that is already built must still run.
    if (codeOf(error) !== 'EEXIST') return 'unavailable';
  }
  try {
    const holder = Number(readlinkSync(path));
    // Containers reuse process ids, so a dead holder's may be ours.
    if (holder !== process.pid && process.kill(holder, 0)) return 'busy';
  } catch (error) {
    if (codeOf(error) === 'EPERM') return 'busy';
    if (codeOf(error) === 'ENOENT') return 'retry';
  }
  rmSync(path, { force: true });
  return 'retry';
}

/**
 * Runs `work` once no other living process holds the lock at `path`.
 * @param {string} path
 * @param {() => void} work
 */
export async function withLock(path, work) {
  let state = tryLock(path);
  for (let tries = 0; state === 'busy' || state === 'retry'; tries++) {
    if (tries === 20) say(`waiting for another set-up to finish. If there is none, delete ${path}`);
    if (state === 'busy') await setTimeout(100);
    state = tryLock(path);
  }
  try {
    work();
  } finally {
    if (state === 'taken') rmSync(path, { force: true });
  }
}
