import { describe, expect, test } from 'vitest';
import {
  ChebyshevField,
  DifferenceImage,
  Image,
  ImageBasisConvolutionKernel,
  NdArray,
  ObservationSummaryStats,
  open,
  Polygon,
  toBytes,
  UnitError,
  VisitImage,
} from '../../lib/index.js';
import { expectClose, listOf, pixelsOf } from '../fields/helpers.js';
import { FORMATS, roundTrip, treeOf } from '../support/containers.js';
import { sampleProjection } from '../support/samples.js';
import { box, readEdited, sampleVisit, scalingAt, visitOptions } from './helpers.js';

const FLOAT32_ROUNDING = 2e-7;
const triangle = new Polygon({ x: [0, 45, 0], y: [0, 0, 45] });
const alongX = (value) => listOf(600, (at) => value(10 + (at % 30)));

describe('a visit image', () => {
  test.each([
    [{ projection: sampleProjection() }, /DetectorFrame/],
    [{ obsInfo: { instrument: 'TestCam' } }, /physicalFilter/],
    [{ psf: null }, /psf must be/],
    [{ detector: {} }, /detector must be/],
    [{ band: undefined }, /band must be/],
    [{ photometricScaling: 2 }, /photometricScaling must be a Field/],
    [{ summaryStats: { psfSigma: 2 } }, /ObservationSummaryStats/],
  ])('names the part that is wrong (%#)', (options, message) => {
    expect(() => sampleVisit(options)).toThrow(message);
  });

  test('needs a unit', () => {
    expect(() => sampleVisit({}, new Image(0, { shape: [2, 2] }))).toThrow(UnitError);
  });

  test('has its box as bounds by default, and then saves none', async () => {
    const visit = sampleVisit();
    expect(visit.bounds).toEqual(visit.bbox);
    expect(await treeOf(await toBytes(visit, { format: 'json' }))).not.toHaveProperty('bounds');
  });

  test('cuts its bounds to its box, and keeps every other part whole', () => {
    const visit = sampleVisit({ bounds: triangle });
    // The box is 20 high; the slanted edge is 31 from its left side at the bottom and 11 at the top, and cut off at 30.
    expect(visit.bounds.area).toBeCloseTo((20 * (31 + 11)) / 2 - 0.5, 9);
    const part = visit.subset(box(6, 11, 3, 4));
    expect(part.bounds).toEqual(part.bbox);
    for (const name of ['psf', 'detector', 'summaryStats', 'photometricScaling', 'backgrounds', 'obsInfo']) {
      expect(part[name]).toBe(visit[name]);
    }
  });

  test.each(FORMATS)('can be cut where no pixel is valid, and says so after %s', async (format) => {
    const part = await roundTrip(sampleVisit({ bounds: triangle }).subset(box(22, 35, 3, 4)), format);
    for (const { bounds, bbox } of [part, part.subset(box(23, 36, 1, 1))]) {
      expect(bounds.bbox).toEqual(bbox);
      expect(bounds.contains(bbox.meshgrid()).toTypedArray()).not.toContain(1);
    }
  });

  test('parts from its copy', () => {
    const visit = sampleVisit();
    const copy = visit.copy();
    copy.image.array.fill(0);
    copy.backgrounds.markSubtracted(null);
    copy.apertureCorrections.set('psf', visit.photometricScaling);
    expect([visit.image.array.get(0, 0), visit.backgrounds.subtracted.name, visit.apertureCorrections.size]).toEqual([
      100,
      'sky',
      0,
    ]);
  });

  test('gives its small parts from an open file', async () => {
    const file = await open(await toBytes(sampleVisit(), { format: 'fits' }));
    expect([(await file.component('psf')).sigma, (await file.component('detector')).name]).toEqual([2, 'R01_S21']);
    expect((await file.component('backgrounds')).names).toEqual(['sky']);
    await file.close();
  });

  test('keeps keys that it does not know, in itself and in its parts', async () => {
    const visit = await readEdited(sampleVisit(), (tree) => {
      for (const node of [tree, tree.psf, tree.summary_stats, tree.detector.attributes]) node.later = 1.5;
    });
    const tree = await treeOf(await toBytes(visit.subset(box(6, 11, 3, 4)), { format: 'fits' }));
    expect([tree, tree.psf, tree.summary_stats, tree.detector.attributes].map(({ later }) => later)).toEqual([
      1.5, 1.5, 1.5, 1.5,
    ]);
  });

  test.each([
    ['no detector', (tree) => delete tree.detector, /visit_image.detector/],
    ['no filter', (tree) => delete tree.obs_info.physical_filter, /physicalFilter/],
    ['no projection', (tree) => delete tree.sky_projection, /needs a projection/],
    ['three corners', (tree) => tree.summary_stats.raCorners.pop(), /raCorners/],
  ])('in a file with %s is damaged', async (_, change, message) => {
    const failure = { code: 'CORRUPT', message: expect.stringMatching(message) };
    await expect(readEdited(sampleVisit(), change)).rejects.toMatchObject(failure);
  });
});

describe('converting the unit of a visit image', () => {
  test('by a constant scales the variance by its square, in a copy', () => {
    const visit = sampleVisit({ metadata: { id: 1 } });
    const converted = visit.convertUnit('uJy');
    expect([converted.unit, converted.variance.unit, converted.image.dtype].map(String)).toEqual([
      'uJy',
      'uJy**2',
      'float32',
    ]);
    expectClose(
      pixelsOf(converted.image),
      alongX(() => 0.1),
      FLOAT32_ROUNDING,
    );
    expectClose(
      pixelsOf(converted.variance),
      alongX(() => 1e-6),
      FLOAT32_ROUNDING,
    );
    converted.mask.set('BAD');
    converted.metadata.id = 2;
    expect([visit.image.array.get(0, 0), visit.mask.get('BAD').get(0, 0), visit.metadata]).toEqual([100, 0, { id: 1 }]);
    expect(converted.projection).toBe(visit.projection);
  });

  test('undoes and applies the photometric scaling, with any constant that is left over', () => {
    const counts = sampleVisit().convertUnit('uJy').convertUnit('electron');
    expectClose(
      pixelsOf(counts.image),
      alongX((x) => 100 / scalingAt(x)),
      FLOAT32_ROUNDING,
    );
    expectClose(
      pixelsOf(counts.variance),
      alongX((x) => scalingAt(x) ** -2),
      FLOAT32_ROUNDING,
    );
    const back = counts.convertUnit('mJy');
    expectClose(
      pixelsOf(back.image),
      alongX(() => 1e-4),
      FLOAT32_ROUNDING,
    );
    expectClose(
      pixelsOf(back.variance),
      alongX(() => 1e-12),
      FLOAT32_ROUNDING,
    );
  });

  test('makes integers float64, and their blanks NaN', () => {
    const image = new Image([[4, -99]], { dtype: 'int16', unit: 'electron', blank: -99 });
    const [value, blank] = pixelsOf(sampleVisit({}, image).convertUnit('nJy').image);
    expect([value, blank]).toEqual([expect.closeTo(4 * scalingAt(0), 12), Number.NaN]);
  });

  test('leaves a background its meaning', () => {
    const { name, field } = sampleVisit().convertUnit('electron').backgrounds.subtracted;
    expect([name, String(field.evaluate({ x: 0, y: 0 }, { quantity: true }))]).toEqual(['sky', '5 nJy']);
  });

  test('says why it cannot', () => {
    expect(() => sampleVisit().convertUnit('m')).toThrow('the photometric scaling is in nJy / electron');
    expect(() => sampleVisit({ photometricScaling: null }).convertUnit('electron')).toThrow('no photometric scaling');
  });
});

describe('summary statistics', () => {
  test('are NaN, zero or empty unless given', () => {
    const stats = new ObservationSummaryStats({ psfSigma: 2.5, shapeletsCoeffs: [1, 2], zeroPoint: undefined });
    expect([stats.zeroPoint, stats.nPsfStar, stats.raCorners]).toEqual([Number.NaN, 0, listOf(4, () => Number.NaN)]);
    expect(String(stats)).toBe('ObservationSummaryStats(psfSigma=2.5, shapeletsCoeffs=[1, 2])');
    expect([stats.equals(new ObservationSummaryStats(stats)), stats.equals(new ObservationSummaryStats())]).toEqual([
      true,
      false,
    ]);
  });

  test('refuse a wrong name or type', () => {
    expect(() => new ObservationSummaryStats({ psfsigma: 1 })).toThrow(/psfsigma/);
    expect(() => new ObservationSummaryStats({ nPsfStar: 1.5 })).toThrow(/nPsfStar/);
  });
});

describe('a difference image', () => {
  const area = box(0, 0, 60, 80);
  const spatial = [new ChebyshevField(area, [[2]]), new ChebyshevField(box(0, 0, 50, 80), [[0, 1]])];
  const kernel = new ImageBasisConvolutionKernel(NdArray.from([[[0, 1, 0]], [[4, 0, -4]]]), spatial, {
    center: [0, 2],
  });
  const template = {
    skymap: 'cells',
    tract: 1,
    patch: 2,
    datasetId: '019d7854-1c93-7a5e-a594-c0ecbd16ad75',
    datasetRun: 'run',
    bounds: triangle,
    psfShapeXx: 3,
    psfShapeYy: 4,
    psfShapeXy: Number.NaN,
    psfShapeFlag: true,
  };
  const make = (options) => new DifferenceImage(sampleVisit().image, { ...visitOptions(), ...options });

  test('has a kernel that is the weighted sum of its basis', () => {
    const image = kernel.computeKernelImage({ x: 59.5, y: 3 });
    expect([image.bbox, pixelsOf(image), kernel.bounds]).toEqual([box(0, -2, 1, 3), [2, 2, -2], box(0, 0, 50, 80)]);
    expect(() => new ImageBasisConvolutionKernel(kernel.basis, spatial.slice(1))).toThrow('one image for each field');
  });

  test.each(FORMATS)('keeps its class, kernel and templates when cut, converted and written to %s', async (format) => {
    const part = make({ kernel, templates: [template] })
      .subset(box(6, 11, 3, 4))
      .convertUnit('electron')
      .copy();
    const copy = await roundTrip(part, format);
    expect([copy.constructor, copy instanceof VisitImage, copy.kernel.equals(kernel)]).toEqual([
      DifferenceImage,
      true,
      true,
    ]);
    const [{ bounds, ...rest }] = copy.templates;
    expect([{ ...rest, bounds: triangle }, bounds.toJSON()]).toEqual([template, triangle.toJSON()]);
  });

  test('may have neither', async () => {
    expect(await roundTrip(make(), 'fits')).toMatchObject({ kernel: null, templates: null });
  });

  test('names what is wrong with a template', () => {
    expect(() => make({ templates: [{ ...template, tract: 'one' }] })).toThrow('the tract of template 0');
    expect(() => make({ templates: [{ ...template, bounds: area }] })).toThrow('the bounds of template 0');
  });
});
