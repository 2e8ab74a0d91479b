import { existsSync, readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { HdsPrimitive, HdsStructure, readHds } from '../../../lib/formats/hds/index.js';
import { Ndf, NdfOutputArchive } from '../../../lib/formats/ndf/index.js';
import {
  Box,
  Header,
  Image,
  Mask,
  MaskedImage,
  MaskSchema,
  NdArray,
  read,
  registerType,
  TreeSchema,
  toBytes,
  write,
} from '../../../lib/index.js';
import { noWarnings, roundTrip } from '../../support/containers.js';
import { failureOf, patterned } from '../../support/hds.js';
import { sampleExposure, sampleProjection } from '../../support/samples.js';
import { scratchPaths } from '../../support/scratch.js';
import { expectSameSky, valuesIn } from './helpers.js';

const scratch = scratchPaths();
const asNdf = async (object, options) => Ndf.read(await toBytes(object, { format: 'ndf', ...noWarnings, ...options }));
const row = (values, dtype, options) => new Image(NdArray.from([values], dtype), options);
const stored = (ndf) => [ndf.data.type, ndf.data.mayBeBad, valuesIn(ndf.data.values)];
const FLT_MAX = 3.4028234663852886e38;

async function expectExactTrip(image, options) {
  const again = await roundTrip(image, 'ndf', { write: options });
  expect([again.dtype, again.blank, valuesIn(again.array)]).toEqual([image.dtype, image.blank, valuesIn(image.array)]);
}

describe('undefined pixels', () => {
  test.each([
    ['float32', [1, Number.NaN, Infinity], null, ['_REAL', true, [1, -FLT_MAX, Infinity]]],
    ['float32', [-FLT_MAX, Number.NaN], null, ['_REAL', true, [-FLT_MAX, -FLT_MAX]]],
    ['uint8', [0, 255], null, ['_UBYTE', false, [0, 255]]],
    ['int16', [5, -1], -1, ['_WORD', true, [5, -32768]]],
    ['int16', [5, -32768], -32768, ['_WORD', true, [5, -32768]]],
    ['uint8', [0, 255], 0, ['_WORD', true, [-32768, 255]]],
    ['uint16', [0, 65535], 0, ['_INTEGER', true, [-(2 ** 31), 65535]]],
    ['int32', [7, -(2 ** 31)], 7, ['_INT64', true, [-(2n ** 63n), -(2n ** 31n)]]],
    ['int64', [7n, -(2n ** 63n)], 7n, ['_INT64', true, [-(2n ** 63n), -(2n ** 63n)]]],
    ['uint32', [9, 2 ** 32 - 1], 9, ['_INT64', true, [-(2n ** 63n), 2n ** 32n - 1n]]],
    ['uint64', [3n, 2n ** 64n - 1n], 2n ** 64n - 1n, ['_INT64', true, [3n, -(2n ** 63n)]]],
    ['bool', [0, 1], null, ['_UBYTE', false, [0, 1]]],
  ])('case %#, in %s, is stored for Starlink and comes back exactly', async (dtype, values, blank, wanted) => {
    const image = row(values, dtype, { blank });
    expect(stored(await asNdf(image))).toEqual(wanted);
    await expectExactTrip(image);
  });

  test('NaN can be kept', async () => {
    const image = row([Number.NaN, -FLT_MAX], 'float32');
    expect(stored(await asNdf(image, { nan: 'keep' }))).toEqual(['_REAL', false, [Number.NaN, -FLT_MAX]]);
    await expectExactTrip(image, { nan: 'keep' });
  });

  test('a clash far into a large array is mended, with progress that ends complete', async () => {
    const image = new Image(1, { shape: [1500, 1500], dtype: 'float32' });
    image.array.set(1499, 3, -FLT_MAX);
    image.array.set(2, 2, Number.NaN);
    let last;
    const bytes = await toBytes(image, { format: 'ndf', onProgress: (progress) => (last = progress) });
    expect([(await read(bytes)).equals(image), last.done]).toEqual([true, last.total]);
    expect((await read(bytes, { bbox: Box.fromShape([1, 2], { start: [1499, 2] }) })).array.toArray()).toEqual([
      [1, -FLT_MAX],
    ]);
  });
});

describe('QUALITY', () => {
  const withPlanes = (names, dtype) => {
    const object = new MaskedImage(new Image(0, { shape: [1, names.length] }), {
      maskSchema: new MaskSchema(names, dtype),
    });
    for (const [x, name] of names.entries()) if (name) object.mask.local.slice(null, [x, x + 1]).set(name);
    return object;
  };
  const namesOf = (ndf) => ndf.qualityNames.map(({ name, bit }) => `${bit} ${name}`);
  const filler = Array.from({ length: 9 }, (_, n) => `P${n}`);

  test('has the bits of a narrow mask, and hides only unusable pixels', async () => {
    const ndf = await asNdf(withPlanes(['DETECTED', null, 'BAD', 'INTERPOLATED', 'NO_DATA']));
    expect(namesOf(ndf)).toEqual(['0 DETECTED', '2 BAD', '3 INTERPOLATED', '4 NO_DATA']);
    expect([ndf.badBits, valuesIn(ndf.quality.values)]).toEqual([0b10100, [1, 0, 4, 8, 16]]);
  });

  test.each(['uint8', 'int16', 'uint32'])('finds room for an unusable plane of a wide %s mask', async (dtype) => {
    const object = withPlanes([...filler, 'NO_DATA'], dtype);
    const ndf = await asNdf(object);
    expect([namesOf(ndf).at(-1), ndf.badBits]).toEqual(['7 NO_DATA', 128]);
    expect(valuesIn(ndf.quality.values)).toEqual([1, 2, 4, 8, 16, 32, 64, 0, 0, 128]);
    expect((await roundTrip(object, 'ndf')).equals(object)).toBe(true);
  });

  test("follows the caller's choice, which survives rewriting", async () => {
    const options = { qualityPlanes: ['P8', null, 'P1'], badPlanes: ['P1'] };
    const again = await roundTrip(withPlanes(filler), 'ndf', { write: options });
    expect(again.equals(withPlanes(filler))).toBe(true);
    const ndf = await asNdf(again);
    expect([namesOf(ndf), ndf.badBits]).toEqual([['0 P8', '2 P1'], 4]);
  });

  test('does not overwrite a plane that was left out of it', async () => {
    const object = withPlanes(['MASK0', 'MASK1']);
    expect((await roundTrip(object, 'ndf', { write: { qualityPlanes: [] } })).equals(object)).toBe(true);
  });

  test('gives every plane a legal name of its own', async () => {
    const object = withPlanes(['a very long plane name', 'a very long plane name too', 'ANY', 'é.x', 'bad', 'BAD']);
    const names = ['0 A_VERY_LONG_PLA', '1 A_VERY_LONG_P_2', '2 ANY_2', '3 N__X', '4 BAD_2', '5 BAD'];
    expect(namesOf(await asNdf(object))).toEqual(names);
    expect((await roundTrip(object, 'ndf')).equals(object)).toBe(true);
  });

  test('leaves bits that belong to no plane in the full mask', async () => {
    const mask = new Mask(255, { schema: new MaskSchema(['A', null, 'B']), shape: [2, 2] });
    expect((await roundTrip(mask, 'ndf')).equals(mask)).toBe(true);
  });

  test.each([
    [{ qualityPlanes: ['NOPE'] }, /no plane "NOPE"/],
    [{ qualityPlanes: filler }, /room for 8/],
    [{ qualityPlanes: ['P1', 'P1'] }, /twice/],
    [{ qualityPlanes: ['P1'], badPlanes: ['P2'] }, /must be in qualityPlanes/],
    [{ badPlanes: 'P2' }, /lists of names/],
    [{ nan: 'drop' }, /'bad' or 'keep'/],
    [{ rootName: 'far too long for a root' }, /at most 15/],
    [{ compressionOptions: { compression: 'gzip' } }, /use level/],
  ])('refuses %j and leaves no file', async (options, message) => {
    const path = scratch('refused.sdf');
    expect((await failureOf(write(withPlanes(filler), path, options))).message).toMatch(message);
    expect(readdirSync(dirname(path))).toEqual([]);
  });
});

describe('an NDF that we write', () => {
  const exposure = sampleExposure();

  test('is named after its file, unless told otherwise', async () => {
    const [first, second] = [scratch('my exposure of andromeda.sdf'), scratch('b.SDF')];
    await write(exposure, first);
    await write(exposure, second, { rootName: 'm31' });
    expect([(await readHds(first)).name, (await readHds(second)).name]).toEqual(['MYEXPOSUREOFAND', 'M31']);
  });

  test('has a mask with the origin and sky positions of the image', async () => {
    const mask = (await asNdf(exposure)).nested.get('MORE.LSST.MASK');
    expect([mask.lbnd, mask.ubnd, mask.data.mayBeBad]).toEqual([[-20, -10, 0], [29, 29, 1], false]);
    const [ra, dec, element] = (await mask.readWcs()).transform([21, 11, 2]);
    expect((ra * 180) / Math.PI).toBeCloseTo(53.1, 11);
    expect((dec * 180) / Math.PI).toBeCloseTo(-28.2, 11);
    expect(element).toBe(1);
  });

  test('can be deflated', async () => {
    const flat = new MaskedImage(new Image(1, { shape: [300, 300] }), { maskSchema: exposure.mask.schema });
    const [plain, deflated] = await Promise.all(
      [null, { level: 4 }].map((compressionOptions) => toBytes(flat, { format: 'ndf', compressionOptions })),
    );
    expect(deflated.length).toBeLessThan(plain.length / 10);
    expect((await read(deflated)).equals(flat)).toBe(true);
  });

  test('keeps the foreign cards of every HDU', async () => {
    const object = exposure.copy();
    object.opaqueMetadata.primaryHeader.set('OBSERVER', 'Vera');
    object.opaqueMetadata.setExtensionHeader('variance', 1, Header.from({ GAIN: 1.5 }));
    object.opaqueMetadata.setExtensionHeader('größe ', 2, Header.from({ NOTE: 'x' }));
    const { opaqueMetadata } = await roundTrip(object, 'ndf');
    expect([
      opaqueMetadata.extensionHeader('variance').get('GAIN'),
      opaqueMetadata.extensionHeader('größe ', 2).get('NOTE'),
    ]).toEqual([1.5, 'x']);
    expect((await asNdf(object)).fits.get('OBSERVER')).toBe('Vera');
  });

  test('is read as a component of a container too', async () => {
    const root = new HdsStructure('SET', {
      ONE: (await asNdf(exposure)).structure,
      TWO: Ndf.create({ data: NdArray.zeros([2, 2]) }).structure,
    });
    const bytes = await new Ndf(root.set('DATA_ARRAY', HdsPrimitive.of('_REAL', [[1]]))).toBytes();
    expect((await read(bytes, { component: 'ONE', ...noWarnings })).equals(exposure)).toBe(true);
    expect((await read(bytes)).bbox.area).toBe(1);
  });

  test('holds a tree of any length in one string', async () => {
    const image = row([1], 'int8', { metadata: { long: 'x'.repeat(70_000) } });
    expect((await asNdf(image)).structure.get('MORE.LSST.JSON').shape).toEqual([1]);
    expect((await roundTrip(image, 'ndf')).metadata).toEqual(image.metadata);
  });

  test.each([
    ['FORMAT_VERSION', HdsPrimitive.of('_INTEGER', 2), 'VERSION'],
    ['JSON', HdsPrimitive.of('_INTEGER', 2), 'CORRUPT'],
    ['JSON', HdsPrimitive.fromText('{"data":'), /CORRUPT|TRUNCATED/],
    [
      'JSON',
      HdsPrimitive.fromText('{"data":{"source":"ndf:/NONE","shape":[1,1],"datatype":"int8"},"yx0":[0,0]}'),
      'CORRUPT',
    ],
  ])('is refused once its %s is %s', async (name, value, code) => {
    const ndf = await asNdf(row([1], 'int8'));
    ndf.structure.get('MORE.LSST').set(name, value);
    expect((await failureOf(read(await ndf.toBytes()))).code).toMatch(code);
  });
});

describe('NdfOutputArchive', () => {
  const Bag = {
    schema: new TreeSchema('ndf_test_bag', z.object({ arrays: z.array(z.any()), table: z.any().optional() })),
    async deserialize(tree, archive) {
      const { arrays, table } = Bag.schema.parse(tree);
      return {
        arrays: await Promise.all(arrays.map((model) => archive.getArray(model))),
        table: table && (await archive.getStructuredArray(table)),
      };
    },
  };
  registerType(Bag);
  const array = patterned([3, 4], 'float32');

  test('gives bare arrays the origin, units and WCS of addTree', async () => {
    const archive = NdfOutputArchive.open(null);
    const arrays = ['image', 'variance', 'extra/more'].map((name) => archive.addArray(array, { name }));
    const sources = ['/DATA_ARRAY/DATA', '/VARIANCE/DATA', '/MORE/LSST/EXTRA/MORE/DATA_ARRAY/DATA'];
    expect(arrays.map(({ source }) => source)).toEqual(sources.map((path) => `ndf:${path}`));
    const bbox = Box.fromShape([3, 4], { start: [-1, -2] });
    archive.addTree(Bag.schema.stamp({ arrays }), {
      bbox,
      unit: 'nJy',
      projection: sampleProjection(),
      rootName: 'bag',
    });
    archive.setArrayOrigin('/MORE/LSST/EXTRA/MORE/DATA_ARRAY', [7, 8]);
    const bytes = await archive.toBytes();
    const ndf = await Ndf.read(bytes);
    expect([(await readHds(bytes)).name, ndf.lbnd, ndf.variance.origin, ndf.units]).toEqual([
      'BAG',
      [-2, -1],
      [-1, -2],
      'nJy',
    ]);
    expect(ndf.nested.get('MORE.LSST.EXTRA.MORE').lbnd).toEqual([7, 8]);
    expect((await ndf.readWcs()).transform([3, 2])[0]).toBeCloseTo((53.1 * Math.PI) / 180, 13);
  });

  test('lays an object out as it is told to, in a root that it is given', async () => {
    const exposure = sampleExposure();
    const path = scratch('laid-out.sdf');
    const root = new HdsStructure('SURVEY', { NOTE: HdsPrimitive.fromText('mine') });
    const directNdfArrayPaths = { image: '/SCI', variance: '/ERR/VAR' };
    const archive = NdfOutputArchive.open(path, {
      root,
      lsstPath: '/META/TREE',
      directNdfArrayPaths,
      wcsNdfPaths: ['/sci'],
    });
    archive.addTree(exposure.serialize(archive));
    expect(existsSync(path)).toBe(false);
    await archive[Symbol.asyncDispose]();
    const written = (await readHds(path)).root;
    const has = ['NOTE', 'SCI.WCS', 'ERR.VAR.DATA_ARRAY', 'ERR.VAR.WCS', 'META.TREE.JSON'].map(
      (part) => written.find(part) !== null,
    );
    expect([written.type, has]).toEqual(['SURVEY', [true, true, true, false, true]]);
    expect((await read(path, noWarnings)).equals(exposure)).toBe(true);
  });

  test('keeps the projection of an NDF that was given no WCS', async () => {
    const { image } = sampleExposure();
    const archive = new NdfOutputArchive(null, { wcsNdfPaths: [] });
    archive.addTree(image.serialize(archive));
    expect(archive.root.has('WCS')).toBe(false);
    expectSameSky((await read(await archive.toBytes(), noWarnings)).projection, { x: 1, y: 2 }, image.projection);
  });

  test('finds a place for any name, and for empty arrays and every kind of column', async () => {
    const archive = new NdfOutputArchive();
    const names = [
      'json',
      'a',
      'a',
      'a/b',
      'A',
      '0',
      'données/é',
      'data_array',
      'x'.repeat(40),
      `${'x'.repeat(40)}y`,
      'a.b(1)',
    ];
    const given = [...names.map((_, n) => NdArray.from([n], 'uint32')), NdArray.zeros([0, 3], 'int8')];
    const table = {
      id: NdArray.from([2n ** 64n - 1n], 'uint64'),
      ok: NdArray.from([1], 'bool'),
      x: NdArray.from([[-FLT_MAX, Number.NaN]], 'float32'),
    };
    const arrays = given.map((values, n) => archive.addArray(values, { name: names[n] }));
    archive.addTree(Bag.schema.stamp({ arrays, table: archive.addStructuredArray(table, { name: 'a' }) }));
    const found = await read(await archive.toBytes());
    const facts = (values) => [values.dtype, values.shape, valuesIn(values)];
    expect([...found.arrays, ...Object.values(found.table)].map(facts)).toEqual(
      [...given, ...Object.values(table)].map(facts),
    );
    expect(archive.root.type).toBe('EXT');
  });

  test('reads a type whose planes have other keys, or lie elsewhere, as it was written', async () => {
    const exposure = sampleExposure();
    const Renamed = {
      schema: new TreeSchema('ndf_test_renamed', z.object({ image: z.any(), flags: z.any(), spread: z.any() })),
      deserialize: async ({ image, flags, spread }, archive) => [
        await Image.deserialize(image, archive),
        await Mask.deserialize(flags, archive),
        await Image.deserialize(spread, archive),
      ],
    };
    registerType(Renamed);
    for (const order of [
      ['image', 'mask', 'variance'],
      ['variance', 'mask', 'image'],
    ]) {
      const archive = new NdfOutputArchive();
      const nodes = Object.fromEntries(
        order.map((name) => [name, archive.serializeDirect(name, (nested) => exposure[name].serialize(nested))]),
      );
      archive.addTree(Renamed.schema.stamp({ image: nodes.image, flags: nodes.mask, spread: nodes.variance }));
      const [image, mask, variance] = await read(await archive.toBytes(), noWarnings);
      expect(new MaskedImage(image, { mask, variance }).equals(exposure)).toBe(true);
    }
  });

  test('writes nothing without a tree, and takes nothing after one', async () => {
    const path = scratch('unfinished.sdf');
    const archive = NdfOutputArchive.open(path);
    await archive[Symbol.asyncDispose]();
    expect((await failureOf(archive.close())).message).toMatch(/addTree/);
    expect(existsSync(path)).toBe(false);
    archive.addTree(Bag.schema.stamp({ arrays: [] }));
    expect(() => archive.addArray(array)).toThrow(/already has its tree/);
    expect(() => archive.setArrayOrigin('/MORE', [1])).toThrow(/not an ARRAY/);
  });
});
