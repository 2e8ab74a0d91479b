import { spawn } from 'node:child_process';
import { createReadStream, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { FitsFile } from '../../lib/formats/fits/index.js';
import { readHds } from '../../lib/formats/hds/index.js';
import { BoundsError, convert, FormatError, open, read, toBytes, write } from '../../lib/index.js';
import { sampleVisit } from '../products/helpers.js';
import { PACKAGE_URL, runScript } from '../support/child.js';
import { ignoreWarnings, noWarnings } from '../support/containers.js';
import { dataPath } from '../support/corpus.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

vi.mock('node:child_process', { spy: true });

const scratch = scratchPaths();
const exposure = sampleExposure();
const isolate = true;
const descriptors = () => readdirSync('/dev/fd').length;

/** A module for the child to import before it starts. */
function moduleOf(source) {
  const path = scratch('first.mjs');
  writeFileSync(path, source);
  return pathToFileURL(path);
}
const stuck = () => ({ imports: [moduleOf('for (;;);')] });
const crashing = () => ({ imports: [moduleOf("process.kill(process.pid, 'SIGKILL');")] });

afterEach(() => {
  vi.unstubAllEnvs();
  for (const { value: child } of spawn.mock.results) expect(child.exitCode ?? child.signalCode).not.toBeNull();
});

describe('an isolated read', () => {
  test.each([
    ['gzipped FITS bytes', async () => gzipSync(await toBytes(sampleVisit(), { format: 'fits' }))],
    ['JSON bytes', () => toBytes(exposure, { format: 'json' })],
    ['an NDF that Starlink wrote', () => dataPath('starlink', 'full.v4.sdf')],
  ])('of %s gives an object that is written as the same bytes', async (_, make) => {
    vi.stubEnv('SOURCE_DATE_EPOCH', '1700000000');
    const input = await make();
    const outcome = async (options) => {
      const warnings = [];
      const onWarning = ({ code }) => warnings.push(code);
      const object = await read(input, { onWarning, ...options });
      return [
        String(object),
        Buffer.from(await toBytes(object, { format: 'fits', onWarning })).toString('latin1'),
        warnings,
      ];
    };
    expect(await outcome({ isolate })).toEqual(await outcome({}));
  });

  test('takes an HDU and a box, and leaves no descriptor open', async () => {
    const path = scratch('in.fits');
    await write(exposure, path);
    const [bbox, before] = [exposure.bbox.dilatedBy(-7), descriptors()];
    const variance = await read(createReadStream(path), { isolate, hdu: 'VARIANCE', bbox, ...noWarnings });
    expect([variance.bbox, variance.array.equals(exposure.variance.subset(bbox).array)]).toEqual([bbox, true]);
    expect(descriptors()).toBe(before);
  });

  test('keeps errors as they would be, with the name of the file', async () => {
    const path = scratch('in.sdf');
    await write(exposure, path);
    for (const options of [{ bbox: exposure.bbox.dilatedBy(1) }, { limits: { maxDecodedBytes: 10_000 } }]) {
      const expected = await read(path, options).catch((error) => error);
      const found = await read(path, { isolate, ...options }).catch((error) => error);
      expect([found.constructor, found.code, found.file]).toEqual([expected.constructor, expected.code, path]);
      if (expected instanceof BoundsError) expect(found.message).toBe(expected.message);
    }
  });

  test('serves an open file, which tells the format of the original, and passes on warnings', async () => {
    const onWarning = vi.fn();
    const file = await open(await toBytes(exposure, { format: 'json' }), { isolate });
    expect([file.format, (await file.read()).equals(exposure)]).toEqual(['json', true]);
    await file.close();
    await read(await toBytes(exposure, { format: 'fits' }), { isolate, verifyChecksums: true, onWarning });
    expect(onWarning.mock.calls.map(([{ message }]) => message)).toEqual([
      '<bytes>: it has no checksums, so nothing was verified',
    ]);
  });

  test('knows the types that its imports register', async () => {
    const types = moduleOf(`
      import { GaussianPointSpreadFunction as Gaussian, registerType, TreeSchema } from ${JSON.stringify(PACKAGE_URL)};
      export class Width {
        static schema = new TreeSchema('width', Gaussian.schema.model.pick({ sigma: true }));
        static deserialize = (tree) => Object.assign(new Width(), Width.schema.parse(tree));
        serialize = () => Width.schema.stamp({ sigma: this.sigma });
      }
      registerType(Width);`);
    const { stdout } = await runScript(`
      import { Width } from ${JSON.stringify(types)};
      const bytes = await starplate.toBytes(Object.assign(new Width(), { sigma: 2.5 }), { format: 'ndf' });
      console.log(String((await starplate.read(bytes, { isolate: { imports: [new URL(${JSON.stringify(types)})] } })).sigma));`);
    expect(stdout).toBe('2.5\n');
  });

  test('turns a segmentation fault into an error', async () => {
    const path = dataPath('starlink', 'minimal.v5.sdf');
    const imports = [moduleOf("process.kill(process.pid, 'SIGSEGV'); for (;;);")];
    const error = await read(path, { isolate: { imports } }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(FormatError);
    expect([error.code, error.file, error.message]).toEqual(['CORRUPT', path, expect.stringContaining('SIGSEGV')]);
  });

  test('kills a process that is stuck, at its timeout or at an abort', async () => {
    const bytes = await toBytes(exposure, { format: 'fits' });
    await expect(read(bytes, { isolate: { ...stuck(), timeout: 300 } })).rejects.toThrow(/isolate\.timeout/);
    const signal = AbortSignal.timeout(300);
    await expect(read(bytes, { isolate: stuck(), signal })).rejects.toMatchObject({ code: 'ABORTED' });
    expect(spawn.mock.results.at(-1).value.signalCode).toBe('SIGKILL');
  });

  test('of a stream that fails at once is an error, as is such a conversion', async () => {
    const failing = () => createReadStream(scratch('missing.sdf'));
    await expect(read(failing(), { isolate })).rejects.toMatchObject({ code: 'IO' });
    await expect(convert(failing(), scratch('out.fits'), { isolate })).rejects.toMatchObject({ code: 'IO' });
  });

  test('is refused by calls that cannot do it, and for bad settings', async () => {
    const path = dataPath('starlink', 'minimal.v5.sdf');
    await expect(readHds(path, { isolate })).rejects.toThrow(/cannot isolate/);
    await expect(FitsFile.open(path, { isolate })).rejects.toThrow(/cannot isolate/);
    await expect(read(path, { isolate: { timeout: 0 } })).rejects.toThrow(/isolate\.timeout must/);
    await expect(read(path, { isolate: { imports: ['types.js'] } })).rejects.toThrow(/URL objects/);
  });
});

describe('an isolated conversion', () => {
  test('writes what an ordinary one does, with progress', async () => {
    const [bytes, path, onProgress] = [await toBytes(exposure, { format: 'fits' }), scratch('cut.sdf'), vi.fn()];
    const bbox = exposure.bbox.dilatedBy(-3);
    await convert(bytes, path, { isolate, bbox, onProgress, compressionOptions: { level: 2 }, ...noWarnings });
    expect((await read(path)).equals(exposure.subset(bbox))).toBe(true);
    expect([(await readHds(path)).name, readdirSync(dirname(path))]).toEqual(['CUT', ['cut.sdf']]);
    expect(onProgress.mock.lastCall[0].done).toBe(onProgress.mock.lastCall[0].total);
  });

  test('names the file at fault, and after a crash leaves the old output whole and nothing beside it', async () => {
    const [input, path] = [dataPath('starlink', 'minimal.v5.sdf'), scratch('old.png')];
    writeFileSync(path, 'precious');
    const failure = (options) =>
      convert(input, path, { overwrite: true, ...ignoreWarnings, ...options }).catch((error) => error);
    expect(await failure({ isolate: crashing(), format: 'fits' })).toMatchObject({ code: 'CORRUPT', file: input });
    expect((await failure({ isolate })).message).toBe((await failure({})).message);
    expect([readFileSync(path, 'utf8'), readdirSync(dirname(path))]).toEqual(['precious', ['old.png']]);
  });
});
