import { expect, test } from 'vitest';
import { Mask } from '../../../lib/formats/afw/index.js';
import { FitsFile, FitsWriter } from '../../../lib/formats/fits/index.js';
import { Box, Header, NdArray } from '../../../lib/index.js';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';
import { expectFailure, hdusOf, ordinaryFile } from '../fits/archive/files.js';
import { fitsverify } from '../fits/low-level.js';
import { resetDictionaryAfterEach, STANDARD } from './dictionary.js';

resetDictionaryAfterEach();
const scratch = scratchPaths();

const ROWS = [
  [1, 2, 4],
  [8, 16, 3],
];
const sample = (options) => new Mask(NdArray.from(ROWS, 'int32'), { xy0: { x: 10, y: -20 }, ...options });

test('astropy finds the pixels, planes, origin and cards of a written and an appended mask', async () => {
  const path = scratch('mask.fits');
  await sample().writeFits(path, {
    metadata: Header.from({ OBJECT: 'M1', MP_OLD: 30, BZERO: 5, LTV1: 0, CRVAL1A: 0 }),
  });
  await sample()
    .or(32)
    .writeFits(path, { mode: 'a', compression: { algorithm: 'RICE_1' }, checksum: true });
  const [first, second] = python(
    `
    from astropy.io import fits
    with fits.open(given) as hdus:
        return [dict(hdu.header, pixels=hdu.data.tolist()) for hdu in hdus]`,
    path,
  );
  const origin = { CTYPE1A: 'LINEAR', CRPIX1A: 1, CRVAL1A: 10, CRVAL2A: -20 };
  expect(first).toMatchObject({ ...origin, pixels: ROWS, OBJECT: 'M1', MP_CR: 3, MP_DETECTED_NEGATIVE: 6, LTV1: -10 });
  expect(first).not.toHaveProperty('MP_OLD');
  expect(second).toMatchObject({ ...origin, pixels: ROWS.map((row) => row.map((value) => value + 32)) });
  expect(fitsverify(path)).toBe('clean');
});

test('a file is replaced only with overwrite, and appended to only if it exists', async () => {
  const path = scratch('mask.fits');
  await expectFailure(sample().writeFits(path, { mode: 'a' }), 'NOT_FOUND');
  await sample().writeFits(path);
  await expectFailure(sample().writeFits(path), 'EXISTS');
  await expectFailure(sample().writeFits(path, { mode: 'x' }), 'INVALID_VALUE');
  await sample().assign(7).writeFits(path, { overwrite: true });
  expect((await Mask.readFits(path)).get(0, 0)).toBe(7);
});

test('appends that overlap in time all arrive', async () => {
  const path = scratch('many.fits');
  await sample().writeFits(path);
  await Promise.all([1, 2, 3].map((value) => sample().assign(value).writeFits(path, { mode: 'a' })));
  for (const hdu of [1, 2, 3]) expect((await Mask.readFits(path, { hdu })).get(2, 1)).toBe(hdu);
});

test('bytes, open writers and open files serve as well as paths', async () => {
  const metadata = Header.from({ EXTNAME: 'SECOND', GAIN: 2 });
  const one = await FitsWriter.toBytes((writer) => sample().assign(1).writeFits(writer));
  const file = await FitsFile.open(await sample().toFits({ appendTo: one, metadata }));
  const filled = new Header();
  const mask = await Mask.readFits(file, { hdu: 'SECOND', metadata: filled });
  expect([mask.array.toArray(), mask.getBBox(), filled.get('GAIN')]).toEqual([ROWS, sample().getBBox(), 2]);
  expect((await Mask.readFits(file)).get(2, 1)).toBe(1);
});

test('by default an empty primary is skipped', async () => {
  const bytes = await sample().toFits({ compression: {} });
  expect(await hdusOf(bytes)).toHaveLength(2);
  expect((await Mask.readFits(bytes)).array.toArray()).toEqual(ROWS);
});

test('a box is read in PARENT or LOCAL coordinates', async () => {
  const bytes = await sample().toFits();
  const bbox = Box.fromShape([1, 2], { start: [-19, 11] });
  for (const options of [{ bbox }, { bbox: Box.fromShape([1, 2], { start: [1, 1] }), origin: 'LOCAL' }]) {
    const part = await Mask.readFits(bytes, options);
    expect([part.array.toArray(), part.getBBox()]).toEqual([[[16, 3]], bbox]);
  }
  await expectFailure(Mask.readFits(bytes, { bbox, origin: 'LOCAL' }), 'OUT_OF_BOUNDS');
});

test('bits move to suit the default dictionary, or with conformMasks the dictionary gives way', async () => {
  const planeDefs = { SAT: 0, BAD: 1, STREAK: 2 };
  const bytes = await new Mask(NdArray.from([[1, 2, 4]], 'int32'), { planeDefs }).toFits();
  expect((await Mask.readFits(bytes)).array.toArray()).toEqual([[2, 1, 512]]);
  expect(Mask.getMaskPlaneDict()).toEqual({ ...STANDARD, STREAK: 9 });
  expect((await Mask.readFits(bytes, { conformMasks: true })).array.toArray()).toEqual([[1, 2, 4]]);
  expect(Mask.getMaskPlaneDict()).toEqual(planeDefs);
});

test.each([
  ['uint16', 40000, 40000, true],
  ['int16', -32768, 32768, true],
  ['uint32', 2 ** 31 + 1, -(2 ** 31) + 1, false],
  ['int64', 2n ** 60n + 5n, 5, false],
  ['float32', 6.7, 6, false],
])('%s pixels: %s reads as %s', async (dtype, stored, value, isSafe) => {
  const bytes = await ordinaryFile([{}, NdArray.from([[stored]], dtype)]);
  if (!isSafe) await expectFailure(Mask.readFits(bytes), 'WRONG_TYPE', /allowUnsafe/);
  expect((await Mask.readFits(bytes, { allowUnsafe: !isSafe })).get(0, 0)).toBe(value);
});

test.each(["A'B", 'A=1', 'A\nEND', 'é'])('a plane named %j is refused, and forges no card', async (name) => {
  await expectFailure(sample({ planeDefs: { [name]: 0 } }).toFits(), 'INVALID_VALUE', /cannot be a FITS keyword/);
});
