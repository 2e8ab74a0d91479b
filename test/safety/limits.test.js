import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { parseTree } from '../../lib/archive/json-parser.js';
import { FitsWriter } from '../../lib/formats/fits/index.js';
import { HdsPrimitive, HdsStructure } from '../../lib/formats/hds/index.js';
import { Ndf } from '../../lib/formats/ndf/index.js';
import {
  CellGrid,
  CellGridBounds,
  CellPointSpreadFunction,
  convert,
  DEFAULT_LIMITS,
  GeneralFrame,
  Header,
  Image,
  NdArray,
  read,
  registerType,
  Transform,
  TreeSchema,
  toBytes,
} from '../../lib/index.js';
import { runtime } from '../../lib/native/runtime.js';
import { PAGES } from '../docs/pages.js';
import { box, editedFile, sampleVisit } from '../products/helpers.js';
import { FORMATS, ignoreWarnings } from '../support/containers.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const MIB = 2 ** 20;
const exposure = sampleExposure({ shape: [4, 5] });
const copies = (length, make) => Array.from({ length }, (_, index) => make(index));
const expectRefusal = (reading, limit) =>
  expect(reading).rejects.toMatchObject({ code: 'LIMIT', message: expect.stringContaining(limit) });

/** Reads one stored table any number of times. */
class Tables {
  static schema = new TreeSchema('tables', z.object({ table: z.any(), times: z.int() }));
  constructor(rows, times) {
    Object.assign(this, { rows, times });
  }
  serialize(archive) {
    const table = archive.addStructuredArray({ flux: NdArray.zeros([this.rows]) });
    return Tables.schema.stamp({ table, times: this.times });
  }
  static async deserialize(tree, archive) {
    const { table, times } = Tables.schema.parse(tree);
    for (let time = 0; time < times; time++) await archive.getStructuredArray(table);
    return new Tables(0, 0);
  }
}
registerType(Tables);

afterEach(() => vi.restoreAllMocks());

test('the manual gives each limit with its default', () => {
  const { prose } = PAGES.find(({ path }) => path === 'docs/servers.md');
  const units = { '': 1, MiB: MIB, GiB: 2 ** 30, TiB: 2 ** 40 };
  const rows = [...prose.matchAll(/^\| `(max\w+)` \| ([\d,]+) ?(\w*) \|/gm)];
  const stated = rows.map(([, name, number, unit]) => [name, number.replaceAll(',', '') * units[unit]]);
  expect(Object.fromEntries(stated)).toEqual(DEFAULT_LIMITS);
});

describe('past maxDecodedBytes nothing large is allocated', () => {
  const deflated = { compressionOptions: {} };
  const cells = new CellGridBounds(new CellGrid(box(0, 0, 20, 20), [10, 10]));
  const plane = () => new Image(0, { shape: [1024, 1024], dtype: 'float64' });
  const psf = () => new CellPointSpreadFunction(NdArray.zeros([2, 2, 511, 511]).fill(1), cells);
  const extension = () => new HdsStructure('EXT', { BIG: new HdsPrimitive('_DOUBLE', [MIB], NdArray.zeros([MIB])) });

  test.each([
    ['a plain FITS plane', () => toBytes(plane(), { format: 'fits', compression: null })],
    ['a compressed FITS plane', () => toBytes(plane(), { format: 'fits' })],
    ['an ordinary FITS image', () => FitsWriter.toBytes((writer) => writer.addImage(plane().array))],
    ['a plain NDF plane', () => toBytes(plane(), { format: 'ndf' })],
    ['a deflated NDF plane', () => toBytes(plane(), { format: 'ndf', ...deflated })],
    ['a JSON plane', () => toBytes(plane(), { format: 'json' })],
    ['a FITS PSF', () => toBytes(psf(), { format: 'fits' })],
    ['an NDF PSF', () => toBytes(psf(), { format: 'ndf', ...deflated })],
    ['a JSON PSF', () => toBytes(psf(), { format: 'json' })],
    ['a FITS table', () => toBytes(new Tables(MIB, 1), { format: 'fits' })],
    ['an NDF table', () => toBytes(new Tables(MIB, 1), { format: 'ndf', ...deflated })],
    ['a JSON table', () => toBytes(new Tables(MIB, 1), { format: 'json' })],
    ['an NDF extension', () => Ndf.create({ data: exposure.image.array, extensions: { X: extension() } }).toBytes()],
  ])('for %s', async (_, make) => {
    const bytes = await make();
    // Every array of several megabytes passes through this call.
    const allocations = vi.spyOn(runtime, 'adviseHugePages');
    await expectRefusal(read(bytes, { limits: { maxDecodedBytes: 4 * MIB } }), 'maxDecodedBytes');
    expect(allocations).not.toHaveBeenCalled();
    await read(bytes);
    expect(allocations).toHaveBeenCalled();
  });

  test.each(FORMATS)('a %s table counts each time that the tree refers to it', async (format) => {
    const reading = async (times) =>
      read(await toBytes(new Tables(1000, times), { format }), { limits: { maxDecodedBytes: 50_000 } });
    await reading(5);
    await expectRefusal(reading(7), 'maxDecodedBytes');
  });
});

describe('a conversion, which needs no memory for its pixels, is held to maxStreamedBytes', () => {
  const cube = NdArray.zeros([10, 20, 30]);
  const inputs = {
    'a FITS image': () => toBytes(sampleExposure(), { format: 'fits' }),
    'an NDF image': () => toBytes(sampleExposure(), { format: 'ndf' }),
    'a FITS cube': () => FitsWriter.toBytes((writer) => writer.addImage(cube)),
    'an NDF cube': () => Ndf.create({ data: cube }).toBytes(),
  };
  const pairs = Object.keys(inputs).flatMap((input) => ['out.fits', 'out.sdf'].map((output) => [input, output]));

  test.each(pairs)('from %s to %s', async (input, output) => {
    const [path, onProgress] = [scratch(output), vi.fn()];
    const options = { limits: { maxStreamedBytes: 7000 }, onProgress, ...ignoreWarnings };
    await expectRefusal(convert(await inputs[input](), path, options), 'maxStreamedBytes');
    expect([onProgress.mock.calls, readdirSync(dirname(path))]).toEqual([[], []]);
  });
});

describe.each(FORMATS)('the tree of a %s file', (format) => {
  test.each([
    ['maxTreeBytes', 1000],
    ['maxTreeNodes', 50],
    ['maxTreeDepth', 3],
    ['maxAstTextBytes', 100],
    ['maxMaskPlanes', 11],
  ])('is held to %s', async (limit, value) => {
    await expectRefusal(read(await toBytes(exposure, { format }), { limits: { [limit]: value } }), limit);
  });
});

test('the headers of a FITS file are limited one by one, in number, and together', async () => {
  const header = Header.from(Object.fromEntries(copies(100, (index) => [`KEY${index}`, index])));
  const bytes = await FitsWriter.toBytes((writer) => {
    for (let hdu = 0; hdu < 10; hdu++) writer.addEmpty({ header });
    writer.addImage(exposure.image.array);
  });
  for (const [limit, value] of Object.entries({ maxHeaderCards: 100, maxHdus: 10, maxHeaderBytes: 10 * 3 * 2880 })) {
    await expectRefusal(read(bytes, { limits: { [limit]: value } }), limit);
    await read(bytes, { limits: { [limit]: 1.1 * value } });
  }
});

test('the axes of all HDUs count as the cards of one header', async () => {
  const axes = Object.fromEntries(copies(118, (at) => [`NAXIS${at + 1}`, 0]));
  const empty = Header.from({ XTENSION: 'IMAGE', BITPIX: 8, NAXIS: 118, ...axes, PCOUNT: 0, GCOUNT: 1 }).toBytes();
  const file = Buffer.concat([
    Header.from({ SIMPLE: true, BITPIX: 8, NAXIS: 0 }).toBytes(),
    ...copies(10, () => empty),
  ]);
  await expectRefusal(read(file, { limits: { maxHeaderCards: 1000 } }), 'maxHeaderCards');
  await expect(read(file, { limits: { maxHeaderCards: 1200 } })).rejects.not.toMatchObject({ code: 'LIMIT' });
});

describe('by default, a small file cannot fill the heap or take minutes', () => {
  const many = DEFAULT_LIMITS.maxTreeNodes + 1;
  const zoom = 'Begin ZoomMap\nNin = 2\nIsA Mapping\nZoom = 1.001\nEnd ZoomMap\n';
  const chain = (depth) =>
    depth === 0
      ? zoom
      : `Begin CmpMap\nNin = 2\nIsA Mapping\nMapA =\n${chain(depth - 1)}MapB =\n${chain(depth - 1)}End CmpMap\n`;
  const linked = (links, ast) => (tree) => {
    const { frames } = tree.sky_projection.pixel_to_sky;
    Object.assign(tree.sky_projection.pixel_to_sky, {
      frames: [...copies(links, () => frames[0]), frames.at(-1)],
      bounds: copies(links + 1, () => null),
      mappings: copies(links, () => ({ ast })),
    });
  };

  test.each([
    ['empty objects', (tree) => (tree.extra = copies(many, () => ({}))), 'maxTreeNodes'],
    ['numbers where a schema wants objects', (tree) => (tree.mask.planes = copies(many, () => 0)), 'maxTreeNodes'],
    [
      'numbers that hide behind a null',
      (tree) => (tree.image.data.value.data = [null, ...copies(many, () => 0)]),
      'maxTreeNodes',
    ],
    [
      'a mask that poses as an array',
      (tree) => (tree.mask = { data: copies(many, () => 0), datatype: '' }),
      'maxMaskPlanes',
    ],
    ['numbers in what is no array', (tree) => (tree.extra = { data: copies(many, () => 0) }), 'maxTreeNodes'],
    ['mask planes', (tree) => (tree.mask.planes = copies(5000, () => null)), 'maxMaskPlanes'],
    ['mappings in one chain', linked(1, chain(10)), 'chains over 1000 mappings'],
    ['mappings in many short chains', linked(20, chain(6)), 'chains over 1000 mappings'],
  ])('with very many %s', async (_, change, limit) => {
    await expectRefusal(read(await editedFile(exposure, change)), limit);
  });

  test('with very many frames in a row', () => {
    const frame = 'Begin Frame\nNaxes = 2\nAx1 =\nBegin Axis\nEnd Axis\nAx2 =\nBegin Axis\nEnd Axis\nEnd Frame\n';
    const frameSet = (count) =>
      [
        `Begin FrameSet\nNframe = ${count}\n`,
        ...copies(count, (at) => `Frm${at + 1} =\n${frame}`),
        ...copies(count - 1, (at) => `Lnk${at + 2} = ${at + 1}\nMap${at + 2} =\n${chain(3)}`),
        'End FrameSet\n',
      ].join('');
    const load = (count) => Transform.fromAst(frameSet(count), new GeneralFrame(), new GeneralFrame());
    expect(load(3).applyForward({ x: 1, y: 0 }).x).toBeCloseTo(1.001 ** 16, 12);
    expect(() => load(100)).toThrow('chains over 1000 mappings');
  });

  test('with a PSF whose images would take gigabytes', async () => {
    const bytes = await editedFile(sampleVisit(), (tree) => (tree.psf.stamp_size = 30_001));
    const { psf } = await read(bytes, ignoreWarnings);
    expect(() => psf.computeKernelImage({ x: 20, y: 10 })).toThrow(/stampSize/);
  });

  test('numbers that are no array are refused before the rest is parsed', async () => {
    await expectRefusal(read(Buffer.from(`{"extra": {"data": [${'0,'.repeat(many)} damage]}}`)), 'maxTreeNodes');
  });

  test.each([
    ['{"datatype": "int8", "data": [$0]}', 'VALID'],
    ['{"data": [[$0]] , "datatype" : "int8" }', 'VALID'],
    ['{"data": [$', 'TRUNCATED'],
    ['{"data": [$0], "datatype": "int8", "more": 1}', 'LIMIT'],
    ['{"more": 1, "datatype": "int8", "data": [$0]}', 'LIMIT'],
    ['{"datatype": 8, "data": [$0]}', 'LIMIT'],
  ])('very many numbers in %s are %s', async (node, outcome) => {
    const parsing = async () => parseTree(node.replace('$', '0,'.repeat(many))) && 'VALID';
    expect(await parsing().catch(({ code }) => code)).toBe(outcome);
  });

  test('but the pixels of a JSON image are not nodes', async () => {
    const image = new Image(3, { shape: [600, 600] });
    expect((await read(await toBytes(image, { format: 'json' }))).equals(image)).toBe(true);
  });
});

test('a JSON file is not written if the same limits would refuse to read it', async () => {
  const { length } = await toBytes(sampleExposure(), { format: 'json' });
  const within = (maxTreeBytes) => toBytes(sampleExposure(), { format: 'json', limits: { maxTreeBytes } });
  expect((await read(await within(length), { limits: { maxTreeBytes: length } })).equals(sampleExposure())).toBe(true);
  await expect(within(length - 1)).rejects.toThrow('limits.maxTreeBytes');
});
