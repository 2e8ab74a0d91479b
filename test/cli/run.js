import { fileURLToPath } from 'node:url';
import { start } from '../support/child.js';

export const MAIN = fileURLToPath(new URL('../../dist/cli/starplate.cjs', import.meta.url));

/** Runs the built command, and gives its exit code and what it printed. */
export const starplate = (...args) => start(process.execPath, [MAIN, ...args]).ended;

/** What a command prints with --json, which must be all that it prints. */
export async function starplateJson(...args) {
  const { code, stdout, stderr } = await starplate(...args, '--json');
  if (code !== 0 || stderr !== '') throw new Error(`exit code ${code}: ${stderr}`);
  return JSON.parse(stdout);
}
