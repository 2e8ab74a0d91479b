import { spawnSync } from 'node:child_process';
import {
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { LazyArray } from '../../../lib/core/lazy-array.js';
import { Operation } from '../../../lib/core/operation.js';
import {
  copyHds,
  HdsPrimitive,
  HdsStructure,
  HdsStructureArray,
  hdf5Version,
  hdsToBytes,
  openHds,
  readHds,
  writeHds,
} from '../../../lib/formats/hds/index.js';
import { openHdsTree } from '../../../lib/formats/hds/open-tree.js';
import { writeHdsTree } from '../../../lib/formats/hds/write-tree.js';
import { corpusFiles, corpusPath, dataPath, describeCorpus } from '../../support/corpus.js';
import { failureOf, patterned } from '../../support/hds.js';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';

const scratch = scratchPaths();
const filled = (value, compression) =>
  new HdsStructure('EXT', { A: HdsPrimitive.fromArray(new Int32Array(5000).fill(value), compression) });
const lastOf = async ({ root }) => (await root.get('A').read()).data.at(-1);

describe('the root', () => {
  test.each([
    ['m31.sdf', 'M31'],
    ['a very long.name for a file.sdf', 'AVERYLONG_NAMEF'],
    ['é[1].sdf', '_[1]'],
    ['.sdf', 'NDF'],
  ])('of %j is named %s', async (file, name) => {
    const path = scratch(file);
    await writeHds(filled(1), path);
    expect((await readHds(path)).name).toBe(name);
  });

  test('can be a primitive, an array of structures, or have no type', async () => {
    const [primitive, array] = [scratch('p.sdf'), scratch('a.sdf')];
    await writeHds(HdsPrimitive.of('_WORD', [1, 2]), primitive, { rootName: 'pair' });
    await writeHds(new HdsStructureArray('', [1, 2]), array);
    const seen = python(
      `
      import h5py
      return [[{key: str(value) for key, value in file.attrs.items()}, list(file)] for file in map(h5py.File, given)]`,
      [primitive, array],
    );
    expect(seen).toEqual([
      [{ HDS_ROOT_IS_PRIMITIVE: "b'PAIR'" }, ['PAIR']],
      [
        { CLASS: "b' '", HDS_ROOT_NAME: "b'A'", HDS_STRUCTURE_DIMS: '[2 1]' },
        ['ARRAY_OF_STRUCTURES_CELL(1,1)', 'ARRAY_OF_STRUCTURES_CELL(2,1)'],
      ],
    ]);
    const [first, second] = [await readHds(primitive), await readHds(array)];
    expect([first.name, first.root.toNumbers()]).toEqual(['PAIR', [1, 2]]);
    expect([second.root.type, second.root.shape]).toEqual(['', [1, 2]]);
  });
});

/** With this beside it, an array's chunks stay in the file, and are not taken into memory on opening. */
const withBallast = (root) => root.set('BALLAST', HdsPrimitive.fromArray(new Uint8Array(2 ** 20)));

describe.each([
  ['a contiguous array', (value) => filled(value, null)],
  ['a deflated array', (value) => filled(value, {})],
  ['a deflated array and much else', (value) => withBallast(filled(value, {}))],
])('an open file with %s', (_, holding) => {
  test('keeps its own pixels when its path is given to another file', async () => {
    const [path, other] = [scratch('a.sdf'), scratch('b.sdf')];
    await writeHds(holding(1), path);
    await writeHds(holding(2), other);
    const file = await openHds(path);
    renameSync(other, path);
    expect([await lastOf(file), await lastOf(await readHds(path))]).toEqual([1, 2]);
    await file.close();
  });

  test('is not confused with others in memory', async () => {
    const files = await Promise.all([1, 2, 3].map(async (n) => openHds(await hdsToBytes(holding(n)))));
    expect(await Promise.all(files.map(lastOf))).toEqual([1, 2, 3]);
  });

  test('says that it is closed, and may be closed twice', async () => {
    const file = await openHds(await hdsToBytes(holding(1)));
    await file.close();
    await file[Symbol.asyncDispose]();
    await expect(lastOf(file)).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('is named in the error if it shrinks while it is being copied', async () => {
    const [path, copy] = [scratch('a.sdf'), scratch('copy.sdf')];
    await writeHds(withBallast(holding(1)), path);
    const file = await openHds(path);
    truncateSync(path, 100);
    expect(await failureOf(writeHds(file, copy))).toMatchObject({ code: 'TRUNCATED', file: path });
    await file.close();
    expect(existsSync(copy)).toBe(false);
  });

  test('can be copied onto itself', async () => {
    const path = scratch('a.sdf');
    await writeHds(holding(4), path);
    await copyHds(path, path, { overwrite: true });
    expect(await lastOf(await readHds(path))).toBe(4);
  });

  test.runIf(existsSync('/proc/self/fd'))('leaks no descriptor, whether calls succeed or fail', async () => {
    const [path, cut] = [scratch('a.sdf'), scratch('cut.sdf')];
    const round = async () => {
      await writeHds(holding(1), path, { overwrite: true });
      writeFileSync(cut, readFileSync(path).subarray(0, 1000));
      await readHds(path);
      await failureOf(readHds(cut));
    };
    await round();
    const before = readdirSync('/proc/self/fd').length;
    for (let count = 0; count < 10; count++) await round();
    // The last job's own descriptor closes on its thread, a moment after the job has been reported done.
    await expect.poll(() => readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before);
  });
});

describe('a small file of deflated arrays', () => {
  test('is read whole on opening, and a large one is not', async () => {
    const lastAfterTruncating = async (root) => {
      const path = scratch('a.sdf');
      await writeHds(root, path);
      const file = await openHds(path);
      truncateSync(path, 100);
      return lastOf(file).finally(() => file.close());
    };
    expect(await lastAfterTruncating(filled(8, {}))).toBe(8);
    await expect(lastAfterTruncating(withBallast(filled(8, {})))).rejects.toMatchObject({ code: 'TRUNCATED' });
  });

  test('gives its sound arrays when another fails its checksum', async () => {
    const path = scratch('damaged.sdf');
    python(
      `
      import h5py
      with h5py.File(given, 'w') as file:
          for name in 'AB':
              file.create_dataset(name, data=range(5000), dtype='i4', chunks=(5000,), fletcher32=True)
          stored = file['B'].id.read_direct_chunk((0,))[1]
          file['B'].id.write_direct_chunk((0,), b'x' + stored[1:])`,
      path,
    );
    const file = await openHds(path);
    expect(await lastOf(file)).toBe(4999);
    await expect(file.root.get('B').read()).rejects.toMatchObject({ code: 'CHECKSUM' });
    await file.close();
  });
});

describe('faults while writing', () => {
  const large = (compression) => HdsPrimitive.fromArray(patterned([3000, 1000], 'float32'), compression);

  test.runIf(existsSync('/dev/full')).each([
    ['contiguous', () => filled(1, null)],
    ['deflated', () => filled(1, {})],
    ['large deflated', () => filled(1, {}).set('LARGE', large({}))],
  ])('a full disk is reported for %s arrays, and HDF5 works on', async (_, make) => {
    const root = make().set('MANY', new HdsStructureArray('CELL', [50]));
    const fd = openSync('/dev/full', 'r+');
    const error = await failureOf(writeHdsTree({ name: 'A', root }, { fd, path: null }, new Operation()));
    closeSync(fd);
    expect([error.code, error.message]).toEqual(['IO', 'cannot write: No space left on device']);
    expect(await lastOf(await readHds(await hdsToBytes(root)))).toBe(1);
  });

  test.runIf(process.platform === 'linux').each([null, {}])(
    'so is a file that stops growing midway',
    async (options) => {
      const limit = (size) => spawnSync('prlimit', [`--pid=${process.pid}`, `--fsize=${size}:`]).status;
      const path = scratch('a.sdf');
      expect(limit(20_000)).toBe(0);
      const error = await failureOf(writeHds(large(options), path)).finally(() => limit('unlimited'));
      expect([error.code, readdirSync(dirname(path))]).toEqual(['IO', []]);
      await writeHds(filled(1, options), path);
      expect(await lastOf(await readHds(path))).toBe(1);
    },
  );

  test.each([null, {}])('an abort leaves no file', async (compression) => {
    const [path, controller] = [scratch('a.sdf'), new AbortController()];
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(writeHds(large(compression), path, options)).rejects.toMatchObject({ code: 'ABORTED' });
    expect(readdirSync(dirname(path))).toEqual([]);
  });

  test('progress adds up to the size of the arrays', async () => {
    const reports = [];
    await hdsToBytes(large(null), { onProgress: (progress) => reports.push(progress) });
    expect(reports.length).toBeGreaterThan(1);
    expect(reports.at(-1)).toEqual({ done: 12e6, total: 12e6 });
  });

  test('a small array is written as it was when the write began', async () => {
    const small = Int32Array.of(1, 2, 3);
    const root = new HdsStructure('EXT', {
      DEFLATED: HdsPrimitive.fromArray(new Int32Array(5000), { level: 1 }),
      SMALL: HdsPrimitive.fromArray(small),
    });
    const onProgress = () => small.length > 0 && structuredClone(small, { transfer: [small.buffer] });
    const { root: copy } = await readHds(await hdsToBytes(root, { onProgress }));
    expect([small.length, [...copy.get('SMALL').toNumbers()]]).toEqual([0, [1, 2, 3]]);
  });

  test('an output can be written again after its source has failed', async () => {
    const path = scratch('a.sdf');
    const output = { fd: openSync(path, 'w+'), path };
    const failing = new LazyArray([10 ** 6], 'int32', () => Promise.reject(new Error('no pixels')));
    const write = (root) => writeHdsTree({ name: 'NDF', root }, output, new Operation());
    await expect(write(HdsPrimitive.fromArray(failing))).rejects.toThrow('no pixels');
    await write(filled(3));
    closeSync(output.fd);
    expect(readFileSync(path).length).toBe((await hdsToBytes(filled(3))).length);
  });
});

describe('files of other programs', () => {
  test('offsets beyond 4 GiB are read', async () => {
    const path = scratch('sparse.sdf');
    python(
      `
      import h5py
      with h5py.File(given, 'w') as file:
          file.create_dataset('HUGE', (70000, 20000), 'f4')[-1, -2:] = [8, 9]
          file.create_dataset('AFTER', data=range(5000), dtype='i4', compression='gzip')`,
      path,
    );
    const file = await openHds(path);
    expect((await file.root.get('HUGE').region([69999, 19998], [1, 2]).read()).toArray()).toEqual([[8, 9]]);
    expect((await file.root.get('AFTER').read()).data.at(-1)).toBe(4999);
    await expect(file.root.get('HUGE').read({ limits: { maxDecodedBytes: 2 ** 30 } })).rejects.toThrow(/limit/);
    await file.close();
  });

  test('a file that its writer still holds locked is read', async () => {
    const path = scratch('busy.sdf');
    await writeHds(filled(6), path);
    const fd = openSync(path, 'r+');
    // The lock belongs to the open file, so it outlives the program that takes it.
    expect(spawnSync('flock', ['--exclusive', '3'], { stdio: ['ignore', 'ignore', 'ignore', fd] }).status).toBe(0);
    expect(() => python('import h5py\nh5py.File(given)', path)).toThrow(/lock/);
    expect(await lastOf(await readHds(path))).toBe(6);
    closeSync(fd);
  });

  test('mixed case, NUL padding and long strings are read, and types that HDS lacks are left out', async () => {
    const path = scratch('foreign.sdf');
    python(
      `
      import h5py, numpy as np
      with h5py.File(given, 'w') as file:
          file.attrs['HDS_ROOT_NAME'] = np.bytes_('GaussianPointSpreadFunction')
          file['Padded'] = np.array([b'ab', b'c'], 'S4')
          file['group/LONG'] = np.bytes_('x' * 70000)
          file['group/WIDE'] = np.zeros(2, 'u4')
          file['VARIABLE'] = 'text'`,
      path,
    );
    const warnings = [];
    const { name, root } = await readHds(path, { onWarning: ({ message }) => warnings.push(message) });
    expect([name, root.names, root.get('GROUP').type]).toEqual([
      'GAUSSIANPOINTSP',
      ['PADDED', 'GROUP'],
      'HDF5NATIVEGROUP',
    ]);
    expect(root.get('padded').toStrings({ keepPadding: true })).toEqual(['ab  ', 'c   ']);
    expect((await readHds(await hdsToBytes(root))).root.get('GROUP.LONG').toValue()).toBe('x'.repeat(70000));
    expect(warnings).toEqual([expect.stringContaining('"/group/WIDE"'), expect.stringContaining('"/VARIABLE"')]);
  });

  test('a source that C++ cannot reach is downloaded first', async () => {
    const bytes = readFileSync(dataPath('starlink', 'minimal.v5.sdf'));
    const read = async (offset, length) => bytes.subarray(offset, offset + length);
    const tree = await openHdsTree(
      { name: 'remote', size: bytes.length, path: null, store: null, read },
      new Operation(),
    );
    expect(tree.root.get('DATA_ARRAY.DATA').dims).toEqual([5, 4]);
    await tree.close();
  });

  test.each(['', 'SDSS catalogue', 'SIMPLE  ='])('%j is not taken for HDS', async (text) => {
    await expect(openHds(Buffer.from(text))).rejects.toMatchObject({ code: 'UNKNOWN_FORMAT' });
  });
});

describeCorpus('files written by lsst.images', () => {
  test.each(corpusFiles('lsst-images', /\.sdf$/))('%s has its JSON tree', async (name) => {
    const { root } = await readHds(corpusPath('lsst-images', name));
    expect((root.find('MORE.LSST.JSON') ?? root.get('LSST.JSON')).toValue()).toMatch(/^\{.*\}$/s);
  });
});

test('the version of HDF5 is known', async () => {
  expect(await hdf5Version()).toMatch(/^\d+\.\d+\.\d+$/);
});
