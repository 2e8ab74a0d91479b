import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchPaths } from '../support/scratch.js';
import { run } from './run-script.js';

const scratch = scratchPaths();

test('each of 400 damaged files gives a result or one of our errors, and nothing is printed', async () => {
  const { code, stdout, stderr } = await run('fuzz', ['--count', '400', '--seed', '6', '--timeout', '100']);
  expect([code, stderr]).toEqual([0, '']);
  const both = { result: expect.any(Number), refusal: expect.any(Number) };
  expect(JSON.parse(stdout)).toEqual({ '.fits': both, '.sdf': both, '.json': both });
}, 300_000);

test('the fuzzer notices a process that dies or hangs, and goes on to the next case', async () => {
  const [hook, flag] = [scratch('hook.mjs'), JSON.stringify(scratch('flag'))];
  writeFileSync(
    hook,
    `import { existsSync, writeFileSync } from 'node:fs';
    if (process.argv[1].endsWith('worker.mjs')) {
      while (existsSync(${flag}));
      writeFileSync(${flag}, '');
      process.kill(process.pid, 'SIGKILL');
    }`,
  );
  const env = { NODE_OPTIONS: `--import=${pathToFileURL(hook)}` };
  const { code, stderr } = await run('fuzz', ['--index', '7,9', '--timeout', '3'], env);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^case 7 .*: crash SIGKILL\ncase 9 .*: hang/)]);
});
