import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { Queue } from 'bullmq';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { Box, convertMany } from '../../../lib/index.js';
import { JobQueue, QueueWorker } from '../../../lib/pipeline/queue/index.js';
import { REDIS_PASSWORD, startRedis } from '../../support/redis.js';
import { sampleExposure } from '../../support/samples.js';
import { scratchPaths } from '../../support/scratch.js';
import { expectFile, listing, serveHeldImage, starplate, writeInputs } from './files.js';

const scratch = scratchPaths();
const PATIENTLY = { timeout: 60_000 };
const statuses = (results) => results.map(({ status }) => status);
let redis;
let queues = 0;

beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

async function closedAfterwards(opening) {
  const opened = await opening;
  onTestFinished(() => opened.close());
  return opened;
}

/** A queue of its own for one test, and BullMQ's own view of it. */
async function newQueue() {
  const name = `test-${++queues}`;
  const connection = { host: '127.0.0.1', port: redis.port, password: REDIS_PASSWORD };
  return {
    flags: ['--queue', redis.url, '--queue-name', name],
    queue: await closedAfterwards(JobQueue.connect(redis.url, { name })),
    raw: await closedAfterwards(new Queue(name, { connection })),
    startWorker: (options) => closedAfterwards(QueueWorker.start(redis.url, { name, ...options })),
  };
}

const conversion = (input, output = scratch('out.sdf')) => ({ type: 'convert', input, output });

describe('a queue', () => {
  it('runs each kind of job, reports a failure, repeats nothing, and leaves no job in Redis', async () => {
    const { queue, raw, startWorker } = await newQueue();
    await startWorker({ jobs: 2 });
    const [[input], folder] = [await writeInputs(scratch(), 1), scratch('new')];
    const box = Box.fromShape([5, 7], { start: [-2, 7] });
    const targets = [
      { id: 'a', x: 10, y: 0 },
      { raDeg: 53.1, decDeg: -28.2 },
      { x: 900, y: 0 },
    ];
    const jobs = [
      { ...conversion(input, join(folder, 'box.sdf')), options: { bbox: box.toJSON() } },
      conversion(scratch('missing.fits')),
      { type: 'cutout', input, output: join(folder, 'one.fits'), position: { x: 10, y: 0 }, options: { size: [5, 7] } },
      { type: 'cutouts', input, output: join(folder, 'list'), targets, options: { size: [5, 7] } },
    ];
    const progress = [];
    const results = await queue.run(jobs, { onProgress: (report) => progress.push(report) });
    expect(statuses(results)).toEqual(['written', 'failed', 'written', 'written']);
    expect(results[1].error).toEqual({ code: 'NOT_FOUND', message: expect.stringContaining('missing.fits') });
    expect(statuses(results[3].stamps)).toEqual(['written', 'written', 'off-image']);
    expect(progress.at(-1)).toEqual({ done: 4, total: 4 });
    for (const name of ['box.sdf', 'one.fits', 'list/a.fits'])
      await expectFile(join(folder, name), sampleExposure().subset(box));
    await expectFile(join(folder, 'list/2.fits'), sampleExposure().subset(Box.fromShape([5, 7], { start: [-2, -3] })));
    expect(statuses(await queue.run(jobs))).toEqual(['kept', 'failed', 'kept', 'kept']);
    const [moved] = await queue.run([{ ...jobs[2], position: { x: 11, y: 0 } }]);
    expect(moved.error.code).toBe('EXISTS');
    expect(await raw.getJobs()).toEqual([]);
  });

  it('skips what a local batch has finished, and gives results to whoever has the ids', async () => {
    const { queue, startWorker } = await newQueue();
    const [inputs, folder] = [await writeInputs(scratch(), 1), scratch()];
    const bbox = Box.fromShape([4, 4]);
    await convertMany(inputs, folder, { format: 'ndf', bbox });
    const options = { bbox: bbox.toJSON(), format: 'ndf' };
    const ids = await queue.submit([{ ...conversion(inputs[0], join(folder, '1.sdf')), options }]);
    await startWorker();
    expect(statuses(await queue.wait(ids))).toEqual(['kept']);
    expect((await queue.wait(ids))[0].error.code).toBe('NOT_FOUND');
  });

  it('names the files of a job that Redis has lost', async () => {
    const { queue, raw } = await newQueue();
    const job = conversion(scratch('in.fits'));
    const running = queue.run([job]);
    await vi.waitFor(async () => expect(await raw.getWaitingCount()).toBe(1), PATIENTLY);
    await raw.drain();
    const error = { code: 'NOT_FOUND', message: expect.stringMatching(/in\.fits: its job has gone/) };
    expect(await running).toMatchObject([{ input: job.input, output: job.output, status: 'failed', error }]);
    await expect(queue.wait('one-id')).rejects.toThrow(/a list/);
  });

  it('waits for more jobs than it watches at once', async () => {
    const { queue, startWorker } = await newQueue();
    await startWorker({ jobs: 8 });
    const folder = scratch();
    const jobs = Array.from({ length: 600 }, (_, index) =>
      conversion(`${folder}/${index}.fits`, `${folder}/${index}.sdf`),
    );
    expect((await queue.run(jobs)).map(({ input }) => input)).toEqual(jobs.map(({ input }) => input));
  });

  it('submits nothing unless every job is valid', async () => {
    const { queue, raw } = await newQueue();
    const good = conversion(scratch('in.fits'));
    const cases = [
      [{ input: 'in.fits' }, /job 1 is not valid at input: expected an absolute path/],
      [{ output: 'out.sdf' }, /at output: expected an absolute path/],
      [{ input: { url: 'file:///in.fits' } }, /at input/],
      [{ type: 'erase' }, /at type/],
      [{ options: { onProgress() {} } }, /onProgress/],
      [{ options: { limits: {} } }, /limits/],
      [{ options: { compression: { quantization: { level: Number.NaN } } } }, /level/],
      [{}, /jobs 0 and 1 would both write/],
    ];
    for (const [change, message] of cases)
      await expect(queue.run([good, { ...good, ...change }])).rejects.toThrow(message);
    expect(await raw.getJobs()).toEqual([]);
  });

  it("has its worker check another program's jobs, and apply its own limits", async () => {
    const { queue, raw, startWorker } = await newQueue();
    await startWorker({ limits: { maxTreeBytes: 10 } });
    const { id } = await raw.add('convert', conversion('relative.fits'));
    const results = await queue.wait([id, ...(await queue.submit([conversion((await writeInputs(scratch(), 1))[0])]))]);
    expect(results.map(({ error }) => error.code)).toEqual(['INVALID_VALUE', 'LIMIT']);
  });

  it('warns that there is no worker, and withdraws its jobs at an abort', async () => {
    const { queue, raw } = await newQueue();
    const controller = new AbortController();
    const options = { signal: controller.signal, onWarning: ({ code }) => controller.abort(code) };
    const running = queue.run([conversion(scratch('in.fits'))], options);
    await expect(running).rejects.toMatchObject({ code: 'ABORTED', cause: 'NO_WORKER' });
    expect(await raw.getJobs()).toEqual([]);
  });

  it('lets a worker that is closed finish its job, or one be closed at once', async () => {
    const { queue, startWorker } = await newQueue();
    await (await startWorker()).close();
    const held = await serveHeldImage();
    const ids = await queue.submit([{ ...conversion({ url: held.url.href }), options: { timeout: 500, retries: 9 } }]);
    const worker = await startWorker();
    await held.reached;
    held.release();
    await worker.close();
    expect(statuses(await queue.wait(ids))).toEqual(['written']);
  });

  it('gets back the job of a worker that is stopped, which cleans up', async () => {
    const { queue, raw, startWorker } = await newQueue();
    const [held, folder, controller] = [await serveHeldImage(), scratch(), new AbortController()];
    const ids = await queue.submit([conversion({ url: held.url.href }, join(folder, 'image.sdf'))]);
    const worker = await startWorker({ signal: controller.signal });
    await held.reached;
    controller.abort();
    await worker.closed;
    expect([listing(folder), await raw.getWaitingCount()]).toEqual([[], 1]);
    held.release();
    await startWorker();
    expect(statuses(await queue.wait(ids))).toEqual(['written']);
  });
});

describe('trouble with Redis', () => {
  async function expectRefusal(url, code, message) {
    const refusalOf = (opening) => closedAfterwards(opening).catch((error) => error);
    for (const error of await Promise.all([refusalOf(JobQueue.connect(url)), refusalOf(QueueWorker.start(url))])) {
      expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
      expect(inspect(error, { depth: null })).not.toContain('SECRET');
    }
  }

  it('is named, without the password, if the server has gone', async () => {
    const gone = await startRedis();
    await gone.stop();
    await expectRefusal(gone.url, 'NETWORK', `Redis at redis://127.0.0.1:${gone.port}: ECONNREFUSED`);
    const { code, stderr } = await starplate(['convert', 'a.fits', 'b.sdf', '--queue', gone.url]).ended;
    expect([code, stderr]).toEqual([
      1,
      `starplate: cannot use Redis at redis://127.0.0.1:${gone.port}: ECONNREFUSED\n`,
    ]);
  });

  it('is named if the server is silent, unless the caller gives up first', async () => {
    const server = createServer((socket) => socket.resume().on('error', () => {}));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const url = `redis://:SECRET@127.0.0.1:${server.address().port}`;
    await expect(JobQueue.connect(url, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ code: 'ABORTED' });
    await expectRefusal(url, 'NETWORK', /timeout/);
  });

  it('is named if the password or the database is wrong', async () => {
    await expectRefusal(`redis://:SECRET@127.0.0.1:${redis.port}`, 'NETWORK', /WRONGPASS/);
    await expectRefusal(`redis://127.0.0.1:${redis.port}`, 'NETWORK', /NOAUTH/);
    await expectRefusal(`${redis.url}/9999`, 'NETWORK', /DB index/);
  });

  it('is avoided by having no default address, and guessing none', async () => {
    for (const url of [undefined, '', 'redis://', `http://:SECRET@127.0.0.1:${redis.port}`, `${redis.url}/SECRET`]) {
      await expectRefusal(url, 'INVALID_VALUE', /the address of a queue is/);
    }
    expect(await starplate(['worker']).ended).toMatchObject({ code: 2, stderr: expect.stringContaining('--queue') });
  });

  it('passes if the server comes back, and does not hold up closing if it does not', async () => {
    let own = await startRedis();
    onTestFinished(() => own.stop());
    const warnings = [];
    const worker = await closedAfterwards(QueueWorker.start(own.url, { onWarning: ({ code }) => warnings.push(code) }));
    const queue = await closedAfterwards(JobQueue.connect(own.url));
    const inputs = await writeInputs(scratch(), 2);
    await queue.run([conversion(inputs[0])]);
    await own.stop();
    await vi.waitFor(() => expect(warnings).toEqual(['QUEUE']), PATIENTLY);
    own = await startRedis(own.port);
    expect(statuses(await queue.run([conversion(inputs[1])]))).toEqual(['written']);
    const command = starplate(['worker', '--queue', own.url]);
    await once(command.child.stderr, 'data');
    await own.stop();
    await once(command.child.stderr, 'data');
    command.child.kill('SIGINT');
    const { code, signal, stderr } = await command.ended;
    // If Redis fails one of BullMQ's periodic checks, a timer outlives the worker and the command ends by the signal.
    expect([130, 'SIGINT']).toContain(code ?? signal);
    expect(stderr).toMatch(/^.*waiting for jobs\n.*trouble with Redis.*\n$/);
    const refused = expect(queue.run([conversion(inputs[1])])).rejects.toMatchObject({ code: 'NETWORK' });
    await Promise.all([worker.close(), queue.close(), refused]);
  });
});

describe('without BullMQ', () => {
  it('a local batch works, and a queue says what to install', async () => {
    const cwd = scratch();
    await writeInputs(cwd, 1);
    const hook =
      "export const resolve = (name, context, next) => next(name === 'bullmq' ? 'not-installed' : name, context);";
    writeFileSync(join(cwd, 'hook.mjs'), hook);
    writeFileSync(join(cwd, 'hide.mjs'), "(await import('node:module')).register('./hook.mjs', import.meta.url);");
    const options = { cwd, env: { ...process.env, NODE_OPTIONS: '--import ./hide.mjs' } };
    const args = ['convert', '1.fits', '--out-dir', 'out', '--to', 'sdf'];
    expect((await starplate(args, options).ended).code).toBe(0);
    const { code, stderr } = await starplate([...args, '--queue', redis.url], options).ended;
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^starplate: .*npm install bullmq@5\n$/)]);
  });

  it('the types are complete', () => {
    const folder = new URL('../../../dist/pipeline/queue/', import.meta.url);
    const types = listing(folder).filter((name) => name.endsWith('.d.ts'));
    expect(types).toContain('index.d.ts');
    for (const name of types) expect(readFileSync(new URL(name, folder), 'utf8')).not.toMatch(/['"]bullmq['"]/);
  });
});

describe('the commands', () => {
  it('complete every output with two workers, one of them killed in the midst of a job', async () => {
    const { flags, raw } = await newQueue();
    const [held, cwd] = [await serveHeldImage(), scratch()];
    const seeds = [1, 2, 3, 4, 5, 6];
    await writeInputs(cwd, seeds.length);
    const workers = [0, 1].map(() => starplate(['worker', ...flags, '--lease', '2', '--json']));
    await vi.waitFor(async () => expect(await raw.getWorkersCount()).toBe(2), PATIENTLY);
    const inputs = [held.url.href, ...seeds.map((seed) => `${seed}.fits`)];
    const submitter = starplate(['convert', ...inputs, '--out-dir', 'out', '--to', 'sdf', ...flags], { cwd });

    await held.reached;
    const folder = join(cwd, 'out');
    const unfinished = listing(folder).find((name) => name.startsWith('.image.sdf.'));
    const victim = workers.find(({ child }) => unfinished.includes(`-${child.pid}-`));
    expect(listing(join(folder, unfinished))).toEqual([expect.stringMatching(/\.part$/)]);
    victim.child.kill('SIGKILL');
    await victim.ended;
    held.release();

    expect(await submitter.ended).toMatchObject({
      code: 0,
      stdout: 'out: 7 written, 0 skipped as finished, 0 failed\n',
    });
    expect(listing(folder)).toEqual(['.starplate', ...seeds.map((seed) => `${seed}.sdf`), 'image.sdf']);
    await expectFile(join(folder, 'image.sdf'), held.exposure);
    for (const seed of seeds) await expectFile(join(folder, `${seed}.sdf`), sampleExposure({ seed }));

    const survivor = workers.find((worker) => worker !== victim);
    survivor.child.kill('SIGTERM');
    const { code, stdout, stderr } = await survivor.ended;
    expect(code).toBe(143);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).output),
    ).toContain(join(folder, 'image.sdf'));
    expect(stdout + stderr).not.toContain('SECRET');
  });

  it('cut one stamp or a list on a queue, and report a failure', async () => {
    const { flags, startWorker } = await newQueue();
    await startWorker();
    const cwd = scratch();
    await writeInputs(cwd, 1);
    writeFileSync(join(cwd, 'list.csv'), 'id,x,y\na,10,0\nb,900,0\n');
    const cut = (...args) => starplate(['cutout', '1.fits', ...args, ...flags], { cwd }).ended;
    const [one, list, off, misnamed] = await Promise.all([
      cut('one.sdf', '--box', 'x=8:13,y=-2:3'),
      cut('stamps', '--positions', 'list.csv', '--size', '1arcsec'),
      cut('off.sdf', '--x', '900', '--y', '0', '--size', '5'),
      cut('one.tiff', '--box', 'x=8:13,y=-2:3'),
    ]);
    expect([one.code, list.code, off.code, misnamed.code]).toEqual([0, 0, 1, 2]);
    expect(list.stdout).toContain('1 written');
    expect(off.stderr).toContain('outside the image');
    const stamp = sampleExposure().subset(Box.fromShape([5, 5], { start: [-2, 8] }));
    for (const name of ['one.sdf', 'stamps/a.fits']) await expectFile(join(cwd, name), stamp);
  });
});
