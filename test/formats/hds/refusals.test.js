import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { HdsPrimitive, HdsStructure, hdsToBytes, openHds, readHds } from '../../../lib/formats/hds/index.js';
import { dataPath, readJson } from '../../support/corpus.js';
import { failureOf } from '../../support/hds.js';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';

const folder = scratchPaths()();

beforeAll(() => {
  python(
    `
    import h5py, numpy as np, os, zlib
    os.chdir(given)
    other = os.path.abspath('other.h5')
    with h5py.File(other, 'w') as file:
        file['DATA'] = np.arange(4.0)
    new = lambda name: h5py.File(name + '.sdf', 'w')
    with new('external-link') as file:
        file['MORE/LINK'] = h5py.ExternalLink(other, '/DATA')
    with new('soft-link') as file:
        file['A'] = h5py.SoftLink('/Z/DATA')
        file['Z'] = h5py.ExternalLink(other, '/')
    with new('external-storage') as file:
        file.create_dataset('DATA', (8,), 'u1', external=[(other, 0, 8)])
    with new('virtual') as file:
        layout = h5py.VirtualLayout((4,), 'f8')
        layout[:] = h5py.VirtualSource(other, 'DATA', (4,))
        file.create_virtual_dataset('DATA', layout)
    with new('plug-in') as file:
        file.create_dataset('DATA', data=np.zeros(100), compression='lzf')
    with new('cycle') as file:
        file.create_group('A')['BACK'] = file['/']
    with new('shared') as file:
        file['B'] = file.create_group('A')
    with new('deep') as file:
        file.create_group('/'.join('A' * 150))
    with new('many-cells') as file:
        file.create_group('A').attrs['HDS_STRUCTURE_DIMS'] = np.array([2**40, 2**40], 'u8')
    for libver in 'earliest', 'latest':
        for name in f'wide-{libver}', f'bad-{libver}':
            with h5py.File(name + '.sdf', 'w', libver=libver) as file:
                group = file.create_group('A')
                for index in range(1100):
                    group[f'K{index}'] = index
                for copy in 'BC':
                    file.copy('A', copy)
                if name.startswith('bad'): file.create_dataset('B/Z', data=np.zeros(100), compression='lzf')
    with new('same-names') as file:
        file['a'], file['A'] = 1, 2
    with new('absurd-shape') as file:
        file.create_dataset('A', (2**30, 2**30), 'u1', chunks=(8, 8))
    with new('text-bomb') as file:
        file.create_dataset('A', (10**9,), 'S80', chunks=(100,), compression='gzip')[0] = b'x'
    with new('pixel-bomb') as file:
        file.create_dataset('A', (10**6, 10**6), 'f4', chunks=(64, 64), compression='gzip')[0, 0] = 1
    with new('chunk-bomb') as file:
        data = file.create_dataset('A', (2**31,), 'u1', chunks=(2**31,), compression='gzip')
        data.id.write_direct_chunk((0,), zlib.compress(b'x'))`,
    folder,
  );
});

test.each([
  ['external-link', 'UNSAFE', '/MORE/LINK is an HDF5 external link'],
  ['soft-link', 'UNSAFE', '/A is an HDF5 soft link'],
  ['external-storage', 'UNSAFE', '/DATA has HDF5 external storage'],
  ['virtual', 'UNSAFE', '/DATA is an HDF5 virtual dataset'],
  ['plug-in', 'UNSAFE', '/DATA needs the HDF5 filter plug-in 32000'],
  ['cycle', 'CORRUPT', '/A/BACK is a second link to one group'],
  ['shared', 'CORRUPT', '/B is a second link to one group'],
  ['deep', 'LIMIT', 'limits.maxTreeDepth'],
  ['many-cells', 'CORRUPT', 'the cells of A do not match its dimensions'],
  ['same-names', 'CORRUPT', 'two components named a'],
  ['absurd-shape', 'CORRUPT', '/A has an impossible size'],
  ['text-bomb', 'LIMIT', 'limits.maxTreeBytes'],
  ['pixel-bomb', 'LIMIT', 'limits.maxDecodedBytes'],
  ['chunk-bomb', 'CORRUPT', 'a chunk of an array has the wrong size'],
])('%s is refused, from a path and from bytes', async (name, code, words) => {
  const path = join(folder, `${name}.sdf`);
  const read = async (input) => {
    if (name !== 'chunk-bomb') return readHds(input);
    const file = await openHds(input);
    return file.root
      .get('A')
      .region([0], [1])
      .read()
      .finally(() => file.close());
  };
  for (const input of [path, readFileSync(path)]) {
    const error = await failureOf(read(input));
    expect([error.code, error.message]).toEqual([code, expect.stringContaining(words)]);
  }
});

test('an error names the file', async () => {
  const path = join(folder, 'virtual.sdf');
  expect(await failureOf(openHds(path))).toMatchObject({ file: path, message: expect.stringContaining(path) });
});

test('a limit can be raised', async () => {
  const { root } = await readHds(join(folder, 'deep.sdf'), { limits: { maxTreeDepth: Infinity } });
  expect(root.get(Array(150).fill('A').join('.')).names).toEqual([]);
});

test.each(['earliest', 'latest'])('a large tree in the %s form is read whole, but is counted first', async (form) => {
  const { root } = await readHds(join(folder, `wide-${form}.sdf`), { limits: { maxHdsObjects: 3304 } });
  expect([root.get('C').names.length, root.get('C.K1099').toNumbers().map(Number)]).toEqual([1100, [1099]]);
  const path = join(folder, `bad-${form}.sdf`);
  expect((await failureOf(readHds(path))).code).toBe('UNSAFE');
  await expect(readHds(path, { limits: { maxHdsObjects: 3304 } })).rejects.toThrow('limits.maxHdsObjects');
});

describe.each([3, 4, 5])('a file of version %i', (version) => {
  const path = dataPath('starlink', `full.v${version}.sdf`);
  const objects = readJson(dataPath('starlink', 'full.json')).hds.length;

  test.each([
    ['maxHdsObjects', objects],
    ['maxTreeDepth', 5],
  ])('needs %s to be %i', async (name, needed) => {
    await readHds(path, { limits: { [name]: needed } });
    await expect(readHds(path, { limits: { [name]: needed - 1 } })).rejects.toThrow(`limits.${name}`);
  });

  test('is refused if its text is past the limit', async () => {
    await expect(readHds(path, { limits: { maxTreeBytes: 5000 } })).rejects.toThrow('limits.maxTreeBytes');
  });
});

test('a version 5 file that is cut anywhere is reported', async () => {
  const bytes = await hdsToBytes(new HdsStructure('EXT', { A: HdsPrimitive.fromArray(new Int16Array(9000)) }));
  for (const length of [200, 1500, 5000, bytes.length - 1]) {
    expect((await failureOf(openHds(bytes.subarray(0, length)))).code).toBe('TRUNCATED');
  }
  expect((await failureOf(openHds(bytes.subarray(0, 6)))).code).toMatch(/TRUNCATED|CORRUPT/);
});
