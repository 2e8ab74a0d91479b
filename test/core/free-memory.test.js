import { expect, test } from 'vitest';
import { scriptArguments, start } from '../support/child.js';

/** Runs `steps` in a new process, where `await collect()` gives the number of trims that a collection brought. */
async function trimsIn(steps, env = {}) {
  const source = `
    import { createRequire } from 'node:module';
    const [addon] = Object.values(createRequire(process.cwd() + '/').cache).filter(({ id }) => id.endsWith('starplate.node'));
    const { runtime } = addon.exports;
    const { trimHeap } = runtime;
    let trims = 0;
    runtime.trimHeap = () => trimHeap(trims++);
    const use = () => starplate.toBytes(new starplate.Image(1, { shape: [4, 4] }), { format: 'fits' });
    const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
    const collect = async (type = 'major') => {
      trims = 0;
      if (type === 'major') gc();
      else gc({ type });
      // A slow machine may need a few turns to run the registry's callback.
      for (let turn = 0; turn < 5 && trims === 0; turn++) await pause();
      return trims;
    };
    ${steps}`;
  // V8 would otherwise collect by itself in an idle process.
  const args = ['--no-memory-reducer', ...scriptArguments(source)];
  const { code, stdout, stderr } = await start(process.execPath, args, { env: { ...process.env, ...env } }).ended;
  expect([code, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

test('the heap is trimmed after each full collection, from the first file on', async () => {
  const steps = `
    const before = await collect();
    await use();
    console.log(JSON.stringify([before, (await collect()) > 0, await collect('minor'), await collect()]));`;
  expect(await trimsIn(steps)).toEqual([0, true, 0, 1]);
});

test('STARPLATE_KEEP_MEMORY turns that off', async () => {
  expect(await trimsIn('await use(); console.log(String(await collect()));', { STARPLATE_KEEP_MEMORY: '1' })).toBe(0);
});
