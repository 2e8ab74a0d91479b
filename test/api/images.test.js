import { expect } from 'vitest';
import * as afw from '../../lib/formats/afw/index.js';
import { Box, Header, Image, Mask, MaskPlane, MaskSchema, NdArray, Quantity, toBytes, XY } from '../../lib/index.js';
import { FORMATS, roundTrip } from '../support/containers.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleExposure, sampleProjection } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';
import { firstPixelDegrees, legacyFile } from './legacy-file.js';
import { describeSection } from './page.js';
import { BBOX, DETECTOR, headerOf, LAST_COLUMN, QUANTIZED, ROWS, throughArchive, valuesOf } from './samples.js';

const scratch = scratchPaths();
const projection = sampleProjection();
const obsInfo = { instrument: 'Cam', exposureTime: 30 };
const schema = new MaskSchema([new MaskPlane('BAD', 'Dead'), 'SATURATED']);
const DIAGONAL = [
  [1, 0, 0],
  [0, 1, 0],
];

const KINDS = {
  Image: (seed) => sampleExposure({ seed }).image,
  Mask: (seed) => sampleExposure({ seed }).mask,
  MaskedImage: (seed) => sampleExposure({ seed }),
  CellCoadd: (seed) => realisticCoadd({ cells: 2, cellSize: 10, seed }),
};

for (const [kind, make] of Object.entries(KINDS)) {
  const [y, x] = kind === 'CellCoadd' ? [11850, 8850] : [-10, -20];
  const box = Box.fromShape([4, 15], { start: [y + 1, x + 2] });
  const tests = {
    'a subset keeps its place and projection, and shares metadata': () => {
      const image = make(1);
      const part = image.subset(box);
      image.metadata.note = 'shared';
      expect([part.bbox.start, part.metadata.note]).toEqual([[y + 1, x + 2], 'shared']);
      expect(part.projection).toBe(image.projection);
    },
    'absolute and local slices count from different places': () => {
      expect(make(1).absolute.slice([y + 1, y + 5], [x + 2, x + 17]).bbox).toEqual(box);
      expect(make(1).local.slice([1, 5], [2, 17]).bbox).toEqual(box);
    },
    'both views of the WCS count from the first pixel of the array': () => {
      const part = make(1).subset(box);
      const sky = part.projection.pixelToSky({ x: x + 2, y: y + 1 });
      expect(part.astropyWcs.pixelToWorld(0, 0).separation(sky)).toBeLessThan(1e-14);
      const reference = kind === 'CellCoadd' ? 15000 : 1;
      expect(part.fitsWcs.get('CRPIX1')).toBeCloseTo(reference - (x + 2), 6);
      expect(part.fitsWcs.get('CRPIX2')).toBeCloseTo(reference - (y + 1), 6);
    },
    'assigning takes the same box of a larger image, and leaves a copy alone': () => {
      const [image, other] = [make(1), make(2)];
      const copy = image.copy();
      image.assign(box, other);
      image.metadata.note = 'not copied';
      const planeOf = (whole) => whole.subset(box).image ?? whole.subset(box);
      expect(planeOf(image).equals(planeOf(other))).toBe(true);
      expect([copy.equals(make(1)), copy.equals(image), copy.metadata.note]).toEqual([true, false, undefined]);
    },
    'a box is read from a FITS file': async () => {
      const image = make(1);
      const part = await image.constructor.readFits(await toBytes(image, { format: 'fits' }), { bbox: box });
      expect(part.equals(image.subset(box))).toBe(true);
    },
    'butler records pass through every container': async () => {
      const id = '01a2b3c4-0000-4000-8000-000000000001';
      const records = { butlerDataset: { id, run: 'u/run' }, butlerProvenance: { inputs: [{ id }], quantumId: id } };
      const image = Object.assign(make(1), records);
      for (const format of FORMATS) {
        const { butlerDataset, butlerProvenance, obsInfo } = await roundTrip(image, format);
        expect({ butlerDataset, butlerProvenance, obsInfo }).toEqual({ ...records, obsInfo: null });
      }
    },
  };
  describeSection('Every image', tests, `${kind}, as any image`);
}

describeSection('Image', {
  'the constructor takes an array or a fill value, and a place for it': () => {
    const metadata = { airmass: 1.2 };
    const image = new Image(7, {
      bbox: BBOX,
      start: [0, 0],
      dtype: 'int16',
      unit: 'nJy',
      projection,
      obsInfo,
      metadata,
    });
    expect(image).toMatchObject({ bbox: BBOX, dtype: 'int16', projection, obsInfo, metadata });
    expect([image.array.get(1, 2), String(image.unit)]).toEqual([7, 'nJy']);
    expect(new Image(0, { shape: [2, 3], start: [10, 20] }).bbox).toEqual(BBOX);
    expect(new Image(0, { shape: new XY(3, 2), start: new XY(20, 10) }).bbox).toEqual(BBOX);
    expect(new Image(ROWS).bbox.start).toEqual([0, 0]);
    expect(() => new Image(0)).toThrow(/bbox or a shape/);
  },
  'assigning to the array or the quantity changes pixels in place': () => {
    const image = new Image(0, { bbox: BBOX, unit: 'mm' });
    const { data } = image.array;
    image.array = NdArray.from(ROWS);
    expect([...data]).toEqual([1, 2, 3, 4, 5, 6]);
    image.quantity = new Quantity(NdArray.from(ROWS), 'm');
    expect([data[5], image.quantity.valueIn('m').get(1, 2)]).toEqual([6000, 6]);
  },
  'a view shares pixels, and changes only what it is given': () => {
    const image = new Image(ROWS, { unit: 'nJy' });
    const view = image.view({ unit: null, projection, start: [10, 20], obsInfo });
    expect(view).toMatchObject({ unit: null, projection, bbox: BBOX, obsInfo });
    expect(view.array.data).toBe(image.array.data);
    expect(view.view()).toMatchObject({ projection, bbox: BBOX, obsInfo });
  },
  'writeFits uses the compression and the seed that it is given': async () => {
    const path = scratch('image.fits');
    await new Image(ROWS).writeFits(path, { compression: QUANTIZED, compressionSeed: 42 });
    expect(valuesOf(await headerOf(path, 'IMAGE'), 'ZCMPTYPE', 'ZDITHER0')).toEqual(['RICE_1', 42]);
  },
  'serialize can leave parts out of the tree, while FITS keeps the WCS': async () => {
    const image = new Image(ROWS, { bbox: BBOX, projection, obsInfo });
    const updateHeader = (header) => header.set('MINE', 1);
    const options = { updateHeader, saveProjection: false, saveObsInfo: false, addOffsetWcs: 'B' };
    const { bytes, result } = await throughArchive((archive) => image.serialize(archive, options), Image.deserialize);
    expect(result).toMatchObject({ projection: null, obsInfo: null });
    const header = await headerOf(bytes, 'IMAGE');
    expect(valuesOf(header, 'MINE', 'CTYPE1', 'CRVAL1B', 'CRVAL1A')).toEqual([1, 'RA---TAN', 20, undefined]);
  },
  'the offset WCS can be left out, or replace the sky': async () => {
    const image = new Image(ROWS, { bbox: BBOX, projection });
    const typesWith = async (addOffsetWcs) => {
      const { bytes } = await throughArchive((archive) => image.serialize(archive, { addOffsetWcs }));
      return valuesOf(await headerOf(bytes, 'IMAGE'), 'CTYPE1', 'CTYPE1A');
    };
    expect(await typesWith(undefined)).toEqual(['RA---TAN', 'LINEAR']);
    expect(await typesWith(null)).toEqual(['RA---TAN', undefined]);
    expect(await typesWith(' ')).toEqual(['LINEAR', undefined]);
  },
  'deserialize reads a box, and does not keep stripped cards': async () => {
    const updateHeader = (header) => header.set('MINE', 1).set('KEPT', 2);
    const stripHeader = (header) => header.delete('MINE');
    const { result } = await throughArchive(
      (archive) => new Image(ROWS, { bbox: BBOX, obsInfo }).serialize(archive, { updateHeader }),
      async (tree, archive) => [await Image.deserialize(tree, archive, { bbox: LAST_COLUMN, stripHeader }), archive],
    );
    const [image, archive] = result;
    expect([image.array.toArray().flat(), image.obsInfo]).toEqual([[3, 6], obsInfo]);
    expect(valuesOf(archive.getOpaqueMetadata().extensionHeader('image'), 'MINE', 'KEPT')).toEqual([undefined, 2]);
  },
  'conversions to and from afw share pixels unless told to copy': () => {
    const legacy = new afw.Image(NdArray.from(ROWS), { xy0: { x: 20, y: 10 } });
    const image = Image.fromLegacy(legacy, { unit: 'nJy' });
    expect([image.bbox, String(image.unit)]).toEqual([BBOX, 'nJy']);
    expect(image.toLegacy().array.data).toBe(legacy.array.data);
    expect(image.toLegacy({ copy: true }).array.data).not.toBe(legacy.array.data);
    const readOnly = new Image(legacy.array.asReadOnly());
    expect(readOnly.toLegacy().array.data).not.toBe(legacy.array.data);
    expect(() => readOnly.toLegacy({ copy: false })).toThrow(/read-only/);
  },
  'readLegacy takes an HDU, a frame for its WCS, and can keep its tiles': async () => {
    const bytes = await legacyFile();
    const variance = await Image.readLegacy(bytes, { ext: 3 });
    expect([variance.array.get(0, 0), variance.bbox, variance.projection]).toEqual([9, BBOX, null]);
    const image = await Image.readLegacy(bytes, { preserveQuantization: true, fitsWcsFrame: DETECTOR });
    expect([firstPixelDegrees(image), image.array.writable]).toEqual([[10, 20], false]);
    expect((await headerOf(await toBytes(image, { format: 'fits' }), 'IMAGE')).get('ZCMPTYPE')).toBe('RICE_1');
  },
});

describeSection('Mask', {
  'the constructor takes a schema, and a place for the pixels': () => {
    const metadata = { airmass: 1.2 };
    const mask = new Mask(2, { schema, bbox: BBOX, projection, obsInfo, metadata });
    expect(mask).toMatchObject({ schema, bbox: BBOX, projection, obsInfo, metadata });
    expect([mask.array.shape, mask.get('SATURATED').get(1, 2)]).toEqual([[2, 3, 1], 1]);
    expect(new Mask(0, { schema, shape: [2, 3], start: [10, 20] }).bbox).toEqual(BBOX);
  },
  'set and clear touch only the pixels picked': () => {
    const mask = new Mask(0, { schema, bbox: BBOX });
    const elements = () => [...mask.array.toTypedArray()];
    mask.set('SATURATED');
    mask.set('BAD', DIAGONAL);
    mask.set('BAD', [0, 0, 1, 0, 0, 0]);
    expect(elements()).toEqual([3, 2, 3, 2, 3, 2]);
    mask.clear('SATURATED', DIAGONAL);
    expect(elements()).toEqual([1, 2, 3, 2, 1, 2]);
    mask.clear(null, DIAGONAL);
    expect(elements()).toEqual([0, 2, 3, 2, 0, 2]);
    mask.clear();
    expect(elements()).toEqual([0, 0, 0, 0, 0, 0]);
  },
  'update sets shared planes, by name, where the boxes overlap': () => {
    const mask = new Mask(1, { schema, bbox: BBOX });
    mask.update(new Mask(3, { schema: new MaskSchema(['SATURATED', 'OTHER']), bbox: LAST_COLUMN.shiftedBy([1, 0]) }));
    expect([...mask.array.toTypedArray()]).toEqual([1, 1, 1, 1, 1, 3]);
  },
  'a view may change descriptions, but not names': () => {
    const mask = new Mask(1, { schema, shape: [2, 3] });
    const view = mask.view({ schema: new MaskSchema(['BAD', 'SATURATED']), projection, start: [10, 20], obsInfo });
    expect(view).toMatchObject({ projection, bbox: BBOX, obsInfo });
    expect([view.schema.descriptions.get('BAD'), view.array.data === mask.array.data]).toEqual(['', true]);
    expect(() => mask.view({ schema: new MaskSchema(['SATURATED', 'BAD']) })).toThrow(/cannot change/);
  },
  'writeFits uses the compression that it is given': async () => {
    const path = scratch('mask.fits');
    await new Mask(1, { schema, bbox: BBOX }).writeFits(path, { compression: { algorithm: 'GZIP_1' } });
    expect(valuesOf(await headerOf(path, 'MASK'), 'ZCMPTYPE', 'MSKN0001')).toEqual(['GZIP_1', 'SATURATED']);
  },
  'header callbacks run for each HDU of a wide mask': async () => {
    const wide = new MaskSchema(Array.from({ length: 40 }, (_, n) => `P${n}`));
    const mask = new Mask(255, { schema: wide, bbox: BBOX, projection, obsInfo });
    const stripped = [];
    const updateHeader = (header) => header.set('MINE', header.get('MSKN0000'));
    const stripHeader = (header) => stripped.push(header.get('MINE'));
    const { bytes, result } = await throughArchive(
      (archive) =>
        mask.serialize(archive, { updateHeader, saveProjection: false, saveObsInfo: false, addOffsetWcs: 'B' }),
      (tree, archive) => Mask.deserialize(tree, archive, { bbox: LAST_COLUMN, stripHeader }),
    );
    expect([...new Set(stripped)]).toEqual(['P0', 'P31']);
    expect(result).toMatchObject({ bbox: LAST_COLUMN, projection: null, obsInfo: null });
    expect(result.equals(mask.subset(LAST_COLUMN))).toBe(true);
    expect(valuesOf(await headerOf(bytes, 'MASK'), 'CTYPE1', 'CRVAL2B')).toEqual(['RA---TAN', 10]);
  },
  'conversions to and from afw rename planes by the map': () => {
    const planeMap = { CR: new MaskPlane('HIT', 'Cosmic ray') };
    const mask = Mask.fromLegacy(new afw.Mask(BBOX, { initialValue: 8 }), { planeMap });
    expect([[...mask.schema.descriptions], mask.get('HIT').get(0, 0)]).toEqual([[['HIT', 'Cosmic ray']], 1]);
    expect(mask.toLegacy({ planeMap }).getAsString(0, 0)).toBe('CR');
  },
  'readLegacy takes an HDU, a plane map and a frame for the WCS': async () => {
    const options = { planeMap: { SAT: 'FULL' }, ext: 'MASK', fitsWcsFrame: DETECTOR };
    const mask = await Mask.readLegacy(await legacyFile(), options);
    expect([...mask.get('FULL').toTypedArray()]).toEqual([1, 0, 0, 0, 0, 0]);
    expect(firstPixelDegrees(mask)).toEqual([10, 20]);
  },
});

const signed = new MaskSchema([new MaskPlane('A', 'First'), ...Array(6).fill(null), 'B', 'C'], { dtype: 'int8' });

describeSection('MaskSchema', {
  'the constructor takes placeholders and a dtype, and adds a placeholder to an empty list': () => {
    expect(new MaskSchema(['A', null], { dtype: 'uint16' })).toMatchObject({ dtype: 'uint16', length: 2 });
    expect(new MaskSchema([])).toMatchObject({ dtype: 'uint8', planes: [null] });
  },
  'planes are found by number and by name': () => {
    expect([signed.names, signed.maskSize, signed.descriptions.get('A')]).toEqual([['A', 'B', 'C'], 2, 'First']);
    expect([signed.at(1), signed.at(7).name]).toEqual([null, 'B']);
  },
  'bits skip the sign': () => {
    expect(['int8', 'uint8', 'int64'].map((dtype) => MaskSchema.bitsPerElement(dtype))).toEqual([7, 8, 63]);
    expect(signed.bit('C')).toEqual({ index: 1, mask: 2 });
    expect(signed.bitmask('A', 'B', 'C').toArray()).toEqual([1, 3]);
  },
  'split drops placeholders, unless there is nothing else': () => {
    expect(signed.split('uint8').map(String)).toEqual(['MaskSchema(uint8: A, B, C)']);
    expect(new MaskSchema([null, null]).split('int32').map(({ planes }) => planes)).toEqual([[null]]);
  },
  'stripHeader removes just what updateHeader added': () => {
    const header = Header.from({ KEPT: 1 });
    schema.updateHeader(header);
    expect(valuesOf(header, 'MSKN0000', 'MSKD0000', 'MSKM0001').map(String)).toEqual(['BAD', 'Dead', '2']);
    schema.stripHeader(header);
    expect([...header].map(({ keyword }) => keyword)).toEqual(['KEPT']);
  },
});
