import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const CHILD = fileURLToPath(new URL('child.mjs', import.meta.url));

/**
 * What a command prints. It throws if the command fails.
 * @param {string} command
 * @param {string[]} args
 */
export async function outputOf(command, args, env = process.env) {
  return (await promisify(execFile)(command, args, { env })).stdout;
}

/**
 * Reads one file, or converts it to another, in a new process. With `isRefused`, a limit must stop that.
 * @param {[input: string, output?: string]} paths
 * @param {number} threads
 * @returns {Promise<{ time: number, user: number, system: number, idle: number, peak: number }>} Milliseconds, and resident bytes.
 */
export async function inNewProcess(paths, threads, isRefused = false) {
  const args = [CHILD, ...paths.flatMap((path) => path ?? [])];
  const env = { ...process.env, STARPLATE_THREADS: String(threads) };
  const figures = JSON.parse(await outputOf(process.execPath, args, env));
  assert.equal(figures.isRefused, isRefused, `${paths[0]} was ${isRefused ? 'not ' : ''}refused`);
  return figures;
}
