import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readHds } from '../../lib/formats/hds/index.js';
import { ignoreWarnings } from '../support/containers.js';
import { python } from '../support/python.js';
import { scratchPaths } from '../support/scratch.js';

const folder = scratchPaths()();
const UNDEFINED = 2n ** 64n - 1n;
const MESSAGE = {
  spare: 0,
  space: 1,
  linkInfo: 2,
  type: 3,
  fill: 5,
  link: 6,
  layout: 8,
  filters: 11,
  attribute: 12,
  more: 16,
};
/** For the settings that h5py does not offer. */
const WITH_LIBRARY = `
    import ctypes, h5py, numpy as np
    library = ctypes.CDLL(h5py.defs.__file__)`;

describe('damage to the metadata of an HDF5 file', () => {
  const path = join(folder, 'small.sdf');
  const headers = python(
    `
    import h5py, numpy as np
    with h5py.File(given, 'w') as file:
        file.attrs['CLASS'] = np.bytes_('EXT')
        file.create_dataset('CHUNKED', data=np.arange(2200, dtype='i2'), chunks=(32,), compression=1, fillvalue=3)
        file.create_dataset('PLAIN', data=np.arange(2200, dtype='i2'), chunks=(1100,))
        file.create_dataset('TEXT', (3,), h5py.string_dtype(), fillvalue=b'abc')
        file['TYPE'] = np.dtype('f4')
        file.create_dataset('SHARING', (3,), file['TYPE'])
        # A name that is not ASCII moves the links of a group into its header.
        file.create_group('LINKS')['é'] = 1
        return {name: h5py.h5o.get_info(file[name].id).addr for name in ['/', *file]}`,
    path,
  );
  const sound = readFileSync(path);
  const addressAt = (at) => Number(sound.readBigUInt64LE(at));

  /** Where the body of an object's message begins. */
  function body(name, kind) {
    const blocks = [[headers[name] + 16, sound.readUInt32LE(headers[name] + 8)]];
    for (const [start, size] of blocks) {
      for (let at = start; at < start + size; at += 8 + sound.readUInt16LE(at + 2)) {
        if (sound.readUInt16LE(at) === MESSAGE[kind]) return at + 8;
        if (sound.readUInt16LE(at) === MESSAGE.more) blocks.push([addressAt(at + 8), addressAt(at + 16)]);
      }
    }
    throw new Error(`${name} has no ${kind} message`);
  }

  const [heap, groupTree, symbols] = ['HEAP', 'TREE', 'SNOD'].map((mark) => sound.indexOf(mark));
  const [names, freeBlock] = [addressAt(heap + 24), addressAt(heap + 16)];
  const layout = body('CHUNKED', 'layout');
  const [chunkTree, plainTree] = ['CHUNKED', 'PLAIN'].map((name) => addressAt(body(name, 'layout') + 3));

  /** A number changes one byte, and a bigint eight. */
  function damaged(at, value) {
    const bytes = Buffer.from(sound);
    if (typeof value === 'bigint') bytes.writeBigUInt64LE(value, at);
    else bytes.writeUInt8(value, at);
    return readHds(bytes, ignoreWarnings);
  }

  test('is all that stops the reads below', async () => {
    const { root } = await readHds(sound, ignoreWarnings);
    expect((await root.get('CHUNKED').read()).get(2199)).toBe(2199);
  });

  test.each([
    ['a block for another driver', 'superblock', 48, 30n],
    ['a header that continues into itself', 'object header', body('/', 'more'), BigInt(headers['/'] + 16)],
    ['a message longer than its header', 'object header', layout - 5, 9],
    ['a second dataspace', 'object header', body('CHUNKED', 'spare') - 8, MESSAGE.space],
    ['a layout of another version', 'layout', layout, 2],
    ['chunks with no axes', 'layout', layout + 2, 0],
    ['chunks of no length', 'layout', layout + 11, 0],
    ['chunks of smaller elements', 'layout', layout + 15, 1],
    ['more axes than lengths', 'dataspace', body('CHUNKED', 'space') + 1, 9],
    ['a length above its maximum', 'dataspace', body('CHUNKED', 'space') + 10, 1],
    ['a number turned into a record', 'datatype', body('TYPE', 'type'), 0x16],
    ['a datatype that refers to itself', 'shared datatype', body('SHARING', 'type') + 2, BigInt(headers.SHARING)],
    ['a fill value shorter than an element', 'fill value', body('CHUNKED', 'fill') + 4, 1],
    ['more filters than are listed', 'list of filters', body('CHUNKED', 'filters') + 1, 9],
    ['an attribute longer than its message', 'attribute', body('/', 'attribute') + 21, 1],
    ['a link of an unknown version', 'link', body('LINKS', 'link'), 40],
    ['a heap of links with no index', 'group', body('LINKS', 'linkInfo') + 2, 0n],
    ['a heap with no address', 'heap', heap + 24, UNDEFINED],
    ['a free block that follows itself', 'heap', names + freeBlock, BigInt(freeBlock)],
    ['a name outside the heap', 'symbol table', symbols + 8, 1n << 40n],
    ['more names than a node holds', 'symbol table', symbols + 6, 9],
    ['a key outside the heap', 'B-tree', groupTree + 40, 1n << 40n],
    ['a node that is its own child', 'B-tree', chunkTree + 48, BigInt(chunkTree)],
    ['a leaf that claims to be higher', 'B-tree', addressAt(chunkTree + 48) + 5, 1],
    ['an unfiltered chunk that is too long', 'B-tree', plainTree + 25, 9],
    ['an unfiltered chunk that is too short', 'B-tree', plainTree + 25, 0],
  ])('is refused before HDF5 sees it: %s', (_, what, at, value) =>
    expect(damaged(at, value)).rejects.toMatchObject({
      code: 'CORRUPT',
      message: `<bytes>: the file is damaged: an HDF5 ${what} is malformed`,
    }),
  );

  test('is an error when it sends HDF5 to a table of shared messages that is not there', () =>
    expect(damaged(body('SHARING', 'type') + 1, 1)).rejects.toMatchObject({ code: 'CORRUPT' }));

  test('does no harm in the global heap, which is not read', async () => {
    const { root } = await damaged(sound.indexOf('GCOL') + 27, 1);
    expect(root.names).toEqual(['CHUNKED', 'LINKS', 'PLAIN', 'SHARING']);
  });

  test('is an error in the checksummed links of a large group', async () => {
    const path = join(folder, 'dense.sdf');
    python(
      `
      import h5py
      with h5py.File(given, 'w', libver='latest') as file:
          for index in range(60): file[f'NAME{index}'] = index`,
      path,
    );
    const bytes = readFileSync(path);
    bytes[bytes.lastIndexOf('FHDB') + 30] ^= 1;
    await expect(readHds(bytes)).rejects.toMatchObject({ code: 'CORRUPT' });
  });
});

describe('sound metadata of every kind is let through', () => {
  const FORMS = {
    oldest: { libver: 'earliest' },
    ordered: { libver: 'earliest', track_order: true },
    'version 1.8': { libver: 'v108' },
    newest: { libver: 'latest' },
    'narrow addresses': { sizes: [4, 8] },
    'narrow lengths': { sizes: [8, 4] },
    'shared messages': { shares: true },
  };
  const listings = python(
    `
    ${WITH_LIBRARY}
    types = dict(
        RECORD=[('a', 'i2'), ('a_long_name', 'f8', (2, 3)), ('inner', [('x', 'S300'), ('y', 'u1')])],
        ENUM=h5py.enum_dtype({'RED': 0, 'A_LONG_NAME': 7}, basetype='i2'), COMPLEX='c8', HALF='f2', OPAQUE='V5',
        TEXT=h5py.string_dtype(), RAGGED=h5py.vlen_dtype('i4'), REFERENCE=h5py.ref_dtype, MATRIX=('f4', (2, 2)),
        TAGGED=h5py.opaque_dtype(np.dtype('M8[s]')))
    def create(path, sizes=(8, 8), shares=False, **options):
        if options: return h5py.File(path, 'w', **options)
        properties = h5py.h5p.create(h5py.h5p.FILE_CREATE)
        properties.set_sizes(*sizes)
        if shares:
            every_kind = sum(1 << kind for kind in (1, 3, 5, 11, 12))
            assert library.H5Pset_shared_mesg_nindexes(ctypes.c_int64(properties.id), 1) == 0
            assert library.H5Pset_shared_mesg_index(ctypes.c_int64(properties.id), 0, every_kind, 1) == 0
        return h5py.File(h5py.h5f.create(path.encode(), fcpl=properties))
    listings = {}
    for form, options in given['forms'].items():
        with create(f"{given['folder']}/{form}.sdf", **options) as file:
            for name, dtype in types.items():
                shared = h5py.h5t.py_create(np.dtype(dtype), logical=True).copy()
                h5py.h5a.create(file.id, name.encode(), shared, h5py.h5s.create_simple((2,)))
                file.create_dataset(name, (3,), np.dtype(dtype))
                shared.commit(file.id, b'T' + name.encode())
                h5py.h5a.create(file.id, b'T' + name.encode(), shared, h5py.h5s.create_simple((2,)))
                file.create_dataset('S' + name, (3,), file['T' + name], chunks=(2,), maxshape=(None,))
            file.attrs['none'] = h5py.Empty('f')
            file.attrs['é'] = np.zeros((0, 3))
            file.create_dataset('DEEP', data=np.arange(5000, dtype='i2'), chunks=(1,), maxshape=(9000,), fillvalue=3)
            file['AGAIN'] = file['DEEP']
            many = file.create_group('MANY')
            for index in range(400): many[f'N{index}'] = index
            for index in range(0, 400, 3): del many[f'N{index}']
            for edit, (target, key, size) in enumerate(np.random.RandomState(1).randint(1, [40, 7, 150], (600, 3))):
                attributes, name = many[f'N{3 * target + 1}'].attrs, f'a{key}'
                if name in attributes and edit % 2: del attributes[name]
                else: attributes[name] = np.bytes_('x' * size)
            listings[form] = sorted(many)
    return listings`,
    { folder, forms: FORMS },
  );

  test.each(Object.keys(FORMS))('%s', async (form) => {
    const warnings = [];
    const { root } = await readHds(join(folder, `${form}.sdf`), { onWarning: ({ code }) => warnings.push(code) });
    expect([root.names, root.get('MANY').names]).toEqual([['AGAIN', 'DEEP', 'MANY'], listings[form]]);
    expect((await root.get('AGAIN').read()).toArray()).toEqual([...Array(5000).keys()]);
    expect(warnings).toEqual(Array(30).fill('HDS_COMPONENT_SKIPPED'));
  });
});

test('a file that keeps its headers in a cache image is refused, with a remedy that works', async () => {
  const path = join(folder, 'image.sdf');
  python(
    `${WITH_LIBRARY}
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_libver_bounds(h5py.h5f.LIBVER_LATEST, h5py.h5f.LIBVER_LATEST)
    version, generate, never_age = 1, 1, -1
    assert library.H5Pset_mdc_image_config(ctypes.c_int64(access.id), (ctypes.c_int * 3)(version, generate, never_age)) == 0
    with h5py.File(h5py.h5f.create(given.encode(), fapl=access)) as file: file['A'] = 7`,
    path,
  );
  await expect(readHds(path)).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('h5clear --image'),
  });
  execFileSync('h5clear', ['--image', path]);
  expect((await readHds(path)).root.get('A').toValue()).toBe(7n);
});
