import { fileURLToPath } from 'node:url';
import { start } from '../support/child.js';

/** Runs scripts/NAME/main.mjs to its end. */
export function run(name, args, env = {}) {
  const script = fileURLToPath(new URL(`../../scripts/${name}/main.mjs`, import.meta.url));
  return start(process.execPath, [script, ...args], { env: { ...process.env, ...env } }).ended;
}
