import { describe, expect, test } from 'vitest';
import { Ndf } from '../../../lib/formats/ndf/index.js';
import { Box, Image, MaskedImage, MaskSchema, NdArray, read, toBytes } from '../../../lib/index.js';
import { noWarnings } from '../../support/containers.js';
import { sampleExposure } from '../../support/samples.js';
import { CROP, collecting, editedFiles, expectMoved, expectSameSky, SHIFT, valuesIn } from './helpers.js';

const wide = sampleExposure();
const { image, mask, variance } = wide;
const integers = (dtype, options) =>
  new Image(
    NdArray.from(
      [
        [1, 0, 1],
        [0, 1, 1],
      ],
      dtype,
    ),
    { start: [5, 7], ...options },
  );
const SOURCES = {
  wide,
  narrow: new MaskedImage(image, { variance, maskSchema: new MaskSchema(['BAD', 'DETECTED']) }),
  skyless: new MaskedImage(image.view({ projection: null }), { variance, mask }),
  large: sampleExposure({ shape: [1100, 1000] }).mask,
  image,
  mask,
  int16: integers('int16'),
  blank: integers('int16', { blank: 0 }),
  uint32: integers('uint32'),
  uint64: integers('uint64'),
  bool: integers('bool'),
};
const BEYOND_QUALITY = /left out: EXTRA_5, EXTRA_6, EXTRA_7, EXTRA_8$/;

const after = editedFiles(SOURCES);

const trimmed = (bbox) => bbox.local.slice([1, -2], [2, -3]);

describe('pixels that keep their grid', () => {
  after('a plain copy is the same object', 'wide', [['rename']], (result) => {
    expectMoved(result, wide, wide.bbox);
    expect(result.object.projection.equals(wide.projection)).toBe(true);
    expect(result.object.metadata).toEqual(wide.metadata);
  });
  after('a crop cuts the wide mask', 'wide', [CROP], (result) => expectMoved(result, wide, trimmed(wide.bbox)));
  after('a new origin moves it', 'wide', [SHIFT], (result) => expectMoved(result, wide, wide.bbox, [-50, 100]));
  after('a crop and a new origin do both', 'wide', [CROP, SHIFT], (result) =>
    expectMoved(result, wide, trimmed(wide.bbox), [-50, 100]),
  );
  after('with no WCS, QUALITY shows a crop', 'skyless', [CROP], (result) =>
    expectMoved(result, SOURCES.skyless, trimmed(wide.bbox)),
  );
  after('with no WCS, QUALITY shows a new origin', 'skyless', [['shift', 3, 2]], (result) =>
    expectMoved(result, SOURCES.skyless, wide.bbox, [2, 3]),
  );

  for (const name of ['wide', 'skyless']) {
    after(
      `a section of the same size is no new origin (${name})`,
      name,
      [['section', 3, 2, -3, -2]],
      ({ object, warnings }) => {
        const shared = object.bbox.intersection(wide.bbox);
        expect([object.bbox, warnings]).toEqual([wide.bbox.shiftedBy([2, 3]), []]);
        expect(object.subset(shared).equals(wide.subset(shared))).toBe(true);
      },
    );
  }

  after('padding is NaN and unflagged', 'wide', [['section', -2, -1, 0, -3]], ({ object, warnings }) => {
    expect([object.bbox.shape, warnings]).toEqual([[44, 52], []]);
    expect(object.subset(wide.bbox).equals(wide)).toBe(true);
    const edge = object.local.slice(null, [0, 2]);
    expect(new Set(valuesIn(edge.image.array))).toEqual(new Set([Number.NaN]));
    expect(new Set(valuesIn(edge.mask.array))).toEqual(new Set([0]));
  });

  for (const [x, y] of [
    [3.5, -2.25],
    [3, -2],
  ]) {
    after(`a WCS corrected by (${x}, ${y}) keeps the mask`, 'wide', [['register', x, y]], ({ object, warnings }) => {
      expect([object.equals(wide), warnings]).toEqual([true, []]);
      expectSameSky(object.projection, { x: 0, y: 0 }, wide.projection, { x, y });
    });
  }

  after('a crop and then a corrected WCS', 'wide', [CROP, ['register', 1, 0]], ({ object, warnings }) => {
    expect([object.equals(wide.subset(trimmed(wide.bbox))), warnings]).toEqual([true, []]);
    expectSameSky(object.projection, { x: 0, y: 0 }, wide.projection, { x: 1, y: 0 });
  });

  after('an erased WCS leaves no projection', 'wide', [['erase', 'WCS']], ({ object, warnings }) => {
    expect([object.equals(wide), object.projection]).toEqual([true, null]);
    expect(warnings).toEqual([expect.stringContaining('projection was left out')]);
  });

  after('a lone mask is cut and moved', 'mask', [CROP, SHIFT], ({ object, warnings }) => {
    expect([object.bbox, warnings]).toEqual([trimmed(mask.bbox).shiftedBy([-50, 100]), []]);
    expect(object.array.equals(mask.subset(trimmed(mask.bbox)).array)).toBe(true);
  });

  after('a box of an edited file is read in its new coordinates', 'wide', [CROP, SHIFT], async ({ object }, path) => {
    const bbox = Box.fromShape([4, 5], { start: [-55, 90] });
    expect((await read(path, { bbox })).equals(object.subset(bbox))).toBe(true);
  });
});

describe('pixels that have been rearranged', () => {
  const inQuality = mask.schema.names.slice(0, 8);
  for (const name of ['wide', 'skyless']) {
    after(`a flip keeps only the planes in QUALITY (${name})`, name, [['flip']], ({ object, warnings }) => {
      expect(warnings).toEqual([expect.stringMatching(BEYOND_QUALITY)]);
      expect(object.mask.schema.names).toEqual(inQuality);
      for (const plane of inQuality) expect(object.mask.get(plane).equals(mask.get(plane).step(1, -1))).toBe(true);
      if (name === 'wide') expectSameSky(object.projection, { x: -20, y: 0 }, wide.projection, { x: 29, y: 0 });
    });
  }

  after('so does resampling', 'wide', [['thin']], ({ object, warnings }) => {
    expect(warnings).toEqual([expect.stringMatching(BEYOND_QUALITY)]);
    expect(object.mask.get('BAD').equals(mask.get('BAD').step(2, 2))).toBe(true);
    expectSameSky(object.projection, { x: -19, y: -9 }, wide.projection, { x: -18, y: -8 });
  });

  after(
    'pixels that slid by whole steps take the mask along',
    'wide',
    [
      ['section', 0, 0, -4, 0],
      ['slide', 4],
      ['section', 0, 0, 4, 0],
    ],
    ({ object }) => {
      expect(object.bbox).toEqual(wide.bbox);
      const [before, now] = [wide.local.slice(null, [0, -4]), object.local.slice(null, [4, null])];
      expect(now.mask.array.equals(before.mask.array)).toBe(true);
    },
  );

  after(
    'a new WCS with no QUALITY to vouch for it drops every plane',
    'wide',
    [
      ['register', 0.5, 0],
      ['erase', 'QUALITY'],
    ],
    ({ object, warnings }) => {
      expect(object.mask.schema.names).toEqual([]);
      expect(warnings).toEqual([expect.stringContaining('left out: BAD, SATURATED')]);
    },
  );

  after('nothing is lost if QUALITY holds the whole mask', 'narrow', [['thin']], ({ object, warnings }) => {
    expect([object.mask.schema.names, object.bbox.shape, warnings]).toEqual([['BAD', 'DETECTED'], [20, 25], []]);
  });
});

describe('values', () => {
  after(
    'a new unit is taken, and squared for the variance',
    'wide',
    [['scale', 1e-3, 'uJy']],
    ({ object, warnings }) => {
      expect([String(object.unit), String(object.variance.unit), warnings]).toEqual(['uJy', 'uJy**2', []]);
      expect(object.image.array.get(0, 0)).toBeCloseTo(image.array.get(0, 0) / 1000, 9);
      expect(object.image.array.get(1, 2)).toBeNaN();
    },
  );
  after('erased units leave none', 'wide', [['erase', 'UNITS']], ({ object }) => {
    expect([object.unit, object.variance.unit]).toEqual([null, null]);
  });
  after(
    'a new type is taken',
    'int16',
    [
      ['retype', 'f8'],
      ['set_pixel', 0, 0, 0.25],
    ],
    ({ object }) => {
      expect([object.dtype, object.blank, object.array.get(0, 0)]).toEqual(['float64', null, 0.25]);
    },
  );
  after('an integer that was set bad is blank', 'int16', [['set_pixel', 0, 1, null]], ({ object }) => {
    expect([object.blank, valuesIn(object.array)]).toEqual([-32768, [1, -32768, 1, 0, 1, 1]]);
  });
  after("it takes the image's own blank", 'blank', [['rename'], ['set_pixel', 0, 0, null]], ({ object }) => {
    expect([object.blank, valuesIn(object.array)]).toEqual([0, [0, 0, 1, 0, 1, 1]]);
  });
  after('unless a real pixel now has that value', 'blank', [['set_pixel', 0, 0, 0]], ({ object }) => {
    expect([object.blank, valuesIn(object.array)]).toEqual([-32768, [0, -32768, 1, -32768, 1, 1]]);
  });
  for (const [dtype, value, stored] of [
    ['uint32', -5, 'int64'],
    ['uint64', -5, 'int64'],
    ['bool', 7, 'uint8'],
  ]) {
    after(`a copy is still ${dtype}`, dtype, [['rename']], ({ object }) => {
      expect([object.dtype, object.equals(SOURCES[dtype])]).toEqual([dtype, true]);
    });
    after(
      `${dtype} becomes ${stored} once it holds ${value}`,
      dtype,
      [['rename'], ['set_pixel', 0, 0, value]],
      ({ object }) => {
        expect([object.dtype, Number(object.array.get(0, 0))]).toEqual([stored, value]);
      },
    );
  }

  test('uint64 from 2^63 is reported when it is written, unless it marks a blank', async () => {
    const warningsFor = async (value, blank) => {
      const { messages, onWarning } = collecting();
      await toBytes(new Image(NdArray.from([[1n, value]], 'uint64'), { blank }), { format: 'ndf', onWarning });
      return messages;
    };
    expect(await warningsFor(2n ** 63n, null)).toEqual([expect.stringContaining('as negative')]);
    expect(await warningsFor(2n ** 63n - 1n, null)).toEqual([]);
    expect(await warningsFor(2n ** 64n - 1n, 2n ** 64n - 1n)).toEqual([]);
  });
  after('and when a copy has made it negative', 'uint64', [['rename'], ['set_pixel', 0, 0, -5]], ({ warnings }) => {
    expect(warnings).toEqual([expect.stringContaining('are negative')]);
  });

  after('an image that gains a variance is a MaskedImage', 'image', [['add_variance', 4]], ({ object, warnings }) => {
    expect([object.constructor, warnings]).toEqual([MaskedImage, []]);
    expect([object.variance.array.get(3, 3), String(object.variance.unit)]).toEqual([4, 'nJy**2']);
    expect(object.projection.equals(image.projection)).toBe(true);
  });
  after('so is one that gains quality', 'image', [['flag', 2, 0, true]], ({ object }) => {
    expect([object.mask.get('MASK2').get(0, 5), object.mask.get('MASK2').get(1, 5)]).toEqual([1, 0]);
  });
  after(
    'an erased variance is reported, and not invented again',
    'wide',
    [['erase', 'VARIANCE']],
    async ({ object, warnings }) => {
      expect(warnings).toEqual([expect.stringContaining('no longer has a variance')]);
      expect((await Ndf.read(await toBytes(object, { format: 'ndf' }))).variance).toBeNull();
    },
  );
});

describe('flags', () => {
  const row = (found, plane, y) => new Set(valuesIn(found.get(plane).pick(y)));

  after(
    'bits that were set and cleared change their planes',
    'wide',
    [
      ['flag', 0, 3, true],
      ['flag', 2, 4, false],
    ],
    ({ object, warnings }) => {
      const wanted = mask.copy();
      wanted.local.slice([3, 4]).set('BAD');
      wanted.local.slice([4, 5]).clear('DETECTED');
      expect([object.mask.equals(wanted), warnings]).toEqual([true, []]);
    },
  );
  after(
    'a newly named bit is a new plane',
    'narrow',
    [
      ['name_quality', 5, 'STREAK'],
      ['flag', 5, 2, true],
    ],
    ({ object }) => {
      expect(object.mask.schema.names).toEqual(['BAD', 'DETECTED', 'STREAK']);
      expect([row(object.mask, 'STREAK', 2), row(object.mask, 'STREAK', 3)]).toEqual([new Set([1]), new Set([0])]);
    },
  );
  after('a bit with no name is one too', 'narrow', [['flag', 6, 2, true]], ({ object }) => {
    expect(object.mask.schema.names).toEqual(['BAD', 'DETECTED', 'MASK6']);
  });
  after(
    'a bit that is given to another name leaves its old plane as it was',
    'wide',
    [
      ['name_quality', 1, 'STREAK'],
      ['flag', 1, 2, true],
    ],
    async ({ object }) => {
      expect(object.mask.get('SATURATED').equals(mask.get('SATURATED'))).toBe(true);
      expect(row(object.mask, 'STREAK', 2)).toEqual(new Set([1]));
      const again = await Ndf.read(await toBytes(object, { format: 'ndf' }));
      expect(again.qualityNames.find(({ name }) => name === 'STREAK').bit).toBe(1);
    },
  );
  after('erased QUALITY leaves the full mask', 'wide', [['erase', 'QUALITY']], (result) =>
    expectMoved(result, wide, wide.bbox),
  );
  after('an erased full mask leaves QUALITY', 'wide', [['erase', 'MORE/LSST/MASK']], ({ object, warnings }) => {
    expect(warnings).toEqual([expect.stringMatching(BEYOND_QUALITY)]);
    expect(object.mask.get('BAD').equals(mask.get('BAD'))).toBe(true);
  });
  after('a large file that was flagged in place shows it', 'large', [['flag', 0, 700, true]], ({ object }) => {
    expect(row(object, 'BAD', 700)).toEqual(new Set([1]));
  });
  after(
    'a title and bad bits are kept on rewriting',
    'wide',
    [
      ['set_text', 'TITLE', 'M 31'],
      ['set_bad_bits', 4],
    ],
    async ({ object }) => {
      const again = await Ndf.read(await toBytes(object, { format: 'ndf', ...noWarnings }));
      expect([again.title, again.badBits]).toEqual(['M 31', 4]);
      const options = collecting();
      await toBytes(object, { format: 'fits', onWarning: options.onWarning });
      expect(options.messages).toEqual([expect.stringContaining('the title')]);
    },
  );
});
