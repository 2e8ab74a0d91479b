import { join } from 'node:path';
import { python } from '../support/python.js';

/**
 * Makes HDF5 files in which each dataset has one chunk that inflates to a single byte, or very many tiny chunks.
 * Returns a function that gives the path of one.
 */
export function craftHdf5(folder) {
  python(
    `
    import h5py, os, zlib
    os.chdir(given)
    def short(name, size, dtype, chunk, **options):
        with h5py.File(name + '.sdf', 'w') as file:
            data = file.create_dataset('A', (size,), dtype, chunks=(chunk,), compression='gzip', **options)
            # The mask says that a second filter was skipped for this chunk.
            data.id.write_direct_chunk((0,), zlib.compress(b'x'), filter_mask=2)
    short('short-text', 40_000_000, 'S1', 40_000_000)
    short('short-small-array', 900, 'u1', 900)
    short('short-small-chunk', 9000, 'u1', 900)
    short('short-behind-a-filter', 60_000_000, 'S1', 60_000_000, fletcher32=True)
    with h5py.File('scale-offset.sdf', 'w') as file:
        file.create_dataset('A', data=range(9000), scaleoffset=0)
    with h5py.File('wrong-checksum.sdf', 'w') as file:
        data = file.create_dataset('A', data=range(9000), chunks=(9000,), fletcher32=True)
        data.id.write_direct_chunk((0,), b'x' + data.id.read_direct_chunk((0,))[1][1:])
    with h5py.File('tiny-chunks.sdf', 'w') as file:
        file.create_dataset('A', (400, 400), 'u1', chunks=(1, 1))[0, 0] = 1
    with h5py.File('thin-chunks.sdf', 'w') as file:
        file.create_dataset('A', (1, 200_000), 'u1', chunks=(2000, 1), maxshape=(None, None))[0, 0] = 1`,
    folder,
  );
  return (name) => join(folder, `${name}.sdf`);
}
