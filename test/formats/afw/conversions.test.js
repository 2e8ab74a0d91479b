import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import * as afw from '../../../lib/formats/afw/index.js';
import {
  Box,
  GeneralFrame,
  Header,
  ICRS,
  Image,
  Mask,
  MaskedImage,
  MaskSchema,
  NdArray,
  Projection,
  Transform,
} from '../../../lib/index.js';
import { loadFrameSet } from '../../../lib/wcs/ast/load.js';
import { sampleMaskedImage, separationMas, skyAt, TAN } from '../fits/archive/files.js';
import { STANDARD } from './dictionary.js';

const xy0 = { x: 10, y: -20 };
const afwMask = (rows, planeDefs) => new afw.Mask(NdArray.from(rows, 'int32'), { xy0, planeDefs });
const setIn = (mask) =>
  Object.fromEntries(mask.schema.names.map((name) => [name, mask.get(name).toArray()[0].join('')]));

describe('images', () => {
  test('share their pixels and origin in both directions', () => {
    const legacy = new afw.Image(NdArray.zeros([2, 3], 'float32'), { xy0 });
    const image = Image.fromLegacy(legacy, { unit: 'nJy' });
    const [view, copy] = [image.toLegacy(), image.toLegacy({ copy: true })];
    legacy.set(2, 1, 5);
    expect([image.array.get(1, 2), view.get(2, 1), copy.get(2, 1), legacy.clone().get(2, 1)]).toEqual([5, 5, 0, 5]);
    expect([image.bbox.start, String(image.unit), view.getBBox()]).toEqual([[-20, 10], 'nJy', image.bbox]);
  });

  test('read-only pixels are copied, or refused if a view is demanded', () => {
    const image = new Image(NdArray.zeros([2, 3]).asReadOnly());
    expect(image.toLegacy().array.writable).toBe(true);
    expect(() => image.toLegacy({ copy: false })).toThrow(expect.objectContaining({ code: 'INVALID_TYPE' }));
  });

  test('a masked image goes there and back, sharing all but its mask', () => {
    const masked = sampleMaskedImage();
    const legacy = masked.toLegacy();
    const planeMap = { BAD: 'BAD', SAT: 'SATURATED' };
    expect(MaskedImage.fromLegacy(legacy, { unit: 'nJy', planeMap }).equals(masked)).toBe(true);
    const part = legacy.subset(Box.fromShape([2, 2], { start: [1, 2] }), 'LOCAL');
    expect([part.getXY0().x, part.mask.getAsString(0, 0)]).toEqual([102, 'SAT']);
    part.variance.set(0, 0, 7);
    part.mask.clearAllMaskPlanes();
    part.clone().variance.set(0, 0, 8);
    expect([masked.variance.array.get(1, 2), masked.mask.get('SATURATED').get(1, 2)]).toEqual([7, 1]);
    expect(inspect(part)).toMatch(/^afw\.MaskedImage\(afw\.Image\(float32, 2x2/);
  });

  test('planes must cover the same pixels, and be of the afw classes', () => {
    const image = new afw.Image(NdArray.zeros([2, 3]), { xy0 });
    expect(new afw.MaskedImage(image).variance.getBBox()).toEqual(image.getBBox());
    expect(() => new afw.MaskedImage(image, new afw.Mask(3, 2))).toThrow(/does not cover/);
    for (const type of [Image, Mask, MaskedImage, Transform, Projection]) {
      expect(() => type.fromLegacy(new Image([[1]]))).toThrow(/from starplate\/afw/);
    }
  });
});

describe('masks', () => {
  test('a plane map names and orders the planes, and may merge two', () => {
    const planeMap = new Map([
      ['CR', { name: 'HIT', description: 'by a ray' }],
      ['ABSENT', 'UNUSED'],
      ['BAD', 'UNUSABLE'],
      ['SAT', 'UNUSABLE'],
    ]);
    const mask = Mask.fromLegacy(afwMask([[1, 2, 8, 0]]), { planeMap });
    expect(Object.entries(setIn(mask))).toEqual([
      ['HIT', '0010'],
      ['UNUSED', '0000'],
      ['UNUSABLE', '1100'],
    ]);
    expect([mask.schema.at(0).description, mask.schema.dtype, mask.bbox.start]).toEqual([
      'by a ray',
      'uint8',
      [-20, 10],
    ]);
    expect(mask.toLegacy({ planeMap }).array.toArray()).toEqual([[1, 1, 8, 0]]);
  });

  test('a plane that is set and is not in the given map is an error', () => {
    expect(() => Mask.fromLegacy(afwMask([[1 + 16]]), { planeMap: { BAD: 'BAD' } })).toThrow(
      /EDGE set, which planeMap lacks/,
    );
  });

  test.each([
    [
      { BAD: 0 },
      'visitImage',
      15,
      ['BAD', 'SATURATED', 'INTERPOLATED', 'COSMIC_RAY', 'DETECTION_EDGE'],
      'UNMASKED_NAN',
    ],
    [{ SAT_TEMPLATE: 0, INEXACT_PSF: 1 }, 'differenceImage', 19, ['BAD'], 'STREAK'],
    [{ INEXACT_PSF: 0 }, 'deepCoadd', 9, ['NO_DATA', 'INTERPOLATED'], 'INEXACT_PSF'],
    [{ INEXACT_PSF: 0, SENSOR_EDGE: 1 }, 'nonCellCoadd', 16, ['NO_DATA'], 'SENSOR_EDGE'],
  ])('with no map, %j picks %s', (planeDefs, kind, count, first, last) => {
    const { schema } = Mask.fromLegacy(afwMask([[1]], planeDefs));
    expect([schema.length, schema.names.slice(0, first.length), schema.names.at(-1)]).toEqual([count, first, last]);
    expect(schema.planes).toEqual([...afw.standardPlaneMap(kind).values()]);
    expect(schema.planes.filter(({ description }) => description === '')).toEqual([]);
  });

  test('with no map, other planes are kept if they are set, the sign bit too', () => {
    const mask = Mask.fromLegacy(afwMask([[-(2 ** 31), 2]], { CLEAR: 0, SAT: 1, MINE: 31 }));
    expect(setIn(mask)).toMatchObject({ SATURATED: '01', MINE: '10' });
    expect(mask.schema.has('CLEAR')).toBe(false);
  });

  test('toLegacy restores afw’s names and bits, and leaves the default dictionary alone', () => {
    const mask = new Mask(0, { schema: new MaskSchema(['SPIKE', null, 'COSMIC_RAY']), shape: [1, 2] });
    mask.set('SPIKE', [[1, 0]]);
    mask.set('COSMIC_RAY');
    const legacy = mask.toLegacy();
    expect([legacy.array.toArray(), legacy.getMaskPlaneDict()]).toEqual([[[512 + 8, 8]], { ...STANDARD, SPIKE: 9 }]);
    expect(afw.Mask.getMaskPlaneDict()).toEqual(STANDARD);
  });

  test('32 planes fit, and 33 do not', () => {
    const full = (length) =>
      new Mask(255, { schema: new MaskSchema(Array.from({ length }, (_, n) => `P${n}`)), shape: [1, 1] });
    expect(full(32).toLegacy().get(0, 0)).toBe(-1);
    expect(() => full(33).toLegacy()).toThrow(/holds 32 planes, not 33/);
  });
});

describe('transforms', () => {
  const [pixels, millimetres] = [new GeneralFrame(), new GeneralFrame({ unit: 'mm' })];

  test('afw’s text of a transform is read, and written again', () => {
    const legacy = afw.Transform.readString(
      '1 TransformPoint2ToPoint2 Begin ZoomMap\n Nin = 2\n IsA Mapping\n Zoom = 4\n End ZoomMap\n',
    );
    expect(legacy.applyForward({ x: 1, y: 2 })).toMatchObject({ x: 4, y: 8 });
    expect([legacy.applyInverse({ x: 4, y: 8 }).x, legacy.inverted().applyForward({ x: 4, y: 8 }).y]).toEqual([1, 2]);
    const inBounds = Box.fromShape([5, 5]);
    const transform = Transform.fromLegacy(legacy, pixels, millimetres, { inBounds });
    expect([transform.outFrame, transform.inBounds, transform.applyForward({ x: 3, y: 0 }).x]).toEqual([
      millimetres,
      inBounds,
      12,
    ]);
    const text = transform
      .then(
        Transform.affine(millimetres, pixels, [
          [0, 1],
          [1, 0],
        ]),
      )
      .toLegacy()
      .writeString();
    expect(text).toMatch(/^1 TransformPoint2ToPoint2 Begin /);
    expect(afw.Transform.readString(text).applyForward({ x: 1, y: 2 })).toMatchObject({ x: 8, y: 4 });
  });

  test.each([
    ['2 TransformPoint2ToPoint2 Begin UnitMap', 'VERSION'],
    ['1 SkyWcs 0 Begin FrameSet', 'WRONG_TYPE'],
    ['1 TransformPoint2ToPoint2 Begin UnitMap\n Nin = 3\n IsA Mapping\n End UnitMap', 'WCS'],
  ])('%j is refused', (text, code) => {
    expect(() => afw.Transform.readString(text)).toThrow(expect.objectContaining({ code }));
  });

  const tan = Projection.fromFitsWcs(Header.from(TAN), pixels, { x0: 100, y0: 200 });
  const galactic = Projection.fromFitsWcs(Header.from({ ...TAN, CTYPE1: 'GLON-TAN', CTYPE2: 'GLAT-TAN' }), pixels);
  const linear = Transform.affine(pixels, ICRS, [
    [1e-5, 0, 4],
    [0, 1e-5, -0.5],
    [0, 0, 1],
  ]).asProjection();

  test.each([
    ['TAN', tan, [103.5, 202.25]],
    ['galactic', galactic, [3.5, 2.25]],
    ['bare', linear, [0, 0]],
  ])('a %s projection becomes a SkyWcs with the frames that afw needs', (_, projection, [x, y]) => {
    const text = projection.toLegacy().writeString();
    expect(text).toMatch(/^1 SkyWcs 0 +Begin FrameSet/);
    const frames = loadFrameSet(text.slice('1 SkyWcs 0 '.length));
    const domains = frames.frames().map(({ domain }) => domain);
    expect([domains.toSorted(), domains[frames.base - 1], domains[frames.current - 1]]).toEqual([
      ['IWC', 'PIXELS', 'SKY'],
      'PIXELS',
      'SKY',
    ]);
    const plane = frames.mapping(frames.base, domains.indexOf('IWC') + 1).transformPoint([x, y]);
    expect(plane).toEqual([expect.closeTo(0, 9), expect.closeTo(0, 9)]);
    const origin = [1, 2].map((axis) => (Number(text.match(`SRef${axis} = (\\S+)`)[1]) * 180) / Math.PI);
    expect(separationMas(origin, skyAt(projection, x, y))).toBeLessThan(1e-3);

    const wcs = afw.SkyWcs.readString(text);
    expect(separationMas(skyAt(wcs, 7, 9), skyAt(projection, 7, 9))).toBeLessThan(1e-6);
    expect(wcs.skyToPixel(projection.pixelToSky({ x: 7, y: 9 })).y).toBeCloseTo(9, 6);
    expect(Projection.fromLegacy(wcs, pixels).toLegacy().writeString()).toBe(text);
  });

  test('a FITS approximation goes along in both directions', () => {
    const wcs = new Projection(linear.pixelToSkyTransform, { fitsApproximation: tan.pixelToSkyTransform }).toLegacy();
    expect([wcs.hasFitsApproximation(), wcs.writeString().slice(0, 11)]).toEqual([true, '1 SkyWcs 1 ']);
    const pixelBounds = Box.fromShape([9, 9]);
    const back = Projection.fromLegacy(wcs, pixels, { pixelBounds });
    expect([back.pixelBounds, back.fitsApproximation.agreesWith(tan, pixelBounds)]).toEqual([pixelBounds, true]);
    expect(wcs.copyWithFitsApproximation(null).getFitsApproximation()).toBeNull();
  });

  test('a SkyWcs that does not end in ICRS is refused', () => {
    const text = tan
      .toLegacy()
      .writeString()
      .replace(/(Begin SkyFrame[\s\S]*?Naxes = 2)/, '$1\n System = "GALACTIC"');
    expect(() => afw.SkyWcs.readString(text)).toThrow(/to ICRS/);
  });
});
