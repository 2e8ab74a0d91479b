import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { Header } from '../../../lib/core/header.js';
import { LazyArray } from '../../../lib/core/lazy-array.js';
import { NdArray } from '../../../lib/core/ndarray.js';
import { FitsCompressionOptions, settleEncoding } from '../../../lib/formats/fits/compression.js';
import { TileWriter } from '../../../lib/formats/fits/data-writers.js';
import { FitsFile } from '../../../lib/formats/fits/file.js';
import { FitsWriter } from '../../../lib/formats/fits/writer.js';
import { scratchPaths } from '../../support/scratch.js';
import { fitsverify, gaussianNoise, imageBytes, lastHdu, lastImage } from './low-level.js';

const scratch = scratchPaths();
const small = gaussianNoise([20, 30]);

test('cards that describe the storage of other data are not carried over', async () => {
  const unsigned = await lastHdu(
    await imageBytes(NdArray.from([[1, 40_000]], 'uint16'), { blank: 1 }, { checksum: true }),
  );
  const floats = (await (await unsigned.image()).read()).astype('float32');
  const hdu = await lastHdu(await imageBytes(floats, { header: unsigned.header.set('OBJECT', 'M31') }));
  expect((await (await hdu.image()).read()).toArray()).toEqual([[1, 40_000]]);
  expect([...hdu.header].map(({ keyword }) => keyword).join(' ')).toBe(
    'SIMPLE BITPIX NAXIS NAXIS1 NAXIS2 EXTEND OBJECT',
  );
});

test('a header can be changed in place, and its checksum follows', async () => {
  const path = scratch('patched.fits');
  const fill = async (writer) => {
    const primary = await writer.addEmpty({ header: Header.from({ ADDRESS: 0, NOTE: 'long '.repeat(40) }) });
    const { headerOffset } = await writer.addImage(small, { compression: {} });
    await writer.updateHeader(primary, Header.from({ ADDRESS: headerOffset }));
  };
  await FitsWriter.toFile(path, fill, { checksum: true });
  expect(fitsverify(path)).toBe('clean');
  expect((await (await FitsFile.open(readFileSync(path))).hdu(0)).header.get('ADDRESS')).toBe(2880);

  const update = (cards) => FitsWriter.toBytes(async (writer) => writer.updateHeader(await writer.addEmpty(), cards));
  await expect(update(Header.from({ HISTORY: 'x'.repeat(3000) }))).rejects.toThrow(/size of the header/);
  await expect(update(Header.from({ NAXIS: 1 }))).rejects.toThrow(/NAXIS describes the data/);
});

test('HDUs can be appended to a file, even one that lacks its last padding', async () => {
  const path = scratch('growing.fits');
  const first = Buffer.from(await imageBytes(small));
  const add = (name) => (writer) => writer.addImage(small, { header: Header.from({ EXTNAME: name }) });
  await FitsWriter.toFile(path, add('SECOND'), { appendTo: first.subarray(0, 2880 + small.byteLength) });
  await FitsWriter.toFile(path, add('THIRD'), { appendTo: path, overwrite: true });
  const bytes = readFileSync(path);
  expect(bytes.subarray(0, first.length).equals(first)).toBe(true);
  expect((await (await FitsFile.open(bytes)).hdus()).map(({ name }) => name)).toEqual(['', 'SECOND', 'THIRD']);
  expect(fitsverify(path)).toBe('clean');
  await expect(FitsWriter.toBytes(add('X'), { appendTo: Buffer.from('text') })).rejects.toThrow(/not a FITS file/);
});

test('quantized tiles can be written again as they are, under another header', async () => {
  const original = await imageBytes(small, { compression: FitsCompressionOptions.LOSSY }, { checksum: true });
  const stored = await (await lastHdu(original)).readStored();
  const header = Header.from({ EXTNAME: 'COPY' });
  const copy = await FitsWriter.toBytes((writer) => writer.addStored(stored, { header }));
  const hdu = await lastHdu(copy);
  expect([hdu.name, await hdu.verifyChecksum()]).toEqual(['COPY', false]);
  expect(copy.subarray(hdu.dataOffset)).toEqual(original.subarray(-hdu.dataSize));
  expect((await lastImage(copy)).equals(await lastImage(original))).toBe(true);
});

test.each([null, {}])('a lazy image is pulled in small bands, with progress (compression %j)', async (compression) => {
  const sizes = [];
  const progress = [];
  const lazy = new LazyArray([3000, 2000], 'int32', async (target, [y]) => {
    sizes.push(target.byteLength);
    for (let row = 0; row < target.shape[0]; row++) target.pick(row).fill(y + row);
  });
  const array = await lastImage(
    await imageBytes(lazy, { compression }, { onProgress: (state) => progress.push(state) }),
  );
  expect(array.pick(null, 1999).toArray()).toEqual([...Array(3000).keys()]);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(2 ** 21);
  expect(progress.at(-1)).toEqual({ done: lazy.byteLength, total: lazy.byteLength });
});

test.each([null, {}])('a failing source or an abort leaves no file (compression %j)', async (compression) => {
  const path = scratch('never.fits');
  const failing = new LazyArray([3000, 2000], 'int32', async (_, [y]) => {
    if (y > 0 && y < 300) throw new Error('the source failed');
  });
  // Not awaited, and still the failure must stop the file from appearing.
  const forgetful = (writer) => void writer.addImage(failing, { compression });
  await expect(FitsWriter.toFile(path, forgetful)).rejects.toThrow('the source failed');

  const controller = new AbortController();
  const options = { signal: controller.signal, onProgress: () => controller.abort() };
  const fill = (writer) => writer.addImage(NdArray.zeros([3000, 2000], 'int32'), { compression });
  await expect(FitsWriter.toFile(path, fill, options)).rejects.toMatchObject({ code: 'ABORTED' });
  expect(readdirSync(dirname(path))).toEqual([]);
});

test('a writer that adds nothing leaves a legal file, and takes no more', async () => {
  let kept;
  const bytes = await FitsWriter.toBytes((writer) => {
    kept = writer;
  });
  expect((await lastHdu(bytes)).kind).toBe('empty');
  await expect(kept.addEmpty()).rejects.toMatchObject({ code: 'CLOSED' });
});

test('an image whose heap could pass 2 GiB gets 64-bit descriptors', () => {
  const formOf = (shape) => {
    const array = new LazyArray(shape, 'float32', async () => {});
    return new TileWriter(array, settleEncoding({}, array, 1, null)).cards().get('TFORM1');
  };
  expect([formOf([4000, 4000]), formOf([24_000, 24_000])]).toEqual(['1PB(0)', '1QB(0)']);
});
