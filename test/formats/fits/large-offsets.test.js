import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Box, Header, read } from '../../../lib/index.js';
import { partOf, serveFile } from '../../support/file-server.js';

const padded = (length) => 2880 * Math.ceil(length / 2880);

/** Serves a file of zeros that holds each of `pieces`, a list of [offset, bytes], and exists nowhere as a whole. */
async function serveHollowFile(length, pieces) {
  const subarray = (start, stop) => {
    const bytes = Buffer.alloc(Math.min(stop, length) - start);
    for (const [offset, piece] of pieces) {
      for (const [at, byte] of piece.entries()) bytes[offset + at - start] = byte;
    }
    return bytes;
  };
  const { url } = await serveFile(Buffer.alloc(1), ({ request, answer }) => {
    const [first, last] = request.headers.range.match(/\d+/g).map(Number);
    Object.assign(answer, partOf({ length, subarray }, first, last + 1, { etag: '"hollow"' }));
  });
  return url;
}

test('pixels, an HDU and a tile in its heap are each found beyond 4 GiB', async () => {
  const side = 70_000;
  const primary = Header.from({ SIMPLE: true, BITPIX: 8, NAXIS: 2, NAXIS1: side, NAXIS2: side, EXTEND: true });
  const [tile, tileOffset] = [gzipSync(Uint8Array.of(7, 8, 9)), 2 ** 32 + 1000];
  const heapBytes = tileOffset + tile.length;
  const table = Header.from({
    ...{ XTENSION: 'BINTABLE', BITPIX: 8, NAXIS: 2, NAXIS1: 16, NAXIS2: 1, PCOUNT: heapBytes, GCOUNT: 1 },
    ...{ TFIELDS: 1, TTYPE1: 'COMPRESSED_DATA', TFORM1: '1QB' },
    ...{ ZIMAGE: true, ZCMPTYPE: 'GZIP_1', ZBITPIX: 8, ZNAXIS: 2, ZNAXIS1: 3, ZNAXIS2: 1 },
  });
  const descriptor = Buffer.alloc(16);
  descriptor.writeBigInt64BE(BigInt(tile.length), 0);
  descriptor.writeBigInt64BE(BigInt(tileOffset), 8);
  const second = 2880 + padded(side * side);
  const url = await serveHollowFile(second + 2880 + padded(16 + heapBytes), [
    [0, primary.toBytes()],
    [2880 + side * side - 2, [5, 6]],
    [second, table.toBytes()],
    [second + 2880, descriptor],
    [second + 2880 + 16 + tileOffset, tile],
  ]);

  const corner = Box.fromShape([1, 3], { start: [side - 1, side - 3] });
  expect([...(await read(url, { hdu: 0, bbox: corner })).array.toTypedArray()]).toEqual([0, 5, 6]);
  expect([...(await read(url, { hdu: 1 })).array.toTypedArray()]).toEqual([7, 8, 9]);
});
