import {
  existsSync,
  mkdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readHds } from '../../../lib/formats/hds/index.js';
import { temporaryPathFor } from '../../../lib/formats/io/leftovers.js';
import { Box, convertMany, read, toBytes, write } from '../../../lib/index.js';
import { outputsFor } from '../../../lib/pipeline/batch/output-names.js';
import { serveFile } from '../../support/file-server.js';
import { sampleExposure } from '../../support/samples.js';
import { scratchPaths } from '../../support/scratch.js';
import { expectFile, listing, serveHeldImage, starplate, writeInputs } from './files.js';

const scratch = scratchPaths();
const NDF = { format: 'ndf' };
const statuses = (results) => results.map(({ status }) => status);

describe('convertMany', () => {
  it('goes on past bad files, and reports each result and steady progress', async () => {
    const [inputs, folder] = [await writeInputs(scratch(), 4), scratch('new/folder')];
    truncateSync(inputs[1], 4000);
    inputs.push(scratch('missing.fits'));
    const [heard, progress] = [[], []];
    const results = await convertMany(inputs, folder, {
      ...NDF,
      jobs: 3,
      onResult: (result, index) => Object.assign(heard, { [index]: result }),
      onProgress: ({ done, total }) => progress.push(done / total),
    });
    expect(statuses(results)).toEqual(['written', 'failed', 'written', 'written', 'failed']);
    expect(results[1].error).toEqual({ code: 'TRUNCATED', message: expect.stringContaining(inputs[1]) });
    expect(results[4].error).toEqual({ code: 'NOT_FOUND', message: expect.stringContaining(inputs[4]) });
    expect(heard).toEqual(results);
    expect(progress).toEqual(progress.toSorted((first, second) => first - second));
    expect(progress.at(-1)).toBe(1);
    expect(listing(folder)).toEqual(['.starplate', '1.sdf', '3.sdf', '4.sdf']);
    for (const seed of [1, 3, 4]) await expectFile(join(folder, `${seed}.sdf`), sampleExposure({ seed }));
    expect((await readHds(join(folder, '3.sdf'))).name).toBe('3');
  });

  it('leaves finished files untouched on a rerun, whatever the incidental options', async () => {
    const [inputs, folder] = [await writeInputs(scratch(), 2), scratch()];
    await convertMany(inputs.slice(0, 1), folder, NDF);
    const before = statSync(join(folder, '1.sdf'));
    const results = await convertMany(inputs, folder, { ...NDF, overwrite: true, jobs: 1, retries: 0 });
    expect(statuses(results)).toEqual(['kept', 'written']);
    expect(statSync(join(folder, '1.sdf'))).toMatchObject({ ino: before.ino, mtimeMs: before.mtimeMs });
  });

  const CHANGES = {
    'its input has changed': ({ input }) => write(sampleExposure({ seed: 7 }), input, { overwrite: true }),
    'was made from another input': async (run) => {
      [run.input] = await writeInputs(scratch(), 1);
    },
    'was made with other options': (run) => {
      run.options.bbox = Box.fromShape([5, 5]);
    },
    'has been changed since': ({ output }) => truncateSync(output, 1000),
    'was not written by a batch': ({ output }) => write(sampleExposure({ seed: 7 }), output, { overwrite: true }),
  };

  it.each(Object.keys(CHANGES))('neither keeps nor, unasked, replaces an output when it says: %s', async (reason) => {
    const folder = scratch();
    const run = { input: (await writeInputs(scratch(), 1))[0], output: join(folder, '1.sdf'), options: { ...NDF } };
    const convertIt = async (more) => (await convertMany([run.input], folder, { ...run.options, ...more }))[0];
    await convertIt();
    await CHANGES[reason](run);
    const before = readFileSync(run.output);
    expect((await convertIt()).error).toEqual({ code: 'EXISTS', message: expect.stringContaining(reason) });
    expect(readFileSync(run.output).equals(before)).toBe(true);
    expect((await convertIt({ overwrite: true })).status).toBe('written');
    await expectFile(run.output, await read(run.input, { bbox: run.options.bbox }));
    expect((await convertIt()).status).toBe('kept');
  });

  it('knows a remote input by its ETag, whatever its signature, and keeps no secret', async () => {
    const server = await serveFile(await toBytes(sampleExposure(), { format: 'fits' }));
    const [folder, options] = [scratch(), { ...NDF, headers: { Authorization: 'SECRET' } }];
    const results = await convertMany([server.url], folder, options);
    results.push(...(await convertMany([new URL('?signature=NEW', server.url)], folder, options)));
    server.replace(await toBytes(sampleExposure({ seed: 2 }), { format: 'fits' }));
    results.push(...(await convertMany([server.url], folder, options)));
    expect(statuses(results)).toEqual(['written', 'kept', 'failed']);
    expect(JSON.stringify(results) + readFileSync(join(folder, '.starplate', 'image.sdf'))).not.toContain('SECRET');
  });

  it('can run twice at once', async () => {
    const [inputs, folder] = [await writeInputs(scratch(), 4), scratch()];
    const both = await Promise.all([convertMany(inputs, folder, NDF), convertMany(inputs, folder, NDF)]);
    for (const index of inputs.keys()) expect(both.map((run) => run[index].status).sort()).toEqual(['kept', 'written']);
    expect(statuses(await convertMany(inputs, folder, NDF))).toEqual(['kept', 'kept', 'kept', 'kept']);
  });

  it('replaces neither its input nor a link', async () => {
    const folder = scratch();
    const inputs = [...(await writeInputs(folder, 1)), (await writeInputs(scratch(), 2))[1]];
    symlinkSync(scratch('elsewhere.fits'), join(folder, '2.fits'));
    const results = await convertMany(inputs, folder, { format: 'fits', overwrite: true });
    expect(results.map(({ error }) => error.message)).toEqual([
      expect.stringContaining('it is the input'),
      expect.stringContaining('it is a link'),
    ]);
  });

  it('names the output in warnings', async () => {
    const [input, folder] = [scratch('cards.fits'), scratch()];
    const exposure = sampleExposure();
    exposure.opaqueMetadata.primaryHeader.set('OBSERVER', 'Vera');
    await write(exposure, input);
    const heard = [];
    const [{ warnings }] = await convertMany([input], folder, {
      format: 'json',
      onWarning: ({ code }) => heard.push(code),
    });
    expect(warnings).toEqual([{ code: 'LEFT_OUT', message: expect.stringMatching(`^${folder}/cards.json: `) }]);
    expect(heard).toEqual(['LEFT_OUT']);
  });

  it.each([
    [['a/x.fits', 'y.fits', 'b/x.FITS.gz'], NDF, /a\/x.fits and b\/x.FITS.gz would both become .*x\.sdf/],
    [['x.fits'], { format: 'fits', compression: { algorithm: 'ZIP' } }, /algorithm/],
    [['x.fits'], { ...NDF, jobs: 0 }, /jobs/],
    [['x.fits'], {}, /format/],
    ['x.fits', NDF, /list/],
  ])('refuses %j with %j before any work', async (inputs, options, message) => {
    const folder = scratch('out');
    await expect(convertMany(inputs, folder, options)).rejects.toThrow(message);
    expect(existsSync(folder)).toBe(false);
  });

  it('takes off only the suffixes of known formats, and stays in the folder', () => {
    const url = new URL('http://127.0.0.1/a/..%2F..%2Fm%2031.fits?x=y.z');
    expect(outputsFor(['a.fits.fz', 'b.FIT', 'c.v2.sdf', 'scan.001', url], 'out', 'ndf')).toEqual(
      ['a', 'b', 'c.v2', 'scan.001', '.._.._m 31'].map((name) => `out/${name}.sdf`),
    );
  });

  it("sweeps another machine's temporary files only once they are old, and no others", async () => {
    const folder = scratch();
    const mine = basename(temporaryPathFor(join(folder, 'mine.sdf')));
    const [fresh, old, busy] = ['fresh', 'old', 'busy'].map(
      (name) => `.${name}.sdf.00000000-999999999-0123456789ab.part`,
    );
    mkdirSync(join(folder, busy));
    for (const name of [mine, fresh, old, `${busy}/file`, '.notes.part']) writeFileSync(join(folder, name), '');
    for (const name of [old, busy, '.notes.part']) utimesSync(join(folder, name), 1, 1);
    await convertMany([], folder, NDF);
    expect(listing(folder)).toEqual([busy, fresh, mine, '.notes.part']);
  });
});

describe('starplate convert', () => {
  it('reports each failure of a batch, exits with 1, and does only what is left on a rerun', async () => {
    const cwd = scratch();
    const inputs = await writeInputs(cwd, 3);
    writeFileSync(inputs[1], 'not an image');
    const args = ['convert', '1.fits', '2.fits', '3.fits', '--out-dir', 'out', '--to', 'sdf', '--jobs', '2'];
    expect(await starplate(args, { cwd }).ended).toMatchObject({
      code: 1,
      stdout: 'out: 2 written, 0 skipped as finished, 1 failed\n',
      stderr: expect.stringMatching(/^starplate: 2\.fits: it is not a FITS.*\n$/),
    });
    await write(sampleExposure({ seed: 2 }), inputs[1], { overwrite: true });
    const { code, stdout } = await starplate([...args, '--json', '--isolate'], { cwd }).ended;
    expect([code, JSON.parse(stdout)]).toMatchObject([0, { written: 1, kept: 2, failed: 0 }]);
    expect(JSON.parse(stdout).files[1]).toEqual({
      input: '2.fits',
      output: 'out/2.sdf',
      status: 'written',
      error: null,
      warnings: [],
    });
  });

  it('converts one URL with headers, prints JSON, and refuses to do so twice', async () => {
    const server = await serveFile(await toBytes(sampleExposure(), { format: 'fits' }));
    const cwd = scratch();
    const args = ['convert', server.url.href, 'one.sdf', '--json', '--header', 'X-Key: a:b'];
    const [first, second] = [await starplate(args, { cwd }).ended, await starplate(args, { cwd }).ended];
    expect([first.code, JSON.parse(first.stdout).status]).toEqual([0, 'written']);
    expect([second.code, JSON.parse(second.stdout).error.code]).toEqual([1, 'EXISTS']);
    expect(server.requests[0].headers['x-key']).toBe('a:b');
    expect(listing(cwd)).toEqual(['one.sdf']);
  });

  it.each([
    [['a.fits', 'b.fits', 'c.fits', '--overwrite'], /--out-dir/],
    [['a.fits', '--out-dir', 'out'], /--to/],
    [['a.fits', 'b.sdf', '--header', 'SECRET'], /--header/],
  ])('takes %j for a usage error', async (args, message) => {
    const { code, stderr } = await starplate(['convert', ...args], { cwd: scratch() }).ended;
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(stderr).not.toContain('SECRET');
  });

  async function interrupt(signal) {
    const [held, folder] = [await serveHeldImage(), scratch()];
    const inputs = [...(await writeInputs(scratch(), 1)), held.url.href];
    const args = ['convert', ...inputs, '--out-dir', folder, '--to', 'sdf', '--jobs', '1'];
    const { child, ended } = starplate(args);
    await held.reached;
    child.kill(signal);
    return { held, folder, args, ...(await ended) };
  }

  it('cleans up at Ctrl-C', async () => {
    const { code, stderr, folder } = await interrupt('SIGINT');
    expect([code, stderr, listing(folder)]).toEqual([130, '', ['.starplate', '1.sdf']]);
  });

  it('finishes a killed batch, and removes what it left', async () => {
    const { held, folder, args } = await interrupt('SIGKILL');
    expect(listing(folder)).toEqual([expect.stringMatching(/\.part$/), '.starplate', '1.sdf']);
    held.release();
    expect((await starplate(args).ended).stdout).toContain('1 written, 1 skipped as finished, 0 failed');
    expect(listing(folder)).toEqual(['.starplate', '1.sdf', 'image.sdf']);
    await expectFile(join(folder, 'image.sdf'), held.exposure);
  });
});
