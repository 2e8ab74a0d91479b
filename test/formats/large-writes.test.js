import { rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { createMemoryFile } from '../../lib/formats/io/anonymous-file.js';
import { Image, LazyArray, write } from '../../lib/index.js';
import { runtime } from '../../lib/native/runtime.js';
import { python } from '../support/python.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();

test.each([
  ['on a disk', () => open(scratch('sparse'), 'w+')],
  ['in memory', createMemoryFile],
])('bytes beyond 4 GiB land where they should in a file %s', async (_, create) => {
  const [file, offset] = [await create(), 2 ** 32 + 1001];
  const bytes = Buffer.alloc(300_000, 'not a power of two');
  try {
    await runtime.writeBytes(file.fd, offset + bytes.length, bytes);
    await runtime.writeBytes(file.fd, offset, bytes);
    const found = Buffer.alloc(2 * bytes.length + 1, 1);
    await runtime.readBytes(file.fd, offset - 1, found);
    expect(found.equals(Buffer.concat([Buffer.alloc(1), bytes, bytes]))).toBe(true);
  } finally {
    await file.close();
  }
});

test.each([
  ['large.fits', 'import astropy.io.fits\npixels = astropy.io.fits.getdata(given, "IMAGE")'],
  ['large.sdf', 'import h5py\npixels = h5py.File(given)["DATA_ARRAY/DATA"][:]'],
])('%s is whole past the part that is left in the cache', async (name, load) => {
  const [path, side] = [scratch(name), 8500];
  const numbered = new LazyArray([side, side], 'int32', async ({ data, shape, stride, offset }, [top, left]) => {
    for (let y = 0; y < shape[0]; y++) {
      for (let x = 0; x < shape[1]; x++) data[offset + y * stride[0] + x * stride[1]] = (top + y) * side + left + x;
    }
  });
  await write(new Image(numbered), path, name.endsWith('fits') ? { compression: null } : {});
  const check = `import numpy\nreturn bool(numpy.array_equal(pixels.ravel(), numpy.arange(${side ** 2}, dtype="i4")))`;
  expect(python(`${load}\n${check}`, path)).toBe(true);
  rmSync(path);
});
