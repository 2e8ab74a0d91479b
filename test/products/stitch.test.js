import { expect, test } from 'vitest';
import * as afw from '../../lib/formats/afw/index.js';
import { CellCoadd, CellGrid, Image, MaskedImage, MaskSchema, NdArray, PatchDefinition } from '../../lib/index.js';
import { listOf, pixelsOf } from '../fields/helpers.js';
import { roundTrip } from '../support/containers.js';
import { tractProjection } from '../support/realistic-coadd.js';
import { rowsOf } from './expected.js';
import { box } from './helpers.js';

const grid = new CellGrid(box(100, 200, 8, 12), [2, 3]);
const patch = new PatchDefinition({ id: 5, index: [0, 5], innerBbox: grid.bbox, cells: grid });
const tractInfo = { projection: tractProjection(), patch };
const NO = Number.NaN;

const input = (visit, weight) => ({
  instrument: 'TestCam',
  visit,
  detector: 3,
  physical_filter: `r_${visit}`,
  day_obs: 20260105,
  polygon: { x: [0, 500, 0], y: [0, 0, 500] },
  overlaps_center: true,
  overlap_fraction: 1,
  unmasked_fraction: 1,
  weight,
  psf_shape_xx: 4,
  psf_shape_yy: 4,
  psf_shape_xy: 0,
  psf_shape_flag: false,
});

/** A cell whose planes hold 10 i + j, inside a border of -1 that is one pixel wide. Its first pixel has `plane` set. */
function cell(i, j, plane) {
  const [inner, value] = [grid.bboxOf({ i, j }), 10 * i + j];
  const filled = (factor) => {
    const array = NdArray.zeros([4, 5], 'float32').fill(-1);
    array.region([1, 1], [2, 3]).fill(factor * value);
    return array;
  };
  const xy0 = { x: inner.x.start - 1, y: inner.y.start - 1 };
  const mask = new afw.Mask(inner.dilatedBy(1), { planeDefs: { SAT: 0, INEXACT_PSF: 1, OWN: 2 } });
  for (const at of [0, 1]) mask.array.set(at, at, mask.getPlaneBitMask(plane));
  return {
    index: { i, j },
    planes: new afw.MaskedImage(new afw.Image(filled(1), { xy0 }), mask, new afw.Image(filled(2), { xy0 })),
    psf: NdArray.from([[0, value, 0]]),
    maskFractions: { rejected: filled(3) },
    noiseRealizations: [filled(4)],
    apertureCorrections: i === 1 ? { psf: value, wide: -value } : { psf: value },
    inputs: [input(1, value), input(j + 1, -value)],
  };
}

const describeCoadd = (cells = [cell(2, 2, 'OWN'), cell(1, 1, 'SAT'), cell(1, 2, 'SAT')]) => ({
  grid,
  unit: 'nJy',
  band: 'r',
  cells,
});

test('cells are stitched without their borders, and a gap among them is NaN and NO_DATA', async () => {
  const coadd = await roundTrip(CellCoadd.fromLegacy(describeCoadd(), { tractInfo }), 'fits');
  const rows = [11, 11, 11, 12, 12, 12, 11, 11, 11, 12, 12, 12, NO, NO, NO, 22, 22, 22, NO, NO, NO, 22, 22, 22];
  const planes = [coadd.image, coadd.variance, coadd.maskFractions.get('rejected'), coadd.noiseRealizations[0]];
  expect(planes.map(pixelsOf)).toEqual(listOf(4, (at) => rows.map((value) => (at + 1) * value)));
  expect(planes.map(({ unit, dtype }) => `${unit} ${dtype}`)).toEqual(
    ['nJy', 'nJy**2', 'null', 'nJy'].map((unit) => `${unit} float32`),
  );
  expect([coadd.bbox, coadd.bounds.missing, coadd.band, coadd.patch.id]).toEqual([
    box(102, 203, 4, 6),
    [{ i: 2, j: 1 }],
    'r',
    5,
  ]);
  const setIn = (plane) => [...coadd.mask.get(plane).toTypedArray()].flatMap((bit, at) => (bit ? [at] : []));
  expect(['SATURATED', 'OWN', 'NO_DATA'].map(setIn)).toEqual([[0, 3], [15], [12, 13, 14, 18, 19, 20]]);
});

test('each cell keeps its PSF, its corrections and its inputs', () => {
  const { psf, apertureCorrections, provenance } = CellCoadd.fromLegacy(describeCoadd(), { tractInfo });
  expect([...psf.array.data]).toEqual([0, 11, 0, 0, 12, 0, NO, NO, NO, 0, 22, 0]);
  expect([...apertureCorrections].map(([name, { array }]) => [name, ...array.data])).toEqual([
    ['psf', 11, 12, NO, 22],
    ['wide', -11, -12, NO, NO],
  ]);
  expect(rowsOf(provenance.inputs).map((row) => row.physical_filter)).toEqual(['r_1', 'r_2', 'r_3']);
  expect(
    rowsOf(provenance.contributions).map((row) => [row.cell_i, row.cell_j, Number(row.visit), row.weight]),
  ).toEqual([
    [1, 1, 1, 11],
    [1, 1, 2, -11],
    [1, 2, 1, 12],
    [1, 2, 3, -12],
    [2, 2, 1, 22],
    [2, 2, 3, -22],
  ]);
});

test('a plane map names the planes, of afw masks and of ours alike, and units are converted', () => {
  const planes = new MaskedImage(new Image(2, { bbox: grid.bbox, unit: 'uJy' }), {
    maskSchema: new MaskSchema(['SAT']),
  });
  planes.mask.set('SAT');
  const { index, psf, planes: theirs } = cell(0, 0, 'SAT');
  const cells = [
    { index, psf, planes: theirs },
    { index: { i: 0, j: 1 }, psf, planes },
  ];
  const coadd = CellCoadd.fromLegacy(describeCoadd(cells), {
    tractInfo: { ...tractInfo, patch: null },
    planeMap: { SAT: 'FULL' },
  });
  expect([coadd.mask.schema.names, coadd.mask.get('FULL').toArray()[0]]).toEqual([['FULL'], [1, 0, 0, 1, 1, 1]]);
  expect([coadd.image.array.get(0, 3), coadd.provenance]).toEqual([expect.closeTo(2000, 9), null]);
});

test.each([
  [[], /at least one cell/],
  [[cell(1, 1, 'SAT'), cell(1, 1, 'SAT')], /cell \(1, 1\) is given twice/],
  [[{ ...cell(1, 1, 'SAT'), index: { i: 3, j: 3 } }], /but its planes cover/],
  [
    [cell(1, 1, 'SAT'), { ...cell(1, 2, 'SAT'), maskFractions: {} }],
    /cell \(1, 2\) needs an NdArray.*mask fraction rejected/,
  ],
  [[cell(1, 1, 'SAT'), { ...cell(1, 2, 'SAT'), psf: NdArray.zeros([3, 3]) }], /the psf of cell \(1, 2\)/],
  [[cell(4, 1, 'SAT')], /does not lie within/],
])('cells that do not fit together are refused (%#)', (cells, message) => {
  expect(() => CellCoadd.fromLegacy(describeCoadd(cells), { tractInfo })).toThrow(message);
});

test('stitching needs to know the tract', () => {
  expect(() => CellCoadd.fromLegacy(describeCoadd())).toThrow(/tractInfo/);
});
