import { execFileSync } from 'node:child_process';
import { createReadStream, createWriteStream, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Image, open, read, toBytes, write } from '../../lib/index.js';
import { FORMATS, SUFFIXES } from '../support/containers.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const exposure = sampleExposure();

describe.each(FORMATS)('%s', (format) => {
  const saved = async (name = `file.${SUFFIXES[format]}`) => {
    const path = scratch(name);
    await write(exposure, path, { format });
    return path;
  };

  test('is read from a path, a file URL, bytes, a Blob, a stream, a pipe and gzip', async () => {
    const path = await saved();
    const bytes = await toBytes(exposure, { format });
    const pipe = scratch('pipe');
    execFileSync('mkfifo', [pipe]);
    createWriteStream(pipe).end(bytes);
    const inputs = [
      pipe,
      path,
      pathToFileURL(path),
      Buffer.concat([Buffer.alloc(3), bytes]).subarray(3),
      bytes.slice().buffer,
      new Blob([bytes]),
      new Blob([bytes]).stream(),
      createReadStream(path, { highWaterMark: 1000 }),
      gzipSync(bytes),
    ];
    for (const input of inputs) expect((await read(input)).equals(exposure)).toBe(true);
  });

  test.runIf(process.platform === 'linux')(
    'goes to bytes and comes from a stream with no temporary folder',
    async () => {
      vi.stubEnv('TMPDIR', scratch('absent'));
      onTestFinished(() => vi.unstubAllEnvs());
      const upload = Readable.from([gzipSync(await toBytes(exposure, { format }))]);
      expect((await read(upload)).equals(exposure)).toBe(true);
    },
  );

  test('is told by its content, under any legal name', async () => {
    for (const name of [
      'a[1].FITS',
      'c+1',
      '!x(y).sdf',
      ' ~ é星 %s.json',
      '-',
      'a.v5.sdf',
      'two\nlines',
      'n'.repeat(255),
    ]) {
      expect((await read(await saved(name))).equals(exposure)).toBe(true);
    }
  });

  test('is chosen by a suffix in any case', async () => {
    const path = scratch(`FILE.${SUFFIXES[format].toUpperCase()}`);
    await write(exposure, path);
    const file = await open(path);
    await file.close();
    expect(file.format).toBe(format);
  });

  test('gives a clear error, with its name, wherever it is cut short', async () => {
    const path = await saved();
    const bytes = readFileSync(path);
    for (const fraction of [0, 0.05, 0.3, 0.6, 0.95]) {
      writeFileSync(path, bytes.subarray(0, Math.floor(bytes.length * fraction)));
      await expect(read(path)).rejects.toMatchObject({
        code: 'TRUNCATED',
        file: path,
        message: expect.stringContaining(path),
      });
    }
  });

  test('once open, gives parts, tiles and components until it is closed', async () => {
    const file = await open(await saved());
    expect([file.type, file.bbox, file.metadata]).toEqual(['MaskedImage', exposure.bbox, exposure.metadata]);
    expect(file.projection.pixelToSky({ x: 1, y: 2 }).ra).toBeCloseTo(
      exposure.projection.pixelToSky({ x: 1, y: 2 }).ra,
      14,
    );
    const bbox = exposure.bbox.dilatedBy(-5);
    expect((await file.component('mask', { bbox })).equals(exposure.mask.subset(bbox))).toBe(true);
    await expect(file.component('psf')).rejects.toThrow(/no component "psf"/);
    for (const parts of [file.tiles([17, 23]), file.bands({ rows: 7 })]) {
      let area = 0;
      for await (const part of parts) {
        expect(part.equals(exposure.subset(part.bbox))).toBe(true);
        area += part.bbox.area;
        part.image.array.fill(0);
      }
      expect(area).toBe(exposure.bbox.area);
    }
    await expect(file.read({ bbox: exposure.bbox.dilatedBy(1) })).rejects.toMatchObject({ code: 'OUT_OF_BOUNDS' });
    await file[Symbol.asyncDispose]();
    await expect(file.read()).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('keeps giving the file that was opened when its name is given to another', async () => {
    const path = await saved();
    const file = await open(path);
    const other = scratch('other');
    await write(new Image(1, { shape: [90, 90] }), other, { format });
    renameSync(other, path);
    expect((await file.read()).equals(exposure)).toBe(true);
    await file.close();
  });
});

test.each(['fits', 'ndf'])('%s gives its projection under a limit that no plane would pass', async (format) => {
  const bytes = await toBytes(exposure, { format });
  const options = { limits: { maxDecodedBytes: exposure.image.array.byteLength - 1 } };
  const file = await open(bytes, options);
  expect(await file.component('projection')).toBe(file.projection);
  await expect(file.component('image')).rejects.toMatchObject({ code: 'LIMIT' });
  await file.close();
});

test('a missing file, a folder and a foreign file each name their cause', async () => {
  const folder = scratch();
  mkdirSync(join(folder, 'sub.fits'));
  writeFileSync(join(folder, 'text.fits'), 'Dear colleague,');
  writeFileSync(join(folder, 'package.json'), '{"name": "x"}');
  const causes = {
    'none.fits': /no such file/,
    'sub.fits': /is a folder/,
    'text.fits': /not a FITS, NDF/,
    'package.json': /not an lsst.images tree/,
    'nul\0': /not legal/,
  };
  for (const [name, cause] of Object.entries(causes)) await expect(read(join(folder, name))).rejects.toThrow(cause);
  await expect(read(42)).rejects.toMatchObject({ code: 'INVALID_TYPE' });
});

test('a string that looks like a URL is only a path', async () => {
  await expect(read('http://127.0.0.1/image.fits')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a gzip bomb is refused by its ratio, and a cut gzip file as truncated', async () => {
  const member = gzipSync(Buffer.alloc(2 ** 24));
  await expect(read(Buffer.concat(Array(600).fill(member)))).rejects.toThrow(/maxGzipRatio/);
  await expect(read(member.subarray(0, 100))).rejects.toMatchObject({ code: 'TRUNCATED' });
});

test('a stream is held to the size limit, may fail, and may be abandoned while it stalls', async () => {
  function* endless() {
    for (;;) yield Buffer.alloc(1000);
  }
  await expect(read(Readable.from(endless()), { limits: { maxDecodedBytes: 1e5 } })).rejects.toMatchObject({
    code: 'LIMIT',
  });
  await expect(read(new PassThrough().destroy(new Error('hung up')))).rejects.toThrow(/stream failed: hung up/);
  await expect(read(new PassThrough(), { signal: AbortSignal.timeout(10) })).rejects.toMatchObject({ code: 'ABORTED' });
});

test.each(['fits', 'ndf'])('a %s stream too long to hold in memory is read whole', async (format) => {
  const image = new Image(
    Float64Array.from({ length: 2100 * 2100 }, (_, n) => n),
    { shape: [2100, 2100] },
  );
  const bytes = await toBytes(image, { format, compression: null });
  expect((await read(new Blob([bytes]))).equals(image)).toBe(true);
});
