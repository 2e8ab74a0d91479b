import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** The built package, for code that runs outside the test runner. */
export const PACKAGE_URL = new URL('../../dist/index.js', import.meta.url).href;

/** Starts a command. `ended` gives its exit code or signal and what it printed. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const printed = { stdout: '', stderr: '' };
  for (const name of Object.keys(printed)) {
    child[name].setEncoding('utf8').on('data', (text) => {
      printed[name] += text;
    });
  }
  return { child, ended: once(child, 'close').then(([code, signal]) => ({ code, signal, ...printed })) };
}

/** The arguments with which `node` runs `source` as a module that has the package as `starplate`. */
export const scriptArguments = (source) => [
  '--expose-gc',
  '--input-type=module',
  '-e',
  `import * as starplate from ${JSON.stringify(PACKAGE_URL)};\n${source}`,
];

export const runScript = (source, options) => start(process.execPath, scriptArguments(source), options).ended;
