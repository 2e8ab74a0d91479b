import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { loadArray } from '../../../lib/core/bands.js';
import { getThreadCount, setThreadCount } from '../../../lib/core/concurrency.js';
import { LazyArray } from '../../../lib/core/lazy-array.js';
import { NdArray } from '../../../lib/core/ndarray.js';
import { Operation } from '../../../lib/core/operation.js';
import {
  badValue,
  copyHds,
  HdsPrimitive,
  HdsStructure,
  hdsToBytes,
  openHds,
  readHds,
  writeHds,
} from '../../../lib/formats/hds/index.js';
import { ReplacedArray } from '../../../lib/formats/hds/replacement.js';
import { compareHds, patterned } from '../../support/hds.js';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';

const scratch = scratchPaths();
const DTYPES = ['int8', 'uint8', 'int16', 'uint16', 'int32', 'int64', 'float32', 'float64'];
const load = (array) => loadArray(array, new Operation());
const holding = (array, compression) => new HdsStructure('EXT', { A: HdsPrimitive.fromArray(array, compression) });

/** Empty arrays of one shape, laid out in each way that a caller might. */
const LAYOUTS = {
  dense: (shape, dtype) => NdArray.zeros(shape, dtype),
  transposed: (shape, dtype) => NdArray.zeros(shape.toReversed(), dtype).transpose(),
  interleaved: ([planes, ...rest], dtype) => NdArray.zeros([...rest, planes], dtype).transpose(2, 0, 1),
  backwards: (shape, dtype) => NdArray.zeros(shape, dtype).step(1, -1, -1),
  inset: (shape, dtype) =>
    NdArray.zeros(
      shape.map((length) => length + 2),
      dtype,
    ).region([1, 1, 1], shape),
};

const span = (length) =>
  fc.oneof(
    fc.constant([0, length]),
    fc.nat(length - 1).chain((from) => fc.tuple(fc.constant(from), fc.integer({ min: 1, max: length - from }))),
  );

describe('arrays that h5py stored', () => {
  const SHAPE = [3, 70, 90];
  const path = scratch('layouts.sdf');
  const STORAGE = {
    CONTIGUOUS: {},
    BIG_ENDIAN: { dtype: '>f8' },
    BYTES: { dtype: 'u1' },
    CHUNKED: { chunks: [2, 16, 32] },
    DEFLATED: { chunks: [1, 32, 32], compression: 'gzip' },
    SHUFFLED: { chunks: [2, 33, 20], compression: 'gzip', shuffle: true, dtype: '>i2' },
    ONLY_SHUFFLED: { chunks: [1, 32, 32], shuffle: true, dtype: 'i8' },
    CHECKSUMMED: { chunks: [1, 32, 32], compression: 'gzip', fletcher32: true },
    ONLY_CHECKSUMMED: { chunks: [1, 33, 33], fletcher32: true, dtype: 'u1' },
    ALL_FILTERS: { chunks: [1, 32, 32], compression: 'gzip', shuffle: true, fletcher32: true },
    TINY_CHUNKS: { chunks: [1, 4, 4], compression: 'gzip' },
  };

  beforeAll(() => {
    python(
      `
      import h5py, numpy as np, zlib
      index = np.arange(np.prod(given['shape'])).reshape(given['shape'])
      values = (index * 31 + (index >> 7)) % 127
      with h5py.File(given['path'], 'w', libver='latest') as file:
          for name, options in given['storage'].items():
              options = {key: tuple(value) if key == 'chunks' else value for key, value in options.items()}
              file.create_dataset(name, data=values, **{'dtype': 'f4', **options})
          sparse = file.create_dataset('SPARSE', (64, 64), 'i2', chunks=(32, 32), compression='gzip', shuffle=True, fillvalue=7)
          sparse[:32, :32] = 1
          sparse.id.write_direct_chunk((32, 0), np.full((32, 32), 2, 'i2').tobytes(), filter_mask=3)
          short = file.create_dataset('SHORT', (64, 64), 'i2', chunks=(64, 64), compression='gzip')
          short.id.write_direct_chunk((0, 0), zlib.compress(bytes(100)))
          compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
          compact.set_layout(h5py.h5d.COMPACT)
          file.create_dataset('COMPACT', data=np.arange(3000, dtype='>i4'), dcpl=compact)
          wide = h5py.h5d.create(file.id, b'FLAGS', h5py.h5t.STD_B32BE, h5py.h5s.create_simple((3000,)))
          wide.write(h5py.h5s.ALL, h5py.h5s.ALL, (np.arange(3000) % 3).astype('>u4'), mtype=h5py.h5t.STD_B32BE)
          for name in file:
              with h5py.File(given['path'] + name, 'w', libver='latest') as alone:
                  file.copy(name, alone)`,
      { path, shape: SHAPE, storage: STORAGE },
    );
  });

  describe.each([
    ['among the others', () => path],
    ['alone in a small file', (name) => path + name],
  ])('%s', (_, pathOf) => {
    test.each(Object.keys(STORAGE))('any region of %s is read into a target of any strides', async (name) => {
      const file = await openHds(pathOf(name));
      const { values } = file.root.get(name);
      const whole = patterned(SHAPE, values.dtype);
      expect(values).toBeInstanceOf(LazyArray);
      await fc.assert(
        fc.asyncProperty(
          fc.tuple(...SHAPE.map(span)),
          fc.constantFrom(...Object.values(LAYOUTS)),
          async (spans, make) => {
            const [start, shape] = [0, 1].map((part) => spans.map((pair) => pair[part]));
            const target = make(shape, values.dtype);
            await values.readInto(target, start);
            return target.equals(whole.region(start, shape));
          },
        ),
        { seed: 5, numRuns: 40 },
      );
      await file.close();
    });

    test('missing chunks give the fill value, and filters that a chunk skipped are skipped', async () => {
      const file = await openHds(pathOf('SPARSE'));
      const sparse = await file.root.get('SPARSE').read();
      expect([sparse.get(0, 1), sparse.get(40, 1), sparse.get(0, 40), sparse.get(63, 63)]).toEqual([1, 2, 7, 7]);
      await file.close();
    });

    test('a chunk that inflates to the wrong size is an error', async () => {
      const file = await openHds(pathOf('SHORT'));
      await expect(file.root.get('SHORT').read()).rejects.toMatchObject({ code: 'CORRUPT' });
      await file.close();
    });
  });

  test('compact datasets and four-byte logicals are read', async () => {
    const file = await openHds(path);
    expect(file.root.get('COMPACT').toNumbers()).toEqual(Array.from({ length: 3000 }, (_, index) => index));
    expect((await file.root.get('FLAGS').region([2995], [5]).read()).toArray()).toEqual([1, 1, 0, 1, 1]);
    await file.close();
  });
});

describe('arrays that we store', () => {
  test.each([
    ['in bands', [3, 150, 301]],
    ['at once', [3, 15, 31]],
  ])('h5py reads every type, from sources of any strides, compressed or not, written %s', async (_, shape) => {
    const root = new HdsStructure('EXT');
    for (const dtype of DTYPES) {
      for (const [index, make] of Object.values(LAYOUTS).entries()) {
        const array = make(shape, dtype).assign(patterned(shape, dtype));
        const compression = { level: [0, 1, 4, 6, 9][index], shuffle: index !== 1 };
        root.set(`${dtype}_${index}`, HdsPrimitive.fromArray(index === 4 ? LazyArray.of(array) : array));
        root.set(`${dtype}_${index}_Z`, HdsPrimitive.fromArray(array, compression));
      }
    }
    const path = scratch('ours.sdf');
    await writeHds(root, path);
    const found = python(
      `
      import h5py, numpy as np
      index = np.arange(np.prod(given['shape'])).reshape(given['shape'])
      with h5py.File(given['path']) as file:
          return {name: [str(data.dtype), data.compression, np.array_equal(data, (index * 31 + (index >> 7)) % 127)] for name, data in file.items()}`,
      { path, shape },
    );
    const expected = [...root].map(([name, { dtype }]) => [name, [dtype, name.endsWith('Z') ? 'gzip' : null, true]]);
    expect(found).toEqual(Object.fromEntries(expected));
  });

  test('a file is the same whether its values go through HDF5 or around it, and on any number of threads', async () => {
    const write = async (array, compression, threads) => {
      const [path, before] = [scratch('same.sdf'), getThreadCount()];
      setThreadCount(threads);
      await writeHds(holding(array, compression), path).finally(() => setThreadCount(before));
      return path;
    };
    const [small, large] = [patterned([5, 4], 'float32'), patterned([2500, 1300], 'float32')];
    const verdicts = compareHds([
      [await write(small, null, 1), await write(LazyArray.of(small), null, 1), '--whole-file'],
      [await write(large, {}, 1), await write(large, {}, 5), '--whole-file'],
    ]);
    expect(verdicts).toEqual(['identical', 'identical']);
  });

  test('a copy keeps compression unless it is told otherwise', async () => {
    const [original, kept, plain] = ['a.sdf', 'b.sdf', 'c.sdf'].map(scratch);
    const array = patterned([100, 100], 'int16');
    await writeHds(holding(array), original, { compression: { level: 2, chunks: [30, 40] } });
    await copyHds(original, kept);
    await copyHds(original, plain, { compression: null });
    const [first, second] = [(await readHds(kept)).root.get('A'), (await readHds(readFileSync(plain))).root.get('A')];
    expect([first.compression, second.compression]).toEqual([{ level: 2, shuffle: true, chunks: [30, 40] }, null]);
    expect([first.values.equals(array), second.values.equals(array)]).toEqual([true, true]);
  });

  test('bad compression options are refused', async () => {
    const root = holding(patterned([100, 100], 'int16'));
    await expect(hdsToBytes(root, { compression: { level: 10 } })).rejects.toThrow(/level/);
    await expect(hdsToBytes(root, { compression: { chunks: [0] } })).rejects.toThrow(/chunks/);
  });
});

describe.each([
  ['contiguous', null],
  ['deflated', {}],
])('exchanging a value in a %s array', (_, compression) => {
  const SHAPE = [2, 40, 50];
  const stored = async (array) => (await openHds(await hdsToBytes(holding(array, compression)))).root.get('A').values;

  test.each(['float32', 'float64'])('every %s NaN becomes the bad value and comes back', async (dtype) => {
    for (const make of Object.values(LAYOUTS)) {
      const array = patterned(SHAPE, dtype);
      array.data.set([NaN, Infinity, -Infinity, -0]);
      new Uint8Array(array.data.buffer).fill(0xff, 32, 40);
      const expected = array.data.map((value) => (Number.isNaN(value) ? badValue(dtype) : value));
      const values = await stored(
        new ReplacedArray(make(SHAPE, dtype).assign(array), { from: NaN, to: badValue(dtype) }),
      );
      expect((await load(values)).data).toEqual(expected);
      const back = make(SHAPE, dtype);
      await new ReplacedArray(values, { from: badValue(dtype), to: NaN }).readInto(back);
      expect(back.equals(array)).toBe(true);
    }
  });

  test.each(DTYPES)('a %s that already has the new value is reported', async (dtype) => {
    const array = patterned(SHAPE, dtype);
    const onClash = () => {
      throw new Error('clash');
    };
    const replaced = new ReplacedArray(array, { from: 5, to: badValue(dtype), onClash });
    const expected = array.data.map((value) => (Number(value) === 5 ? badValue(dtype) : value));
    expect((await load(await stored(replaced))).data).toEqual(expected);
    array.set(1, 39, 49, badValue(dtype));
    await expect(stored(replaced)).rejects.toThrow('clash');
    await expect(load(replaced)).rejects.toThrow('clash');
  });
});

test('a clash is reported from an array that is deflated in bands', async () => {
  const array = patterned([3000, 1000], 'int16');
  let clashes = 0;
  const replaced = new ReplacedArray(array, { from: 5, to: badValue('int16'), onClash: () => clashes++ });
  await hdsToBytes(holding(replaced, {}));
  expect(clashes).toBe(0);
  array.set(2999, 999, badValue('int16'));
  await hdsToBytes(holding(replaced, {}));
  expect(clashes).toBe(1);
});
