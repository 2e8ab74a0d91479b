import { spawnSync } from 'node:child_process';

/** Debian's own Python, which is the one that has the python3-* packages. */
export const PYTHON = process.env.STARPLATE_PYTHON ?? '/usr/bin/python3';

/** Runs `body` as a Python function of `given`, and returns what it returns. Both pass as JSON. */
export function python(body, given = null) {
  const script = [
    'import json, sys',
    'def main(given):',
    ...body.split('\n').map((line) => `    ${line}`),
    'print(json.dumps(main(json.load(sys.stdin))))',
  ].join('\n');
  // A sanitizer that is preloaded for the addon would only slow Python down.
  const { LD_PRELOAD: _, ...env } = process.env;
  const run = spawnSync(PYTHON, ['-c', script], { input: JSON.stringify(given), env, maxBuffer: 2 ** 28 });
  if (run.status !== 0) throw new Error(`Python failed: ${run.error ?? run.stderr}`);
  return JSON.parse(String(run.stdout).trimEnd().split('\n').at(-1));
}
