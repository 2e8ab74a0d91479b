import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { PACKAGE_URL, runScript, start } from '../support/child.js';

const COMMAND = fileURLToPath(new URL('../../dist/cli/starplate.cjs', import.meta.url));

it.each([
  ['STARPLATE_ADDON', '/nowhere/starplate.node'],
  ['STARPLATE_THREADS', 'many'],
])('the command names a wrong %s in one line', async (name, value) => {
  const env = { ...process.env, [name]: value };
  expect(await start(process.execPath, [COMMAND, 'version'], { env }).ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(new RegExp(`^starplate: ${name} .*${value}.*\n$`)),
  });
});

it('a Worker that loads the package leaves a count of one thread as it is', async () => {
  const source = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    starplate.setThreadCount(1);
    await once(new Worker(new URL(${JSON.stringify(PACKAGE_URL)}), { execArgv: [] }), 'exit');
    console.log(starplate.getThreadCount());`;
  const env = { ...process.env, STARPLATE_THREADS: '3' };
  expect(await runScript(source, { env })).toMatchObject({ code: 0, stdout: '1\n' });
});
