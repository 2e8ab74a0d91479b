import { beforeAll, describe, expect, test } from 'vitest';
import { Ndf } from '../../../lib/formats/ndf/index.js';
import {
  Box,
  CellCoadd,
  ColorImage,
  Image,
  MaskedImage,
  MaskSchema,
  NdArray,
  read,
  toBytes,
  write,
} from '../../../lib/index.js';
import { noWarnings } from '../../support/containers.js';
import { failureOf } from '../../support/hds.js';
import { realisticCoadd } from '../../support/realistic-coadd.js';
import { sampleExposure, sampleProjection } from '../../support/samples.js';
import { scratchPaths } from '../../support/scratch.js';
import { collecting, editWithH5py, expectSameSky, firstPixel, readNoting, valuesIn } from './helpers.js';

const scratch = scratchPaths();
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
const ramp = NdArray.from(
  Array.from({ length: 6 }, (_, y) => Array.from({ length: 8 }, (__, x) => [x, y, 255])),
  'uint8',
);

const SOURCES = {
  wide,
  narrow: new MaskedImage(image, { variance, maskSchema: new MaskSchema(['BAD', 'DETECTED']) }),
  skyless: new MaskedImage(image.view({ projection: null }), { variance, mask }),
  large: sampleExposure({ shape: [1100, 1000] }).mask,
  image,
  mask,
  coadd: realisticCoadd({ cells: 3, cellSize: 12 }),
  colour: new ColorImage(ramp, { start: [3, 4], projection: sampleProjection() }),
  int16: integers('int16'),
  blank: integers('int16', { blank: 0 }),
  uint32: integers('uint32'),
  uint64: integers('uint64'),
  bool: integers('bool'),
};
const CHANNELS = ['RED', 'GREEN', 'BLUE'];
const CROP = ['section', 2, 1, 3, 2];
const SHIFT = ['shift', 100, -50];
const BEYOND_QUALITY = /left out: EXTRA_5, EXTRA_6, EXTRA_7, EXTRA_8$/;

const jobs = [];
const paths = Object.fromEntries(Object.keys(SOURCES).map((name) => [name, scratch(`${name}.sdf`)]));

/** A test of the object that is read after these steps. */
function after(title, name, steps, check, { components } = {}) {
  const target = scratch('edited.sdf');
  jobs.push({ source: paths[name], target, steps, components });
  test(title, async () => check(await readNoting(target), target));
}

beforeAll(async () => {
  for (const [name, object] of Object.entries(SOURCES)) await write(object, paths[name], noWarnings);
  editWithH5py(jobs);
});

const trimmed = (bbox) => bbox.local.slice([1, -2], [2, -3]);

/** Checks that `found` is `original`'s `box`, with every plane and sky position, at coordinates moved by `shift`. */
function expectMoved({ object: found, warnings }, original, box, shift = [0, 0]) {
  const part = original.subset(box);
  expect(warnings).toEqual([]);
  expect(found.bbox).toEqual(box.shiftedBy(shift));
  expect(found.mask.schema).toEqual(original.mask.schema);
  for (const plane of ['image', 'mask', 'variance']) expect(found[plane].array.equals(part[plane].array)).toBe(true);
  if (part.projection) expectSameSky(found.projection, firstPixel(found), part.projection, firstPixel(part));
}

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

describe('a cell coadd', () => {
  const { coadd } = SOURCES;
  const twoCells = coadd.bbox.local.slice([0, 20], [14, null]);
  const toTwoCells = ['section', 14, 0, 0, 16];

  after('is cut as its own subset is', 'coadd', [toTwoCells], (result) => {
    expectMoved(result, coadd, twoCells);
    const [found, part] = [result.object, coadd.subset(twoCells)];
    expect(found.bounds.bbox).toEqual(part.bounds.bbox);
    expect(found.noiseRealizations[0].equals(part.noiseRealizations[0])).toBe(true);
    expect(found.provenance.contributions.numRows).toBe(part.provenance.contributions.numRows);
  });

  after('moves whole', 'coadd', [toTwoCells, SHIFT], (result) => {
    expectMoved(result, coadd, twoCells, [-50, 100]);
    const [found, part] = [result.object, coadd.subset(twoCells)];
    const [here, there] = [firstPixel(found), firstPixel(part)];
    expect(found).toBeInstanceOf(CellCoadd);
    expect(found.maskFractions.get('rejected').array.equals(part.maskFractions.get('rejected').array)).toBe(true);
    expect(found.psf.computeKernelImage(here).equals(part.psf.computeKernelImage(there))).toBe(true);
    const level = (object, point) => object.backgrounds.get('object').field.evaluate(point);
    expect(level(found, here)).toBeCloseTo(level(part, there), 10);
    const [moved, outline] = [found, part].map(({ provenance }) => provenance.inputs.get(0).polygon);
    expect([moved.x.get(0), moved.y.get(0)]).toEqual([outline.x.get(0) + 100, outline.y.get(0) - 50]);
    expect(found.patch.innerBbox).toEqual(coadd.patch.innerBbox.shiftedBy([-50, 100]));
  });

  after('keeps its parts under a corrected WCS', 'coadd', [['register', 0.25, 0]], ({ object, warnings }) => {
    expect([object.tract, warnings]).toEqual([coadd.tract, []]);
    expectSameSky(object.projection, { x: 8850, y: 11850 }, coadd.projection, { x: 8850.25, y: 11850 });
  });

  after('has its noise in the new unit', 'coadd', [['scale', 1e-3, 'uJy']], ({ object, warnings }) => {
    const [noise] = object.noiseRealizations;
    expect([String(noise.unit), warnings]).toEqual(['uJy', []]);
    expect(noise.array.get(2, 2)).toBeCloseTo(coadd.noiseRealizations[0].array.get(2, 2) / 1000, 8);
  });

  after(
    'loses what had its unit if the new one is of another kind',
    'coadd',
    [['scale', 7, 'count']],
    ({ object, warnings }) => {
      expect([object.constructor, object.noiseRealizations]).toEqual([CellCoadd, []]);
      expect(warnings).toEqual([expect.stringContaining('noise_realizations, backgrounds')]);
    },
  );

  const demoting = { flipped: ['flip'], padded: ['section', -1, 0, 0, 0], 'without a WCS': ['erase', 'WCS'] };
  for (const [how, step] of Object.entries(demoting)) {
    after(`is only a MaskedImage once ${how}`, 'coadd', [step], ({ object, warnings }) => {
      expect(object.constructor).toBe(MaskedImage);
      expect(warnings.at(-1)).toMatch(/no longer a cell_coadd.*noise_realizations.*psf.*provenance/);
    });
  }
});

describe('a colour image', () => {
  const { colour } = SOURCES;
  const steps = [['section', 2, 1, 0, 0], SHIFT, ['set_text', 'TITLE', 'Three']];

  after(
    'follows edits of all its channels',
    'colour',
    steps,
    async ({ object, warnings }) => {
      const part = colour.local.slice([1, null], [2, null]);
      expect([object.bbox, object.array.equals(part.array), warnings]).toEqual([
        part.bbox.shiftedBy([-50, 100]),
        true,
        [],
      ]);
      expectSameSky(object.projection, firstPixel(object), part.projection, firstPixel(part));
      expect((await Ndf.read(await toBytes(object, { format: 'ndf' }), { component: 'GREEN' })).title).toBe('Three');
    },
    { components: CHANNELS },
  );

  const target = scratch('red.sdf');
  jobs.push({ source: paths.colour, target, steps: [SHIFT], components: ['RED'] });
  test('is refused once they disagree, and each can still be read', async () => {
    expect((await failureOf(read(target))).message).toMatch(/no longer have the same bounds.*--component/);
    expect((await read(target, { component: 'RED' })).bbox.start).toEqual([-47, 104]);
  });
});
