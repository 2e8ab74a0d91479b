import { expect } from 'vitest';
import {
  Box,
  CellCoadd,
  CellGrid,
  Image,
  Mask,
  MaskedImage,
  MaskSchema,
  NdArray,
  Quantity,
  SplineField,
} from '../../lib/index.js';
import { realisticCoadd, tractProjection } from '../support/realistic-coadd.js';
import { scratchPaths } from '../support/scratch.js';
import { firstPixelDegrees, legacyFile } from './legacy-file.js';
import { describeSection } from './page.js';
import { BBOX, DETECTOR, headerOf, QUANTIZED, throughArchive, valuesOf } from './samples.js';

const scratch = scratchPaths();
const coadd = realisticCoadd({ cells: 2, cellSize: 10 });

describeSection('CellCoadd', {
  'the constructor gives every plane the projection, and fills in a mask and a variance': () => {
    const { bbox, psf, patch, provenance, projection } = coadd;
    const plane = (value) => new Image(value, { bbox });
    const image = new Image(1, { bbox, unit: 'nJy' });
    const maskSchema = new MaskSchema(['BAD']);
    const full = new CellCoadd(image, {
      ...{ mask: new Mask(1, { schema: maskSchema, bbox }), variance: plane(2) },
      ...{ maskFractions: { rejected: plane(3) }, noiseRealizations: [plane(4)] },
      ...{ projection, band: 'i', psf, patch, provenance },
    });
    const planes = [full.image, full.variance, full.maskFractions.get('rejected'), full.noiseRealizations[0]];
    expect(planes.map(({ array }) => array.get(0, 0))).toEqual([1, 2, 3, 4]);
    expect([...planes, full.mask].every((part) => part.projection === projection)).toBe(true);
    expect([full.band, String(full.unit), String(full.variance.unit)]).toEqual(['i', 'nJy', 'nJy**2']);

    const bare = new CellCoadd(image.view({ projection }), { maskSchema, psf });
    expect([bare.mask.array.get(0, 0, 0), bare.variance.array.get(0, 0)]).toEqual([0, 1]);
    expect(bare).toMatchObject({ band: null, patch: null, provenance: null, noiseRealizations: [] });
    expect(() => new CellCoadd(image, { maskSchema, psf })).toThrow(/projection/);
  },
  'a subset keeps the grid of the patch, and only the cells that it touches': () => {
    const part = coadd.local.slice([12, 15], [0, 20]);
    expect([part.skymap, part.tract, part.patch.id, part.band]).toEqual(['test_cells', 9813, 43, 'r']);
    expect([part.grid.shape, part.bounds.cellCount]).toEqual([[2, 2], 2]);
    expect(part.psf.bounds.bbox.start).toEqual([11860, 8850]);
    expect(new Set(part.provenance.contributions.getChild('cell_i').toArray().map(Number))).toEqual(new Set([1]));
  },
  'writeFits compresses each plane in its own way, with a new seed for each': async () => {
    const path = scratch('coadd.fits');
    const options = { imageCompression: QUANTIZED, maskCompression: null, varianceCompression: QUANTIZED };
    await coadd.writeFits(path, { ...options, compressionSeed: 7 });
    const cardsOf = async (name) => valuesOf(await headerOf(path, name), 'ZCMPTYPE', 'ZDITHER0');
    expect(await cardsOf('IMAGE')).toEqual(['RICE_1', 7]);
    expect(await cardsOf('MASK')).toEqual([undefined, undefined]);
    expect(await cardsOf('VARIANCE')).toEqual(['RICE_1', 8]);
  },
  'serialize gives a tree from which the coadd is rebuilt': async () => {
    const { result } = await throughArchive((archive) => coadd.serialize(archive), CellCoadd.deserialize);
    expect(result.equals(coadd)).toBe(true);
  },
  'fromLegacy stitches cells, and renames their planes': () => {
    const grid = new CellGrid(Box.fromShape([2, 4]), [2, 2]);
    const cells = [0, 1].map((j) => {
      const bbox = grid.bboxOf({ i: 0, j });
      const mask = new Mask(j, { schema: new MaskSchema(['SATURATED']), bbox });
      const planes = new MaskedImage(new Image(j + 5, { bbox }), { mask }).toLegacy();
      return { index: { i: 0, j }, planes, psf: NdArray.from([[1]]) };
    });
    const options = { planeMap: { SAT: 'FULL' }, tractInfo: { projection: tractProjection() } };
    const stitched = CellCoadd.fromLegacy({ grid, unit: 'nJy', cells }, options);
    expect(stitched.image.array.toArray()[1]).toEqual([5, 5, 6, 6]);
    expect([stitched.mask.get('FULL').toArray()[1], stitched.tract]).toEqual([[0, 0, 1, 1], 9813]);
  },
  'toLegacy shares the image unless told to copy': () => {
    const planeMap = Object.fromEntries(coadd.mask.schema.names.map((name) => [`OLD_${name}`, name]));
    const legacy = coadd.toLegacy({ copy: true, planeMap });
    expect(legacy.mask.getMaskPlaneDict()).toHaveProperty('OLD_DETECTED');
    expect(legacy.image.array.equals(coadd.image.array)).toBe(true);
    expect(legacy.image.array.data).not.toBe(coadd.image.array.data);
    expect(coadd.toLegacy().variance.array.data).toBe(coadd.variance.array.data);
  },
  'readLegacy reads an afw MaskedImage, or one plane of it': async () => {
    const bytes = await legacyFile();
    const options = { preserveQuantization: true, planeMap: { SAT: 'FULL' }, fitsWcsFrame: DETECTOR };
    const whole = await CellCoadd.readLegacy(bytes, options);
    expect([whole.mask.schema.names, firstPixelDegrees(whole)]).toEqual([['FULL'], [10, 20]]);
    expect([whole.image.array.writable, whole.variance.array.writable]).toEqual([false, false]);
    const variance = await CellCoadd.readLegacy(bytes, { component: 'variance', fitsWcsFrame: DETECTOR });
    expect([variance.array.get(0, 0), firstPixelDegrees(variance)]).toEqual([9, [10, 20]]);
  },
});

// The plane x + 10 y, which a spline reproduces exactly.
const knots = { y: [10, 12], x: [20, 24] };
const LEVELS = knots.y.map((y) => knots.x.map((x) => x + 10 * y));
const field = new SplineField(BBOX, LEVELS, { ...knots, unit: 'nJy' });

describeSection('SplineField', {
  'the constructor keeps its arguments, read-only': () => {
    const { bounds, data, y, x, unit } = new SplineField(BBOX, LEVELS, { y: [0, 1], x: [2, 3], unit: 'nJy' });
    expect([bounds, String(unit)]).toEqual([BBOX, 'nJy']);
    expect([data, y, x].map((array) => array.toArray())).toEqual([LEVELS, [0, 1], [2, 3]]);
    expect([data, y, x].some((array) => array.writable)).toBe(false);
  },
  'evaluate broadcasts, and can give a quantity': () => {
    expect([...field.evaluate({ x: [21, 22], y: 11 })]).toEqual([131, 132]);
    expect(String(field.evaluate({ x: 21, y: 11 }, { quantity: true }))).toBe('131 nJy');
    const unitless = new SplineField(BBOX, LEVELS, knots).evaluate({ x: 21, y: 11 }, { quantity: true });
    expect(unitless.valueIn('')).toBe(131);
  },
  'render covers the bounds, or the box that it is given': () => {
    expect([...field.render().array.toTypedArray()]).toEqual([120, 121, 122, 130, 131, 132]);
    const image = field.render(Box.fromShape([1, 1], { start: [12, 23] }), { dtype: 'float32' });
    expect([image.array.get(0, 0), image.dtype, String(image.unit)]).toEqual([143, 'float32', 'nJy']);
  },
  'multiplyConstant takes a number, a quantity or a unit': () => {
    const at = (factor) => field.multiplyConstant(factor).evaluate({ x: 20, y: 10 }, { quantity: true });
    expect([at(2).valueIn('nJy'), at(new Quantity(3, 's')).valueIn('nJy s'), at('s').valueIn('nJy s')]).toEqual([
      240, 360, 120,
    ]);
  },
  'deserialize undoes serialize': async () => {
    const { result } = await throughArchive((archive) => field.serialize(archive), SplineField.deserialize);
    expect(result.equals(field)).toBe(true);
  },
  'fromLegacyBackground puts the knots at the centres of the bins': () => {
    const legacy = { imageBbox: BBOX, binCentersY: knots.y, binCentersX: knots.x, statsImage: new Image(LEVELS) };
    expect(SplineField.fromLegacyBackground(legacy, { unit: 'nJy' }).equals(field)).toBe(true);
  },
});
