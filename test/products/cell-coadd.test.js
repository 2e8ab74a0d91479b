import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import {
  BackgroundMap,
  BoundsError,
  CellApertureCorrectionMap,
  CellCoadd,
  CellField,
  CellGrid,
  CellGridBounds,
  CellPointSpreadFunction,
  ChebyshevField,
  Image,
  MaskedImage,
  open,
  PatchDefinition,
  toBytes,
  UnitError,
  UnknownNameError,
} from '../../lib/index.js';
import { expectClose, listOf, pixelsOf } from '../fields/helpers.js';
import { FORMATS, roundTrip, treeOf } from '../support/containers.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleProjection } from '../support/samples.js';
import { rowsOf } from './expected.js';
import { box, columnOf, readEdited } from './helpers.js';

const [Y, X] = [11850, 8850];
const small = () => realisticCoadd({ cells: 3, cellSize: 4 });

function remade(changes, image) {
  const { image: original, ...parts } = small();
  return new CellCoadd(image ?? original, { ...parts, ...changes });
}

describe('a cell coadd', () => {
  const { bbox, psf, grid } = small();

  test.each([
    [{ projection: sampleProjection() }, /TractFrame/],
    [{ psf: undefined }, /psf must be/],
    [{ psf: psf.subset(box(Y, X, 1, 1)) }, /the PSF covers/],
    [{ patch: null }, /provenance needs a patch/],
    [
      { patch: new PatchDefinition({ id: 1, index: [0, 0], innerBbox: bbox, cells: new CellGrid(bbox, [6, 6]) }) },
      /and the patch on/,
    ],
    [{ maskFractions: { rejected: new Image(0, { shape: [12, 12] }) } }, /mask fraction rejected covers/],
    [{ maskFractions: [new Image(0, { bbox })] }, /keyed by name/],
    [{ noiseRealizations: [{}] }, /noise realization 0 must be/],
    [{ band: 3 }, /band must be/],
  ])('names the part that is wrong (%#)', (changes, message) => {
    expect(() => remade(changes)).toThrow(message);
  });

  test('needs a unit', () => {
    expect(() => remade({ variance: null }, new Image(0, { bbox }))).toThrow(UnitError);
  });

  test('knows its place, and gives it to every plane', () => {
    const coadd = small();
    expect([coadd.skymap, coadd.tract, coadd.grid.shape]).toEqual(['test_cells', 9813, [3, 3]]);
    for (const plane of [coadd.maskFractions.get('rejected'), ...coadd.noiseRealizations]) {
      expect(plane.projection).toBe(coadd.projection);
    }
    expect(inspect(coadd)).toBe(
      'CellCoadd(Box(y=11850:11862, x=8850:8862), float32, nJy, tract 9813, patch 43, band r, 9 cells)',
    );
  });

  test('shares pixels with a sub-image, and not with a copy', () => {
    const coadd = small();
    const [part, copy] = [coadd.local.slice([3, 5], [7, 8]), coadd.copy()];
    expect([part.constructor, part.bounds.bbox, copy.equals(coadd)]).toEqual([CellCoadd, box(Y, X + 4, 8, 4), true]);
    part.noiseRealizations[0].array.fill(77);
    part.psf.array.fill(0);
    expect([coadd, copy].map(({ noiseRealizations }) => noiseRealizations[0].array.get(3, 7) === 77)).toEqual([
      true,
      false,
    ]);
    expect([coadd.psf.equals(copy.psf), copy.equals(coadd)]).toEqual([false, false]);
    copy.apertureCorrections.clear();
    copy.noiseRealizations[0].metadata.seed = 1;
    expect([coadd.apertureCorrections.size, coadd.noiseRealizations[0].metadata]).toEqual([20, {}]);
    expect(() => coadd.subset(bbox.dilatedBy(1))).toThrow(BoundsError);
  });

  test('keeps each input once when it is trimmed', () => {
    const coadd = small();
    const trimmed = coadd.subset(bbox.dilatedBy(-1)).provenance;
    const visits = new Set(rowsOf(coadd.provenance.contributions).map(({ visit }) => visit));
    expect(rowsOf(trimmed.inputs).map(({ visit }) => visit)).toEqual([...visits].sort());
    expect(rowsOf(trimmed.contributions)).toEqual(rowsOf(coadd.provenance.contributions));
  });

  test.each(FORMATS)('has no provenance within a missing cell, and can be written so to %s', async (format) => {
    const holed = new CellPointSpreadFunction(psf.array, new CellGridBounds(grid, { missing: [{ i: 1, j: 1 }] }));
    const part = await roundTrip(remade({ psf: holed }).subset(box(Y + 5, X + 5, 2, 2)), format);
    expect([part.provenance, part.bounds.cellCount, part.patch.id]).toEqual([null, 0, 43]);
  });

  test('takes every plane from another in a box, or none if one does not fit', () => {
    const [coadd, other, area] = [small(), realisticCoadd({ cells: 3, cellSize: 4, seed: 2 }), box(Y + 1, X + 2, 3, 4)];
    const noiseRealizations = [new Image(1, { bbox, unit: 'm' })];
    expect(() => coadd.assign(area, new CellCoadd(other.image, { ...other, noiseRealizations }))).toThrow(UnitError);
    expect(coadd.equals(small())).toBe(true);
    coadd.assign(area, other);
    const planes = (of) =>
      [of.image, of.variance, of.noiseRealizations[0], of.maskFractions.get('rejected')].map(pixelsOf);
    expect(planes(coadd.subset(area))).toEqual(planes(other.subset(area)));
    expect(planes(coadd.local.slice([4]))).toEqual(planes(small().local.slice([4])));
  });

  test.each(FORMATS)('keeps mask fractions of any name in %s', async (format) => {
    const names = ['a.b', 'A.B', '__proto__', 'très long nom de plan / 1', ''];
    const coadd = remade({ maskFractions: names.map((name, at) => [name, new Image(at, { bbox })]) });
    const { maskFractions } = await roundTrip(coadd, format);
    expect([...maskFractions].map(([name, { array }]) => [name, array.get(0, 0)])).toEqual(
      names.map((name, at) => [name, at]),
    );
  });

  test('is told by its keys in an early file', async () => {
    const early = await readEdited(small(), (tree) => {
      tree.projection = tree.sky_projection;
      for (const key of ['sky_projection', 'schema_url', 'schema_version', 'backgrounds', 'aperture_corrections'])
        delete tree[key];
    });
    expect([early.equals(small()), early.tract, early.backgrounds.size]).toEqual([true, 9813, 0]);
  });

  test.each([
    ['no PSF', (tree) => delete tree.psf, /cell_coadd.psf/],
    ['a PSF that is too small', (tree) => tree.psf.array.data.pop(), /must have shape \(3, 3, odd, odd\)/],
    ['a grid of half cells', (tree) => Object.assign(tree.psf.bounds.grid, { cell_shape: [5, 4] }), /whole cells/],
    ['a displaced noise realization', (tree) => tree.noise_realizations[0].yx0.fill(0), /noise realization 0 covers/],
    ['a number as a mask fraction', (tree) => Object.assign(tree.mask_fractions, { rejected: 1 }), /no image where/],
    ['no patch for its provenance', (tree) => Object.assign(tree, { patch: null }), /needs a patch/],
    [
      'corrections out of order',
      (tree) => columnOf(tree.aperture_corrections.table, 'cell_j').data.reverse(),
      /one row for each cell/,
    ],
  ])('in a file with %s is damaged', async (_, change, message) => {
    await expect(readEdited(small(), change)).rejects.toMatchObject({
      code: 'CORRUPT',
      message: expect.stringMatching(message),
    });
  });

  test('becomes an afw masked image', () => {
    const coadd = small();
    const back = MaskedImage.fromLegacy(coadd.toLegacy(), { unit: 'nJy' });
    expect([back.image.equals(coadd.image), back.variance.equals(coadd.variance)]).toEqual([true, true]);
  });
});

describe('applying a background', () => {
  const bbox = box(Y, X, 12, 12);
  const slope = (at) => ((at % 12) - 5.5) / 6;

  /** Pixels of 10 nJy, from which a flat 3 nJy has been taken. */
  const flat = (dtype = 'float64') =>
    remade(
      {
        backgrounds: new BackgroundMap(
          [
            { name: 'flat', field: new ChebyshevField(bbox, [[3]]) },
            { name: 'sloped', field: new ChebyshevField(bbox, [[0, 0.002]], { unit: 'uJy' }) },
            { name: 'metres', field: new ChebyshevField(bbox, [[1]], { unit: 'm' }) },
          ],
          { subtracted: 'flat' },
        ),
      },
      new Image(10, { bbox, dtype, unit: 'nJy' }),
    );

  test('adds back the present one, subtracts the named one in the unit of the image, and records it', async () => {
    const coadd = flat();
    coadd.applyBackground('sloped');
    expectClose(
      pixelsOf(coadd.image),
      listOf(144, (at) => 13 - 2 * slope(at)),
    );
    expect([
      (await roundTrip(coadd, 'fits')).backgrounds.subtracted.name,
      coadd.variance.equals(small().variance),
    ]).toEqual(['sloped', true]);
    coadd.applyBackground('sloped');
    coadd.applyBackground(null);
    expectClose(
      pixelsOf(coadd.image),
      listOf(144, () => 13),
    );
    expect(coadd.backgrounds.subtracted).toBeNull();
  });

  test('to a sub-image keeps its parent true to the record that they share, and a copy apart', () => {
    const coadd = flat();
    const [first, second, copy] = [coadd.local.slice([0, 2]), coadd.local.slice([1, 5]), coadd.local.slice([3]).copy()];
    first.applyBackground(null);
    second.applyBackground(null);
    expect([new Set(pixelsOf(coadd.image)), coadd.backgrounds.subtracted]).toEqual([new Set([13]), null]);
    expect([new Set(pixelsOf(copy.image)), copy.backgrounds.subtracted.name]).toEqual([new Set([10]), 'flat']);
  });

  test.each(FORMATS)('to one stamp of an open %s file leaves the others alone', async (format) => {
    const file = await open(await toBytes(flat(), { format }));
    const stamp = await file.read({ bbox: box(Y, X, 2, 2) });
    stamp.applyBackground(null);
    const other = await file.read({ bbox: box(Y + 1, X + 1, 2, 2) });
    await file.close();
    expect([pixelsOf(stamp.image), pixelsOf(other.image), other.backgrounds.subtracted.name]).toEqual([
      [13, 13, 13, 13],
      [10, 10, 10, 10],
      'flat',
    ]);
  });

  test('changes nothing if it fails', () => {
    const [coadd, integers] = [flat(), flat('int32')];
    expect(() => coadd.applyBackground('other')).toThrow(UnknownNameError);
    expect(() => coadd.applyBackground('metres')).toThrow(UnitError);
    expect(() => integers.applyBackground(null)).toThrow(/float pixels/);
    for (const { image, backgrounds } of [coadd, integers]) {
      expect([new Set(pixelsOf(image)), backgrounds.subtracted.name]).toEqual([new Set([10]), 'flat']);
    }
  });
});

describe('aperture corrections by cell', () => {
  const grid = new CellGrid(box(0, 0, 30, 40), [10, 10]);
  const bounds = new CellGridBounds(grid, { bbox: box(10, 10, 20, 20), missing: [{ i: 1, j: 1 }] });
  const full = new CellField(bounds, [
    [9, 1],
    [2, 3],
  ]);
  const holed = new CellField(bounds, [
    [9, Number.NaN],
    [5, 6],
  ]);

  test('are constant in a cell, up to its edges, and NaN elsewhere', () => {
    const values = full.evaluate({
      x: [19.5, 19.49, 19.49, 29.49, 29.5, Number.NaN],
      y: [10, 10, 19.5, 29.49, 20, 20],
    });
    expect([...values]).toEqual([1, Number.NaN, 2, 3, Number.NaN, Number.NaN]);
    expect([full.valueIn({ i: 2, j: 1 }), full.multiplyConstant(2).valueIn({ i: 2, j: 2 })]).toEqual([2, 6]);
    expect(() => holed.valueIn({ i: 1, j: 2 })).toThrow(BoundsError);
  });

  test.each(FORMATS)('list in %s only the cells that all of them lack', async (format) => {
    const map = new CellApertureCorrectionMap({ holed, full });
    expect((await treeOf(await toBytes(map, { format }))).bounds.missing).toEqual([{ i: 1, j: 1 }]);
    const copy = await roundTrip(map, format);
    expect([copy.equals(map), copy.get('holed').bounds.cellCount, copy.get('full').bounds.cellCount]).toEqual([
      true,
      2,
      3,
    ]);
  });

  test('must fit one table', () => {
    const map = new CellApertureCorrectionMap({ full });
    expect(() =>
      map.set(
        'wider',
        new CellField(
          new CellGridBounds(grid),
          listOf(3, () => [1, 1, 1, 1]),
        ),
      ),
    ).toThrow(/as the others do/);
    expect(() => map.set('flux', full.multiplyConstant('nJy'))).toThrow(/no unit/);
    expect(() => map.set('cell_i', full)).toThrow(/choose another/);
    expect(() => new CellField(bounds, [[1, 2]])).toThrow('must have shape (2, 2)');
  });
});
