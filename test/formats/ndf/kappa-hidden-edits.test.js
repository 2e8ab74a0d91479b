import { describe, expect } from 'vitest';
import { Box, convert, Image, MaskedImage, MaskSchema, read } from '../../../lib/index.js';
import { noWarnings } from '../../support/containers.js';
import { sampleExposure } from '../../support/samples.js';
import { editedFiles, readNoting, valuesIn } from './helpers.js';

const { schema } = sampleExposure().mask;

/** A MaskedImage with no WCS, and with these planes set in boxes of `[rows, columns]`. */
function flagged(shape, maskSchema, regions) {
  const object = new MaskedImage(new Image(1, { shape }), { maskSchema });
  for (const [plane, region] of Object.entries(regions)) object.mask.local.slice(...region).set(plane);
  return object;
}

const LARGE = [1100, 1000];
const corner = [
  [0, 3],
  [0, 4],
];
const after = editedFiles({
  narrow: flagged(LARGE, new MaskSchema(['BAD']), { BAD: corner }),
  wide: flagged(LARGE, schema, { EXTRA_8: corner }),
  striped: flagged([40, 50], schema, { BAD: [null, [7, 8]], EXTRA_8: corner }),
});

describe('a large file that was flagged in place', () => {
  const aroundRow = Box.fromShape([3, 5], { start: [699, 0] });
  const cases = [
    ['a bit with no name', 'narrow', [['flag', 6, 700, true]], 'MASK6'],
    ['the one bit of lsst.images', 'wide', [['as_lsst_images'], ['flag', 0, 700, true]], 'MASK0'],
  ];
  for (const [what, name, steps, plane] of cases) {
    after(`gains a plane for ${what}`, name, steps, async ({ object, warnings }, path) => {
      expect(warnings).toEqual([]);
      await convert(path, `${path}.fits`, { compression: null, ...noWarnings });
      for (const { mask } of [object, await read(`${path}.fits`)]) {
        const flags = mask.get(plane).toTypedArray();
        expect([flags.indexOf(1, 3000), flags.lastIndexOf(1)]).toEqual([700_000, 700_999]);
      }
      const part = await readNoting(path, { bbox: aroundRow });
      expect(part.warnings).toEqual([expect.stringContaining('not in the mask')]);
    });
  }

  after('is told from one that lsst.images left so', 'wide', [['as_lsst_images']], async ({ object }, path) => {
    expect(object.mask.schema.names).toEqual(schema.names);
    const part = await read(path, { bbox: Box.fromShape([1, 5]), ...noWarnings });
    expect(valuesIn(part.mask.get('EXTRA_8'))).toEqual([1, 1, 1, 1, 0]);
  });
});

after(
  'a bad column alone cannot show which rows were cut',
  'striped',
  [
    ['section', 0, 5, 0, 0],
    ['shift', 0, -5],
  ],
  ({ object, warnings }) => {
    expect([object.mask.schema.has('EXTRA_8'), warnings]).toEqual([false, [expect.stringMatching(/out: EXTRA_8$/)]]);
  },
);
