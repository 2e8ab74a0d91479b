import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { getThreadCount, setThreadCount } from '../../../lib/core/concurrency.js';
import { isBigInt, isFloat } from '../../../lib/core/dtype.js';
import { Header } from '../../../lib/core/header.js';
import { LazyArray } from '../../../lib/core/lazy-array.js';
import { NdArray } from '../../../lib/core/ndarray.js';
import { FitsCompressionOptions } from '../../../lib/formats/fits/compression.js';
import { FitsFile } from '../../../lib/formats/fits/file.js';
import { FitsWriter } from '../../../lib/formats/fits/writer.js';
import { python } from '../../support/python.js';
import { seededRandom } from '../../support/samples.js';
import { scratchPaths } from '../../support/scratch.js';
import {
  bytesOf,
  fitsverify,
  gaussianNoise,
  imageBytes,
  lastHdu,
  lastImage,
  mixedBits,
  NUMERIC_DTYPES,
  openByRanges,
} from './low-level.js';

const scratch = scratchPaths();
const threads = getThreadCount();
afterEach(() => setThreadCount(threads));

const algorithmsFor = (dtype) => [null, 'GZIP_1', 'GZIP_2', ...(isFloat(dtype) || isBigInt(dtype) ? [] : ['RICE_1'])];

const axis = fc.integer({ min: 1, max: 24 }).chain((length) =>
  fc.record({
    length: fc.constant(length),
    tile: fc.integer({ min: 1, max: 30 }),
    ends: fc.tuple(fc.nat(length - 1), fc.nat(length - 1)),
    step: fc.constantFrom(1, 1, -1, 2),
  }),
);

/** An array of this shape whose elements lie apart or backwards. */
const strided = (shape, dtype, steps) =>
  NdArray.zeros(
    shape.map((length, at) => length * Math.abs(steps[at])),
    dtype,
  ).step(...steps);

test('any region of any image comes back bit for bit, whatever the strides, tiles, source and cache', async () => {
  const coding = fc
    .constantFrom(...NUMERIC_DTYPES)
    .chain((dtype) => fc.tuple(fc.constant(dtype), fc.constantFrom(...algorithmsFor(dtype))));
  const reading = fc.record({ isRemote: fc.boolean(), cacheBytes: fc.constantFrom(0, 3000, 2 ** 20) });
  const axes = fc.array(axis, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(coding, axes, reading, fc.nat(), async ([dtype, algorithm], axes, how, seed) => {
    const [shape, tileShape, steps] = ['length', 'tile', 'step'].map((key) => axes.map((entry) => entry[key]));
    const array = mixedBits(shape, dtype, seed);
    const source = strided(shape, dtype, steps).assign(array);
    const compression = algorithm && { algorithm, tileShape };
    const bytes = await imageBytes(seed % 2 ? source : LazyArray.of(source), { compression }, { checksum: true });

    const file = how.isRemote ? openByRanges(bytes, how).file : await FitsFile.open(bytes, how);
    const image = await (await file.hdu(algorithm ? 1 : 0)).image();
    const start = axes.map(({ ends }) => Math.min(...ends));
    const size = axes.map(({ ends }) => Math.abs(ends[0] - ends[1]) + 1);
    const target = strided(size, dtype, steps.toReversed());
    await image.array.readInto(target, start);
    expect(bytesOf(target).equals(bytesOf(array.region(start, size)))).toBe(true);
    expect(bytesOf(await image.read()).equals(bytesOf(array))).toBe(true);
    expect(await file.verifyChecksums()).toBe(algorithm ? 2 : 1);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('other programs accept every dtype and algorithm, and read the same bits', async () => {
  const path = scratch('all.fits');
  const cases = NUMERIC_DTYPES.flatMap((dtype) =>
    algorithmsFor(dtype).map((algorithm) => ({ dtype, algorithm, array: mixedBits([45, 70], dtype) })),
  );
  const fill = (writer) => {
    writer.addEmpty();
    for (const [index, { array, algorithm }] of cases.entries()) {
      // cfitsio's readers do not promise to keep a NaN's payload.
      if (isFloat(array.dtype)) array.data.set(array.data.map((value) => (Number.isNaN(value) ? 1 : value)));
      const compression = algorithm && { algorithm, tileShape: [20, 64] };
      writer.addImage(array, { compression, header: Header.from({ EXTNAME: `CASE${index}` }) });
    }
  };
  await FitsWriter.toFile(path, fill, { checksum: true });
  expect(fitsverify(path)).toBe('clean');

  const disagreements = python(
    `
    import gzip, numpy as np, fitsio
    from astropy.io import fits
    def from_the_standard(table, dtype):
        size = np.dtype(dtype).itemsize
        tiles = []
        for cell in table.data['COMPRESSED_DATA']:
            raw = np.frombuffer(gzip.decompress(cell.tobytes()), 'u1')
            if table.header['ZCMPTYPE'] == 'GZIP_2':
                raw = raw.reshape(size, -1).T.copy()
            tiles.append(raw.reshape(-1).view(f'>u{size}'))
        bits = np.block([[tiles[i].reshape(-1, 64), tiles[i + 1].reshape(-1, 6)] for i in (0, 2, 4)]).astype(f'u{size}')
        return (bits ^ bits.dtype.type(1 << 8 * size - 1) if 'BZERO' in table.header else bits).view(dtype)
    images, tables = fits.open(given['path']), fits.open(given['path'], disable_image_compression=True)
    wrong = []
    for index, case in enumerate(given['cases'], 1):
        dtype, algorithm = case['dtype'], case['algorithm']
        found = {}
        # These releases cannot decode 64-bit integer tiles, and fitsio has no uint64.
        if not (algorithm and dtype.endswith('int64')):
            found['astropy'] = images[index].data
            if dtype != 'uint64':
                found['fitsio'] = fitsio.read(given['path'], ext=index)
        if algorithm in ('GZIP_1', 'GZIP_2'):
            found['gzip'] = from_the_standard(tables[index], dtype)
        wrong += [f'{reader} {dtype} {algorithm}' for reader, array in found.items()
                  if array.astype(dtype).tobytes().hex() != case['hex']]
        if tables[index].verify_checksum() != 1 or tables[index].verify_datasum() != 1:
            wrong.append(f'checksum {dtype} {algorithm}')
    return wrong`,
    { path, cases: cases.map(({ array, ...rest }) => ({ ...rest, hex: bytesOf(array).toString('hex') })) },
  );
  expect(disagreements).toEqual([]);
});

test('int8 and uint64 keep their type and extremes when compressed', async () => {
  for (const array of [NdArray.from([[-128, 127, 0]], 'int8'), NdArray.from([[0n, 2n ** 64n - 1n]], 'uint64')]) {
    expect((await lastImage(await imageBytes(array, { compression: {} }))).data).toEqual(array.data);
  }
});

test('a blank value is stored with the offset of its dtype, and read back', async () => {
  for (const compression of [null, { algorithm: 'RICE_1' }]) {
    const hdu = await lastHdu(await imageBytes(NdArray.from([[1, 65535]], 'uint16'), { blank: 65535, compression }));
    expect([hdu.header.get('BLANK'), (await hdu.image()).blank]).toEqual([32767, 65535]);
  }
  await expect(imageBytes(NdArray.zeros([2], 'float32'), { blank: 0 })).rejects.toThrow(/only integers/);
});

test('an image of many bands has the same bytes on one thread and on five', async () => {
  const array = gaussianNoise([700, 2500], { sigma: 30 });
  array.region([100, 0], [200, 2500]).fill(0);
  const { LOSSLESS, LOSSY } = FitsCompressionOptions;
  for (const compression of [null, LOSSLESS, { algorithm: 'GZIP_1', tileShape: [300, 300] }, LOSSY]) {
    const files = [];
    for (const count of [1, 5]) {
      setThreadCount(count);
      files.push(await imageBytes(array, { compression }, { checksum: true }));
    }
    expect(Buffer.compare(...files)).toBe(0);
    expect(await (await FitsFile.open(files[0])).verifyChecksums()).toBeGreaterThan(0);
    if (compression !== LOSSY) expect((await lastImage(files[0])).equals(array)).toBe(true);
  }
});

test('GZIP_2 is within 2% of the size that cfitsio reaches, for noise and for repeated noise', async () => {
  const row = gaussianNoise([1, 1000]);
  const arrays = [gaussianNoise([64, 1000], { mean: 900, sigma: 10 }), row.broadcastTo([64, 1000])];
  const paths = arrays.map(() => scratch('plain.fits'));
  for (const [index, array] of arrays.entries()) writeFileSync(paths[index], await imageBytes(array));
  const theirs = python(
    `
    import os, subprocess
    for path in given:
        subprocess.run(['fpack', '-g2', '-q', '0', '-t', '1000,16', path], check=True)
    return [os.path.getsize(path + '.fz') for path in given]`,
    paths,
  );
  for (const [index, array] of arrays.entries()) {
    const ours = await imageBytes(array, { compression: { tileShape: [16, 1000] } });
    expect(ours.length).toBeLessThanOrEqual(1.02 * theirs[index]);
  }
});

test('what a compressed HDU cannot hold is stored in another way, with a warning', async () => {
  for (const [array, algorithm] of [
    [mixedBits([4, 5], 'int64'), 'GZIP_2'],
    [mixedBits([2, 1, 2, 1, 2, 1, 2], 'int16'), null],
  ]) {
    const codes = [];
    const onWarning = ({ code }) => codes.push(code);
    const hdu = await lastHdu(await imageBytes(array, { compression: { algorithm: 'RICE_1' } }, { onWarning }));
    const image = await hdu.image();
    expect([codes, image.algorithm]).toEqual([['FITS_COMPRESSION_CHANGED'], algorithm]);
    expect((await image.read()).equals(array)).toBe(true);
  }
});

test('an image with no pixels keeps its shape', async () => {
  expect((await lastImage(await imageBytes(NdArray.zeros([0, 3]), { compression: {} }))).shape).toEqual([0, 3]);
});

test('thousands of short, repetitive tiles have the same bytes whichever thread deflates them', async () => {
  const [rows, columns, random] = [12_000, 600, seededRandom(3)];
  const array = NdArray.zeros([rows, columns], 'uint8');
  for (let row = 0; row < rows; row++) {
    const letters = [random(), random(), random()].map((value) => Math.floor(256 * value));
    for (let at = row * columns; at < (row + 1) * columns; at++) array.data[at] = letters[Math.floor(3 * random())];
  }
  setThreadCount(5);
  const files = await Promise.all([1, 2, 3].map(() => imageBytes(array, { compression: { algorithm: 'GZIP_1' } })));
  expect(files.map((file) => Buffer.compare(file, files[0]))).toEqual([0, 0, 0]);
});
