import { Table, vectorFromArray } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { CellGrid, CellGridBounds, CoaddProvenance, open, Polygon, read, toBytes, write } from '../../lib/index.js';
import { FORMATS, roundTrip, schemaErrors, treeOf } from '../support/containers.js';
import { describeCorpus } from '../support/corpus.js';
import { python } from '../support/python.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { scratchPaths } from '../support/scratch.js';
import { rowsOf } from './expected.js';
import { box, columnOf, readEdited } from './helpers.js';

const scratch = scratchPaths();

const outline = (corners) => ({ x: [0, 9, 9, 0].slice(0, corners), y: [0, 0, 9.5, 9].slice(0, corners) });
const inputs = [
  {
    instrument: 'Main',
    visit: 2n ** 63n + 1n,
    detector: 1,
    physical_filter: 'r_57',
    day_obs: 20260105,
    polygon: outline(3),
  },
  { instrument: 'Main', visit: 7n, detector: 65535, physical_filter: 'r_03', day_obs: 20260106, polygon: outline(4) },
  { instrument: 'Aux é', visit: 7n, detector: 65535, physical_filter: 'r_57', day_obs: 20260107, polygon: outline(4) },
];

const contribution = (cell_i, cell_j, input) => ({
  cell_i,
  cell_j,
  instrument: inputs[input].instrument,
  visit: inputs[input].visit,
  detector: inputs[input].detector,
  overlaps_center: input === 1,
  overlap_fraction: 0.5,
  unmasked_fraction: 0.25,
  weight: 10 * cell_i + cell_j,
  psf_shape_xx: 4,
  psf_shape_yy: 5,
  psf_shape_xy: Number.NaN,
  psf_shape_flag: input === 2,
});

// The rows of cell (0, 0) are not side by side.
const contributions = [contribution(0, 0, 0), contribution(0, 1, 1), contribution(0, 1, 2), contribution(0, 0, 1)];
const provenance = new CoaddProvenance(inputs, contributions);

describe('the provenance of a coadd', () => {
  test.each(FORMATS)('keeps several filters and instruments in %s', async (format) => {
    const copy = await roundTrip(provenance, format);
    expect([rowsOf(copy.inputs), rowsOf(copy.contributions)]).toEqual([inputs, contributions]);
    expect(copy.polygons.map(({ area }) => area)).toEqual([42.75, 83.25, 83.25]);
  });

  test('stores several names as byte codes in sorted order, which astropy reads', async () => {
    const path = scratch('provenance.fits');
    await write(provenance, path);
    const { instrument, physical_filter } = await treeOf(path);
    expect([instrument, physical_filter]).toEqual([
      { 'Aux é': 0, Main: 1 },
      { r_03: 0, r_57: 1 },
    ]);
    const found = python(
      `
      from astropy.io import fits
      rows = fits.getdata(given, 'INPUTS')
      return [[str(rows[name].dtype), rows[name].tolist()] for name in ('instrument', 'physical_filter')]`,
      path,
    );
    expect(found).toEqual([
      ['uint8', [1, 1, 0]],
      ['uint8', [1, 0, 1]],
    ]);
  });

  test('is cut to the contributions of some cells, in their order, and names each of their inputs once', () => {
    const first = provenance.subset([{ i: 0, j: 0 }]);
    expect([rowsOf(first.inputs), rowsOf(first.contributions)]).toEqual([
      inputs.slice(0, 2),
      [contributions[0], contributions[3]],
    ]);
    const both = provenance.subset([
      { i: 0, j: 1 },
      { i: 0, j: 0 },
      { i: 0, j: 1 },
    ]);
    expect([both.equals(provenance), first.equals(provenance)]).toEqual([true, false]);
    expect(rowsOf(both.subset([{ i: 0, j: 1 }]).inputs)).toEqual(inputs.slice(1));
    expect(first.subset([{ i: 0, j: 1 }])).toBeNull();
  });

  test('is cut by bounds of any size', () => {
    const grid = new CellGrid(box(0, 0, 1e6, 1e6), [1, 1]);
    const part = provenance.subset(new CellGridBounds(grid, { missing: [{ i: 0, j: 0 }] }));
    expect(rowsOf(part.contributions)).toEqual(contributions.slice(1, 3));
  });

  test('stores as one name what is left of several', async () => {
    const tree = await treeOf(await toBytes(provenance.subset([{ i: 0, j: 0 }]), { format: 'json' }));
    expect(tree.instrument).toBe('Main');
    expect(tree.contributions.columns.map(({ name }) => name)).not.toContain('instrument');
  });

  test('can be made from Arrow tables, and keeps their other columns', async () => {
    const seeing = new Table({ seeing: vectorFromArray(Float32Array.of(0.5, 0.75, 1)) });
    const made = await roundTrip(
      new CoaddProvenance(provenance.inputs.assign(seeing), provenance.contributions),
      'fits',
    );
    expect(rowsOf(made.subset([{ i: 0, j: 1 }]).inputs)).toEqual([
      { ...inputs[1], seeing: 0.75 },
      { ...inputs[2], seeing: 1 },
    ]);
    expect(rowsOf(made.contributions)).toEqual(contributions);
  });

  test.each([
    [[], [], /at least one input/],
    [inputs.slice(1), contributions, /visit 9223372036854775809, detector 1 of Main, which is not among/],
    [[{ ...inputs[0], day_obs: undefined }], [], /input 0 needs a number as day_obs/],
    [[{ ...inputs[0], visit: 2 ** 60 }], [], /visit must be a whole number/],
    [[{ ...inputs[0], detector: 65536 }], [], /uint16/],
    [[{ ...inputs[0], polygon: null }], [], /needs a Polygon/],
    [[{ ...inputs[0], seeing: 1 }], [], /no column "seeing"/],
    [inputs, null, /a list of rows/],
  ])('refuses wrong rows (%#)', (givenInputs, givenContributions, message) => {
    expect(() => new CoaddProvenance(givenInputs, givenContributions)).toThrow(message);
  });

  test('refuses a polygon that the file has no room for', () => {
    const angles = Array.from({ length: 256 }, (_, at) => at / 50);
    const polygon = new Polygon({ x: angles.map(Math.cos), y: angles.map(Math.sin) });
    expect(() => new CoaddProvenance([{ ...inputs[0], polygon }], [])).toThrow('up to 255 vertices');
  });

  test.each([
    ['an unknown code', (tree) => delete tree.physical_filter.r_03, /unknown physical_filter, 0/],
    ['a repeated name', (tree) => Object.assign(tree.contributions.columns.at(-1), { name: 'detector' }), /same name/],
    ['a second polygon', ({ inputs }) => inputs.columns.push({ ...inputs.columns[0], name: 'polygon' }), /"polygon"/],
    ['a lost column', (tree) => tree.contributions.columns.shift(), /column "cell_i" is missing/],
    [
      'fractional cells',
      (tree) => Object.assign(columnOf(tree.contributions, 'cell_j'), { datatype: 'float32' }),
      /not integers/,
    ],
    ['too many vertices', (tree) => columnOf(tree.inputs, 'n_vertices').data.fill(5), /5 vertices/],
    ['a short column', (tree) => columnOf(tree.inputs, 'visit').data.pop(), /differ in length/],
  ])('in a file with %s is damaged', async (_, change, message) => {
    const failure = { code: 'CORRUPT', message: expect.stringMatching(message) };
    await expect(readEdited(provenance, change)).rejects.toMatchObject(failure);
  });
});

describe('a long table of contributions', () => {
  const coadd = realisticCoadd({ cells: 6, cellSize: 4 });
  const corner = box(11853, 8861, 2, 2);
  const expected = rowsOf(coadd.provenance.contributions).filter(
    ({ cell_i, cell_j }) => cell_i <= 1 && [2, 3].includes(cell_j),
  );

  test.each(['fits', 'ndf'])('stays in an open %s file until a box or a writer needs it', async (format) => {
    const file = await open(await toBytes(coadd, { format }));
    expect(() => file.object.provenance.contributions).toThrow(/load\(\)/);
    const stamps = await Promise.all([corner, corner].map((bbox) => file.read({ bbox })));
    expect(() => file.object.provenance.contributions).toThrow(/load\(\)/);
    const [part, whole] = [
      await toBytes(file.object.subset(corner), { format }),
      await toBytes(file.object, { format }),
    ];
    await file.close();
    for (const stamp of [...stamps, await read(part)]) expect(rowsOf(stamp.provenance.contributions)).toEqual(expected);
    expect((await read(whole)).provenance.equals(coadd.provenance)).toBe(true);
  });

  test.each([
    ['names the wrong cell', '[0,0,41]', '[0,7,41]'],
    ['stops short of the end', '[5,5,42]', '[5,5,40]'],
    ['goes beyond the end', '[5,5,42]', '[5,5,99]'],
  ])('is not trusted to an index that %s', async (_, right, wrong) => {
    const bytes = Buffer.from(await toBytes(coadd, { format: 'fits' }));
    bytes.write(wrong, bytes.indexOf(right));
    await expect(read(bytes)).rejects.toMatchObject({ code: 'CORRUPT', message: expect.stringContaining('its index') });
  });

  describeCorpus('with its index, and with several filters', () => {
    test('has a valid tree', async () => {
      const trees = [coadd, provenance].map(async (object) => treeOf(await toBytes(object, { format: 'fits' })));
      expect(schemaErrors(await Promise.all(trees))).toEqual([]);
    });
  });
});
