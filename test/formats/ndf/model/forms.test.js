import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NdArray } from '../../../../lib/core/ndarray.js';
import { badValue, HdsPrimitive, HdsStructure } from '../../../../lib/formats/hds/index.js';
import { Ndf, NdfArray } from '../../../../lib/formats/ndf/model/index.js';
import { dataPath, readJson } from '../../../support/corpus.js';
import { fromAnswers } from '../../../support/hds.js';

const { of, fromText, fromArray } = HdsPrimitive;
const BAD = badValue('int16');
const values = async (parts) => (await new NdfArray(new HdsStructure('ARRAY', parts)).read()).toArray();

function deltaLine(codes, length, overrides = {}) {
  return {
    ...{ VARIANT: fromText('delta'), ZAXIS: of('_INTEGER', 1), ZDIM: of('_INTEGER', length) },
    ...{ DATA: of('_BYTE', codes), VALUE: of('_WORD', [10, 20, 30, 40, 50, BAD, 70]), REPEAT: of('_UBYTE', [3, 2, 3]) },
    ...{ FIRST_DATA: of('_INTEGER', 0), FIRST_VALUE: of('_UBYTE', 0), FIRST_REPEAT: of('_WORD', 0) },
    ...overrides,
  };
}

describe('DELTA arrays', () => {
  const CODES = [127, -3, 126, 1, 125, 124, 123, 122];
  const LINE = [10, 7, 20, 20, 20, 21, BAD, BAD, 30, BAD, 40, 50, BAD, 70, 192];

  test('each code is decoded, and a line may end in the middle of one', async () => {
    for (let length = 1; length <= LINE.length; length++) {
      expect(await values(deltaLine(CODES, length))).toEqual(LINE.slice(0, length));
    }
  });

  test.each([
    ['too few codes', deltaLine(CODES, 16)],
    ['too few values', deltaLine(CODES, 15, { FIRST_VALUE: of('_UBYTE', 3) })],
    ['a start past the end', deltaLine(CODES, 1, { FIRST_DATA: of('_INT64', 2n ** 60n) })],
    ['a negative start', deltaLine(CODES, 1, { FIRST_DATA: of('_INTEGER', -1) })],
    ['a negative count', deltaLine(CODES, 5, { REPEAT: of('_BYTE', [-1]) })],
    ['an axis that it lacks', deltaLine(CODES, 5, { ZAXIS: of('_INTEGER', 2) })],
    ['starts of different shapes', deltaLine(CODES, 5, { FIRST_VALUE: of('_UBYTE', [0, 0]) })],
    ['values that are not integers', deltaLine(CODES, 1, { VALUE: of('_REAL', [1]) })],
  ])('one with %s is an error', async (_, parts) => {
    await expect(values(parts)).rejects.toMatchObject({ code: 'CORRUPT' });
  });

  test("any section of Starlink's own has the values that Starlink gives", async () => {
    const ndf = await Ndf.read(dataPath('starlink', 'delta_scaled.v4.sdf'));
    const answers = readJson(dataPath('starlink', 'delta_scaled.json')).data.values.map((value) => value ?? NaN);
    const whole = fromAnswers(answers, [6, 24], 'float64');
    const span = (length) =>
      fc.tuple(fc.nat(length - 1), fc.nat(length - 1)).map(([a, b]) => [Math.min(a, b), Math.abs(a - b) + 1]);
    const property = fc.asyncProperty(span(6), span(24), async ([y, height], [x, width]) => {
      const section = ndf.section([y + 3, x - 4], [height, width]);
      return (await section.readData()).equals(whole.region([y, x], [height, width]));
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test('lines that lie far apart in a file are read without what lies between', async () => {
    const gap = 5_000_000;
    const codes = new Int8Array(gap + 2);
    codes.set([127, 1]);
    codes.set([127, 2], gap);
    const parts = deltaLine([0], 2, { DATA: fromArray(codes), FIRST_DATA: of('_INTEGER', [[0], [gap]]) });
    Object.assign(parts, { FIRST_VALUE: of('_UBYTE', [[0], [1]]), FIRST_REPEAT: of('_UBYTE', [[0], [0]]) });
    const root = new HdsStructure('NDF', {
      DATA_ARRAY: new HdsStructure('ARRAY', { ...parts, ZAXIS: of('_WORD', 2) }),
    });
    const ndf = await Ndf.open(await new Ndf(root).toBytes());
    expect((await ndf.readData()).toArray()).toEqual([
      [[10], [11]],
      [[20], [22]],
    ]);
  });
});

describe('SCALED arrays', () => {
  const scaled = (type, scale, extras) =>
    values({
      ...{ VARIANT: fromText('SCALED'), DATA: of('_WORD', [BAD, 3, 30000]) },
      ...{ SCALE: of(type, scale), ZERO: of(type, 1), ...extras },
    });

  test('a stored bad value stays bad, unless the flag says that there are none', async () => {
    expect(await scaled('_REAL', 0.5)).toEqual([NaN, 2.5, 15001]);
    expect(await scaled('_REAL', 0.5, { BAD_PIXEL: of('_LOGICAL', false) })).toEqual([-16383, 2.5, 15001]);
  });

  test('a value that the type cannot hold is bad', async () => {
    expect(await scaled('_WORD', 2)).toEqual([BAD, 7, BAD]);
    expect(await scaled('_REAL', 2 ** 120)).toEqual([NaN, 3 * 2 ** 120, NaN]);
  });
});

test('a section of a complex array cuts both parts', () => {
  const parts = { DATA: of('_REAL', [1, 2, 3]), IMAGINARY_DATA: of('_REAL', [4, 5, 6]) };
  const { values: real, imaginary, origin } = new NdfArray(new HdsStructure('ARRAY', parts)).region([1], [2]);
  expect([real.toArray(), imaginary.toArray(), origin]).toEqual([[2, 3], [5, 6], [2]]);
});

test.each([
  [{ VARIANT: fromText('SPARSE') }, /form "SPARSE"/],
  [{ VARIANT: fromText('SCALED') }, /lacks its SCALE/],
  [{ ORIGIN: of('_INTEGER', [1, 1]) }, /ORIGIN/],
  [{ ORIGIN: of('_INT64', [2n ** 60n]) }, /ORIGIN/],
  [{ ORIGIN: of('_REAL', [1]) }, /ORIGIN/],
  [{ DATA: fromText(['a']) }, /array of numbers/],
  [{ DATA: new HdsPrimitive('_REAL', [2]) }, /never written/],
])('an array that cannot be read says why', async (parts, message) => {
  await expect(values({ DATA: fromArray(NdArray.zeros([2])), ...parts })).rejects.toThrow(message);
});
