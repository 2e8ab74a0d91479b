import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { Header } from '../../../../lib/core/header.js';
import { NdArray } from '../../../../lib/core/ndarray.js';
import { HdsPrimitive, HdsStructure, hdsToBytes } from '../../../../lib/formats/hds/index.js';
import { Ndf, NdfWcs } from '../../../../lib/formats/ndf/model/index.js';
import { GeneralFrame, Projection } from '../../../../lib/wcs/index.js';
import { dataPath, readJson } from '../../../support/corpus.js';
import { patterned } from '../../../support/hds.js';

const full = () => Ndf.read(dataPath('starlink', 'full.v4.sdf'));
const vector = (extras) => Ndf.create({ data: Float32Array.of(1, 2, 3), ...extras });
const again = async (ndf, options) => Ndf.read(await ndf.toBytes(), options);
const near = (point) => point.map((value) => expect.closeTo(value, 13));

describe('building', () => {
  test.each([1, 2, 3, 4, 5, 6, 7])('an NDF of %i dimensions comes back', async (count) => {
    const shape = [2, 3, 1, 4, 5, 3, 6].slice(0, count);
    const origin = shape.map((_, axis) => 2 ** 33 * (axis - 1));
    const [data, variance, quality] = ['int16', 'float64', 'uint8'].map((dtype) => patterned(shape, dtype));
    const ndf = await again(Ndf.create({ data, variance, quality, origin }));
    expect([ndf.shape, ndf.origin, ndf.lbnd]).toEqual([shape, origin, origin.toReversed()]);
    for (const array of [ndf.data, ndf.variance, ndf.quality]) expect((await array.read()).equals(data)).toBe(true);
    const pixel = (await ndf.readWcs()).transform(Array(count).fill(1));
    expect(pixel).toEqual(ndf.lbnd.map((first) => first - 0.5));
  });

  test.each([
    [{ data: NdArray.zeros([]) }, /1 to 7 axes/],
    [{ data: NdArray.zeros([2], 'bool') }, /numbers/],
    [{ data: [1, 2] }, /typed array/],
    [{ origin: [1, 1] }, /origin must be 1 whole/],
    [{ variance: new Float32Array(2) }, /does not match/],
    [{ quality: new Int16Array(3) }, /uint8/],
    [{ badBits: 1 }, /need a quality array/],
    [{ quality: new Uint8Array(3), badBits: 256 }, /cannot hold 256/],
    [{ nan: 'zero' }, /nan must be/],
    [{ axes: [{ centres: [1] }] }, /axis of 3 pixels/],
    [{ extensions: { '1ST': HdsPrimitive.of('_WORD', 1) } }, /cannot name an extension/],
    [{ qualityNames: [{ name: 'ANY', bit: 0 }] }, /cannot name a quality/],
    [{ qualityNames: [{ name: 'A', bit: 8 }] }, /bit from 0 to 7/],
    [{ qualityNames: ['a', 'A'].map((name) => ({ name, bit: 0 })) }, /same name/],
    [{ history: [{ command: 'X', date: new Date(NaN) }] }, /not a Date/],
    [{ wcs: 'TAN' }, /must be an NdfWcs/],
  ])('a mistake is refused: %#', (extras, message) => {
    expect(() => vector(extras)).toThrow(message);
  });

  test('quality hides pixels from readData only', async () => {
    const ndf = await again(vector({ quality: Uint8Array.of(1, 2, 6), badBits: 5, variance: Int16Array.of(4, 5, 6) }));
    expect((await ndf.readData()).toArray()).toEqual([NaN, 2, NaN]);
    expect((await ndf.readVariance()).toArray()).toEqual([-32768, 5, -32768]);
    expect((await ndf.data.read()).toArray()).toEqual([1, 2, 3]);
  });

  test('it prints readably', () => {
    expect(inspect(vector({ title: 'M1' }))).toBe('Ndf(_REAL, shape (3), origin (1), with TITLE)');
  });
});

describe('changing', () => {
  test('components that the model does not know survive', async () => {
    const ndf = await full();
    ndf.structure.set('FUTURE', HdsPrimitive.of('_WORD', 9));
    ndf.title = 'Größe';
    ndf.label = null;
    ndf.setVariance(null);
    ndf.setData(patterned([5, 6], 'int32'));
    ndf.fits = ndf.fits.set('EXPTIME', 60);
    const copy = await again(ndf);
    expect([copy.title, copy.label, copy.variance, copy.data.type]).toEqual(['Größe', null, null, '_INTEGER']);
    expect([copy.origin, copy.fits.get('EXPTIME'), copy.fits.get('OBJECT')]).toEqual([[-2, -3], 60, 'M1']);
    expect(['FUTURE', 'MORE.CUSTOM.COUNT'].map((path) => copy.structure.get(path).toValue())).toEqual([9, 42]);
  });

  test('a variance with other bounds than the data is an error', async () => {
    const ndf = await full();
    ndf.structure.get('VARIANCE').set('ORIGIN', HdsPrimitive.of('_INT64', [0, 0]));
    expect(() => ndf.variance).toThrow(/not a valid NDF.*VARIANCE/);
  });

  test('history grows by five records when it is full', async () => {
    const ndf = await full();
    const before = Date.now();
    for (let count = 3; count <= 11; count++) ndf.appendHistory({ command: `STEP${count}`, text: 'word '.repeat(50) });
    const { structure, history } = await again(ndf);
    expect([structure.get('HISTORY.RECORDS').shape, history.records.length]).toEqual([[15], 11]);
    expect([history.created, history.updateMode]).toEqual([new Date('2018-08-10T11:00Z'), 'NORMAL']);
    const { command, date, text } = history.records.at(-1);
    expect([command, text.join(' '), text[0].length]).toEqual(['STEP11', 'word '.repeat(50).trim(), 69]);
    expect(date.getTime()).toBeGreaterThanOrEqual(before);
  });

  test('quality names are found in any extension, and are replaced there', async () => {
    const ndf = await full();
    const names = ndf.qualityNames;
    expect(names.map(({ name, bit }) => `${name} ${bit}`)).toEqual(['BAD 0', 'SAT 1', 'CR 2', 'EDGE 7']);
    ndf.setExtension('SMURF', ndf.extensions.get('QUALITY_NAMES'));
    ndf.setExtension('QUALITY_NAMES', null);
    const fixed = [...'ABCDE'].map((name) => ({
      name,
      bit: null,
      comment: 'é'.repeat(25),
      fixed: true,
      readOnly: true,
    }));
    ndf.setQualityNames([...names, ...fixed.map((entry) => ({ ...entry, comment: 'é'.repeat(40) }))]);
    const copy = await again(ndf);
    expect([copy.qualityNames, copy.extensions.has('QUALITY_NAMES')]).toEqual([[...names, ...fixed], false]);
    expect(copy.structure.get('MORE.SMURF.QUALITY_NAMES.FREE').toNumbers().slice(0, 8)).toEqual([
      16, 15, 14, 13, 12, 11, 10, 0,
    ]);
    copy.setQualityNames([]);
    expect(copy.qualityNames).toEqual([]);
  });

  test('an axis has pixel coordinates unless it is given others', async () => {
    const [axis] = (await again(vector({ origin: [-1], axes: [{ widths: [1, 2, 1], normalised: true }] }))).axes;
    expect([axis.centres.values.toArray(), axis.widths.values.toArray()]).toEqual([
      [-1.5, -0.5, 0.5],
      [1, 2, 1],
    ]);
    expect([axis.centres.origin, axis.normalised, axis.label]).toEqual([[-1], true, null]);
  });
});

describe('sections', () => {
  test('pixels keep their indices, values and coordinates', async () => {
    const ndf = await full();
    const section = await again(ndf.section([0, -1], [3, 4]));
    expect([section.lbnd, section.ubnd, section.title]).toEqual([[-1, 0], [2, 2], 'Reference NDF']);
    expect((await section.readVariance()).equals((await ndf.readVariance()).region([2, 2], [3, 4]))).toBe(true);
    const wcs = await section.readWcs();
    const [, last, middle] = readJson(dataPath('starlink', 'full.json')).wcs.points;
    expect(wcs.transform([1, 1])).toEqual(near(middle.current));
    expect(wcs.transform(last.pixel, { from: 'pixel' })).toEqual(near(last.current));
    expect(wcs.transform([1, 1], { to: 'AXIS' })).toEqual([105, 205]);
    expect(ndf.shape).toEqual([5, 6]);
  });

  test.each([
    [
      [-3, 0],
      [1, 1],
    ],
    [
      [0, 0],
      [4, 1],
    ],
    [[0], [1]],
  ])('one at %j of shape %j is refused', async (origin, shape) => {
    const ndf = await full();
    expect(() => ndf.section(origin, shape)).toThrow(expect.objectContaining({ code: 'OUT_OF_BOUNDS' }));
  });
});

describe('nested NDFs', () => {
  const outer = () => vector({ title: 'outer', axes: [{}], extensions: { EXP_TIME: vector({ title: 'inner' }) } });

  test('are listed, and opened by their path', async () => {
    expect([...outer().nested.keys()]).toEqual(['MORE.EXP_TIME']);
    expect((await again(outer(), { component: 'more.exp_time' })).title).toBe('inner');
    await expect(again(outer(), { component: 'MORE' })).rejects.toThrow(/no NDF at MORE. Choose one of MORE.EXP_TIME/);
  });

  test('a container needs no path if it holds only one', async () => {
    const container = new HdsStructure('EXT', { ONE: outer().structure });
    expect((await Ndf.read(await hdsToBytes(container))).title).toBe('outer');
    container.set('TWO', vector().structure);
    await expect(Ndf.read(await hdsToBytes(container))).rejects.toThrow(/Choose one with --component/);
  });
});

describe('the WCS', () => {
  test('transforms between any two frames, and survives as text', async () => {
    const wcs = NdfWcs.fromAstText((await (await full()).readWcs()).toAstText());
    expect(String(wcs)).toBe('NdfWcs(GRID, PIXEL, AXIS, FRACTION, SKY; current SKY)');
    expect(wcs.transform([-4, 2], { from: 'PIXEL', to: 4 })).toEqual(near([0, 1]));
    expect(
      wcs.withCurrent('AXIS').transformMany([
        [1, 6],
        [1, 2],
      ]),
    ).toEqual([Float64Array.of(100, 116.25), Float64Array.of(200, 202.25)]);
    expect(wcs.frames[2].axes[0]).toMatchObject({ label: 'X offset', unit: 'mm' });
    expect(() => wcs.transform([1, 1], { to: 'DETECTOR' })).toThrow(/no frame DETECTOR/);
    expect(() => wcs.transform([1])).toThrow(/has 2 axes/);
    const wrongType = expect.objectContaining({ code: 'INVALID_TYPE' });
    for (const point of [[null, 1], ['1', 1], { x: 1, y: 1 }]) expect(() => wcs.transform(point)).toThrow(wrongType);
    for (const axes of [[[1], [null]], { x: [1], y: [1] }]) expect(() => wcs.transformMany(axes)).toThrow(wrongType);
  });

  test('can be a spectral header', async () => {
    const header = Header.from({ CTYPE1: 'FREQ', CUNIT1: 'Hz', CRPIX1: 2, CRVAL1: 1e9, CDELT1: 1e6 });
    const wcs = await (await again(vector({ origin: [50], wcs: header }))).readWcs();
    expect([wcs.current.axes[0].system, wcs.transform([3])]).toEqual(['FREQ', [1.001e9]]);
  });

  test("can be a Projection, whose pixel coordinates are the NDF's indices", async () => {
    const header = Header.from({
      ...{ CTYPE1: 'RA---TAN', CRPIX1: 13, CRVAL1: 270, CDELT1: -0.1 },
      ...{ CTYPE2: 'DEC--TAN', CRPIX2: 22, CRVAL2: 30, CDELT2: 0.1, RADESYS: 'ICRS' },
    });
    const projection = Projection.fromFitsWcs(header, new GeneralFrame({ unit: 'pixel' }));
    const ndf = await again(Ndf.create({ data: NdArray.zeros([3, 4]), origin: [20, 10], wcs: projection }));
    expect((await ndf.readWcs()).transform([3, 2])).toEqual(near([1.5 * Math.PI, Math.PI / 6]));
    expect(() => vector({ wcs: projection })).toThrow(/2 axes, and the NDF 1/);
  });
});
