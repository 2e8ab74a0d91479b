import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { afterEach, expect, test, vi } from 'vitest';
import { getThreadCount, read, setThreadCount, toBytes, write } from '../../lib/index.js';
import { PACKAGE_URL, runScript, scriptArguments, start } from '../support/child.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();

afterEach(() => vi.restoreAllMocks());

test('workers may start and be terminated in any order, mid-job too, in a process that never loads the addon itself', async () => {
  const path = scratch('in.sdf');
  await write(sampleExposure({ shape: [500, 500] }), path);
  const worker = `
    const { parentPort } = require('node:worker_threads');
    import(${JSON.stringify(PACKAGE_URL)}).then(async ({ read, toBytes }) => {
      const exposure = await read(${JSON.stringify(path)});
      const churn = async (format) => {
        for (;;) {
          const back = await read(await toBytes(exposure, { format }));
          parentPort.postMessage(back.equals(exposure) && back.projection.pixelToSky({ x: 0, y: 0 }).raDeg.toFixed(6));
        }
      };
      await Promise.all(['fits', 'ndf', 'fits', 'ndf'].map(churn));
    });`;
  const main = `
    const { Worker } = require('node:worker_threads');
    const run = (trips) => new Promise((resolve, reject) => {
      const worker = new Worker(${JSON.stringify(worker)}, { eval: true }).on('error', reject);
      worker.on('message', (answer) => {
        if (answer !== '53.100000') reject(new Error('wrong answer ' + answer));
        if (--trips === 0) worker.terminate().then(resolve);
      });
    });
    run(1).then(() => Promise.all([5, 1, 3].map(run))).then(() => run(4)).then(() => console.log('done'));`;
  expect(await start(process.execPath, ['-e', main]).ended).toEqual({
    code: 0,
    signal: null,
    stdout: 'done\n',
    stderr: '',
  });
});

test("pixel work goes on while libuv's only thread is stuck", async () => {
  const pipe = scratch('pipe');
  const result = await runScript(
    `
    import { execFileSync } from 'node:child_process';
    import { open, openSync } from 'node:fs';
    const image = new starplate.Image(7, { shape: [900, 900] });
    const files = [await starplate.toBytes(image, { format: 'fits' }), await starplate.toBytes(image, { format: 'ndf' })];
    execFileSync('mkfifo', [${JSON.stringify(pipe)}]);
    open(${JSON.stringify(pipe)}, 'r', () => {});
    for (const bytes of files) console.log((await starplate.read(bytes)).equals(image));
    openSync(${JSON.stringify(pipe)}, 'w');`,
    { env: { ...process.env, UV_THREADPOOL_SIZE: '1' }, timeout: 60_000 },
  );
  expect(result).toMatchObject({ code: 0, stdout: 'true\ntrue\n' });
});

test('the thread count defaults to the CPUs that the process may use, and can be set', async () => {
  const { STARPLATE_THREADS: _, ...env } = process.env;
  const count = async (extra) =>
    (await runScript('console.log(String(starplate.getThreadCount()))', { env: { ...env, ...extra } })).stdout;
  expect([await count({}), await count({ STARPLATE_THREADS: '5' })]).toEqual([`${availableParallelism()}\n`, '5\n']);
  const before = getThreadCount();
  setThreadCount(before + 1);
  expect(getThreadCount()).toBe(before + 1);
  setThreadCount(before);
  expect(() => setThreadCount(0)).toThrow(/from 1/);
});

test.runIf(process.platform === 'linux')('a process that is held to one CPU has one thread', async () => {
  const { STARPLATE_THREADS: _, ...env } = process.env;
  const [, cpu] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  const script = scriptArguments('console.log(String(starplate.getThreadCount()))');
  expect((await start('taskset', ['-c', cpu, process.execPath, ...script], { env }).ended).stdout).toBe('1\n');
});

test('many calls at once each give their own answer', async () => {
  const trip = async (seed) => {
    const exposure = sampleExposure({ seed });
    return (await read(await toBytes(exposure, { format: seed % 2 ? 'fits' : 'ndf' }))).equals(exposure);
  };
  expect(await Promise.all(Array.from({ length: 32 }, (_, seed) => trip(seed)))).toEqual(Array(32).fill(true));
});

test('warnings go to onWarning, or else to the process', async () => {
  const exposure = sampleExposure();
  exposure.opaqueMetadata.primaryHeader.set('OBSERVER', 'nobody');
  const [emitWarning, onWarning] = [vi.spyOn(process, 'emitWarning').mockImplementation(() => {}), vi.fn()];
  await toBytes(exposure, { format: 'json', onWarning });
  expect([onWarning.mock.calls.length, emitWarning.mock.calls.length]).toEqual([1, 0]);
  await toBytes(exposure, { format: 'json' });
  expect(emitWarning).toHaveBeenCalledWith(expect.objectContaining({ name: 'StarplateWarning', code: 'LEFT_OUT' }));
});

test.each(['fits', 'ndf'])('a read of %s reports progress and can be aborted', async (format) => {
  const bytes = await toBytes(sampleExposure(), { format });
  const controller = new AbortController();
  const onProgress = vi.fn(() => controller.abort());
  await expect(read(bytes, { signal: controller.signal, onProgress })).rejects.toMatchObject({ code: 'ABORTED' });
  expect(onProgress.mock.calls[0][0].total).toBe(40 * 50 * (4 + 2 + 4));
});
