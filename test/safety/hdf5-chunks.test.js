import { expect, test } from 'vitest';
import { readHds } from '../../lib/formats/hds/index.js';
import { Image, read, toBytes } from '../../lib/index.js';
import { scratchPaths } from '../support/scratch.js';
import { craftHdf5 } from './crafted-hdf5.js';

const crafted = craftHdf5(scratchPaths()());

test.each(['short-text', 'short-small-array', 'short-small-chunk', 'short-behind-a-filter'])(
  '%s is refused before HDF5 reads past the end of a chunk',
  (name) => expect(readHds(crafted(name))).rejects.toThrow('a chunk of an array has the wrong size'),
);

test.each(['tiny-chunks', 'thin-chunks'])('very many %s count as objects', (name) =>
  expect(readHds(crafted(name))).rejects.toThrow('limits.maxHdsObjects'),
);

test('a long image with a chunk for each short row is within the default limits', async () => {
  const image = new Image(1, { shape: [50_000, 3] });
  const bytes = await toBytes(image, { format: 'ndf', compressionOptions: { level: 1, chunks: [1, 3] } });
  expect((await read(bytes)).equals(image)).toBe(true);
});

test.each([
  ['scale-offset', 'UNSAFE'],
  ['wrong-checksum', 'CHECKSUM'],
])('%s is refused as %s', (name, code) => expect(readHds(crafted(name))).rejects.toMatchObject({ code }));
