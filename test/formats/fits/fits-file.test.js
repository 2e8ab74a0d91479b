import { mkdirSync, readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { Header } from '../../../lib/core/header.js';
import { NdArray } from '../../../lib/core/ndarray.js';
import { cfitsioVersion, FitsFile } from '../../../lib/formats/fits/file.js';
import { FitsWriter } from '../../../lib/formats/fits/writer.js';
import { scratchPaths } from '../../support/scratch.js';
import {
  fileWithExtension,
  gaussianNoise,
  imageBytes,
  lastImage,
  openByRanges,
  padded,
  withCard,
} from './low-level.js';

const scratch = scratchPaths();
const pixels = gaussianNoise([400, 400]);
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
let bytes;
let written;

beforeAll(async () => {
  const named = (EXTNAME, EXTVER) => ({ header: Header.from({ EXTNAME, EXTVER }) });
  const fill = async (writer) => {
    written = [
      await writer.addEmpty(),
      await writer.addImage(pixels, named('SCI', 1)),
      await writer.addImage(pixels, { ...named('SCI', 2), compression: { tileShape: [20, 20] } }),
      await writer.addTable([{ name: 'a', strings: ['x'] }], named('CAT', 1)),
    ];
  };
  bytes = Buffer.from(await FitsWriter.toBytes(fill, { checksum: true }));
});

describe('finding HDUs', () => {
  test('by number, by name in any case, and by version', async () => {
    const file = await FitsFile.open(gzipSync(bytes, { level: 0 }));
    const found = await Promise.all([file.hdu(3), file.hdu('sci'), file.hdu('SCI', 2), file.hdu('PRIMARY')]);
    expect(found.map(({ index, kind }) => `${index} ${kind}`)).toEqual(['3 table', '1 image', '2 image', '0 empty']);
    expect(await file.find('SCI', 3)).toBeNull();
    await expect(file.hdu(7)).rejects.toThrow('it has 4 HDUs (0, 1 SCI, 2 SCI, 3 CAT) and no HDU 7');
    await expect(file.hdu(-1)).rejects.toMatchObject({ code: 'INVALID_VALUE' });
    await expect(found[0].image()).rejects.toThrow('HDU 3 (CAT) is a binary table; expected an image');
    expect(inspect(found[2])).toBe('FitsHdu(HDU 2 (SCI): compressed image (400, 400))');
  });

  test('by offset, in one request, and not where no header begins', async () => {
    const { file, requests } = openByRanges(bytes);
    const { headerOffset, dataOffset, dataSize } = written[3];
    expect(await file.hduAt(headerOffset)).toMatchObject({ name: 'CAT', dataOffset, dataSize });
    expect(requests).toHaveLength(1);
    for (const offset of [dataOffset, headerOffset + 80, -2880, 2880e6, NaN])
      expect(await file.hduAt(offset)).toBeNull();
  });

  test('small HDUs share their requests, and of a repeated keyword the first counts', async () => {
    const fill = (writer) => {
      for (let index = 0; index < 12; index++) {
        const header = Header.parse([
          `EXTNAME = 'N${index}'`,
          "EXTNAME = 'OTHER'",
          ...Array(index === 5 ? 120 : 0).fill('HISTORY'),
        ]);
        if (index === 7) writer.addImage(NdArray.from([7]), { header });
        else writer.addEmpty({ header });
      }
    };
    const { file, requests } = openByRanges(await FitsWriter.toBytes(fill));
    expect((await file.hdus()).map(({ name }) => name)).toEqual(Array.from({ length: 12 }, (_, index) => `N${index}`));
    expect(requests.length).toBeLessThan(8);
  });

  test('a compressed image has the header of an uncompressed one', async () => {
    const file = await FitsFile.open(bytes);
    const [plain, compressed] = [await file.hdu(1), await file.hdu(2)];
    const records = ({ header }) => header.filter(({ keyword }) => !/SUM|EXTVER/.test(keyword)).toRecords();
    expect(records(compressed)).toEqual(records(plain));
    expect(compressed.storedHeader.get('XTENSION')).toBe('BINTABLE');
  });

  test('random groups are stepped over', async () => {
    const cards = { SIMPLE: true, BITPIX: 16, NAXIS: 2, NAXIS1: 0, NAXIS2: 500, GROUPS: true, PCOUNT: 2, GCOUNT: 3 };
    const groups = Buffer.concat([Header.from(cards).toBytes(), padded(Buffer.alloc(3012)), bytes.subarray(2880)]);
    const hdus = await (await FitsFile.open(groups)).hdus();
    expect(hdus.map(({ kind }) => kind)).toEqual(['other', 'image', 'image', 'table']);
  });

  test.each(['abc[12].fits', 'name+434', 'a.fits(b.fits)', '!x.fits', 'd[1]/ ~.fits.gz'])(
    '%s is only a path',
    async (name) => {
      const path = scratch(name);
      mkdirSync(dirname(path), { recursive: true });
      await FitsWriter.toFile(path, (writer) => writer.addImage(NdArray.from([1, 2])));
      const file = await FitsFile.open(path);
      expect((await (await (await file.hdu(0)).image()).read()).toArray()).toEqual([1, 2]);
      await file.close();
      expect(readdirSync(dirname(path))).toHaveLength(1);
    },
  );
});

describe('reading little', () => {
  test('a cutout decodes and fetches only the tiles that it touches', async () => {
    const { file, requests } = openByRanges(bytes);
    const image = await (await file.hduAt(written[2].headerOffset)).image();
    expect([image.array.blocks.shape, requests.length]).toEqual([[20, 20], 1]);
    const cutout = await image.read({ start: [30, 30], shape: [20, 20] });
    expect(cutout.equals(pixels.region([30, 30], [20, 20]))).toBe(true);
    // The header, the table's rows, and two pairs of neighbouring tiles.
    expect([file.tilesDecoded, requests.length]).toEqual([4, 4]);
    expect(total(requests)).toBeLessThan(0.04 * written[2].dataSize);
  });

  test('with a cache, overlapping cutouts decode each tile once, even at the same time', async () => {
    const { file, requests } = openByRanges(bytes, { cacheBytes: 2 ** 20 });
    const image = await (await file.hdu(2)).image();
    const starts = Array.from({ length: 40 }, (_, at) => [at, 39 - at]);
    const readAll = () => Promise.all(starts.map((start) => image.read({ start, shape: [41, 41] })));
    const cutouts = await readAll();
    expect(cutouts.every((cutout, at) => cutout.equals(pixels.region(starts[at], [41, 41])))).toBe(true);
    // A square of 4 by 4 tiles, less two corners.
    expect(file.tilesDecoded).toBe(14);
    requests.length = 0;
    await readAll();
    expect([file.tilesDecoded, requests]).toEqual([14, []]);
  });

  test('a full cache drops the tile that was used longest ago', async () => {
    const file = await FitsFile.open(bytes, { cacheBytes: 4000 });
    const image = await (await file.hdu(2)).image();
    const counts = [];
    for (const x of [0, 20, 0, 40, 0, 20]) {
      await image.read({ start: [0, x], shape: [1, 1] });
      counts.push(file.tilesDecoded);
    }
    expect(counts).toEqual([1, 2, 2, 3, 3, 4]);
  });

  test('nothing can be read once the file is closed', async () => {
    const file = await FitsFile.open(bytes, { cacheBytes: 2 ** 20 });
    const image = await (await file.hdu(2)).image();
    await image.read();
    await file.close();
    await expect(image.read()).rejects.toMatchObject({ code: 'CLOSED' });
  });
});

describe('damaged files', () => {
  const scan = async (input, options) => (await FitsFile.open(input, options)).hdus();

  test('a cut anywhere but between HDUs or in the last padding is noticed before any pixel is read', async () => {
    const { headerOffset, dataOffset } = written[2];
    for (const length of [5, 100, 2000, headerOffset + 3, headerOffset + 900, dataOffset, dataOffset + 50_000]) {
      await expect(scan(bytes.subarray(0, length))).rejects.toMatchObject({ code: 'TRUNCATED' });
    }
    expect(await scan(bytes.subarray(0, written[3].dataOffset + 1))).toHaveLength(4);
  });

  test('other content is foreign at the start, and draws a warning at the end', async () => {
    for (const foreign of [Buffer.alloc(0), Buffer.from('\x89HDF\r\n'), bytes.subarray(2880)]) {
      await expect(scan(foreign)).rejects.toMatchObject({ code: 'UNKNOWN_FORMAT' });
    }
    const codes = [];
    const options = { onWarning: ({ code }) => codes.push(code) };
    await scan(Buffer.concat([bytes, Buffer.alloc(5000)]), options);
    expect(codes).toEqual([]);
    await scan(Buffer.concat([bytes, Buffer.from('rubbish')]), options);
    expect(codes).toEqual(['FITS_TRAILING_BYTES']);
  });

  test('a header without END does not take the data of the next HDU', async () => {
    const endless = Buffer.from(bytes);
    endless.write('   ', endless.indexOf('END     '));
    await expect(scan(endless)).rejects.toThrow(/no END card/);
  });

  test.each([
    ['BITPIX', 12, /BITPIX is 12/],
    ['NAXIS', 1000, /from 0 to 999/],
    ['NAXIS1', -4, /NAXIS1 is -4/],
    ['NAXIS1', 2 ** 52, /impossible size/],
    ['NAXIS2', 1e6, /truncated/],
  ])('%s = %d is refused', async (keyword, value, message) => {
    await expect(scan(withCard(await imageBytes(NdArray.zeros([3, 3])), keyword, value))).rejects.toThrow(message);
  });

  test.each([{ maxHdus: 3 }, { maxHeaderCards: 10 }, { maxDecodedBytes: 1000 }])('%o is enforced', async (limits) => {
    const readAll = async () => (await (await scan(bytes, { limits }))[1].image()).read();
    await expect(readAll()).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining(Object.keys(limits)[0]),
    });
  });

  test('checksums notice one changed bit in a header or in data', async () => {
    expect(await (await FitsFile.open(bytes)).verifyChecksums()).toBe(4);
    expect(await (await FitsFile.open(await imageBytes(pixels))).verifyChecksums()).toBe(0);
    for (const [position, card] of [
      [written[1].headerOffset + 70, 'CHECKSUM'],
      [written[1].dataOffset + 9, 'DATASUM'],
    ]) {
      const changed = Buffer.from(bytes);
      changed[position] ^= 1;
      await expect((await FitsFile.open(changed)).verifyChecksums()).rejects.toThrow(new RegExp(`HDU 1 .*its ${card}`));
    }
  });
});

test('scaled integers become floats with NaN for BLANK, and BLANK means nothing for floats', async () => {
  const image = {
    XTENSION: 'IMAGE',
    BITPIX: 32,
    NAXIS: 1,
    NAXIS1: 2,
    PCOUNT: 0,
    GCOUNT: 1,
    BSCALE: 0.5,
    BZERO: 1,
    BLANK: 0,
  };
  const data = Buffer.from('0000000040000000', 'hex');
  expect((await lastImage(fileWithExtension(image, data))).data).toEqual(Float64Array.of(NaN, 2 ** 29 + 1));
  expect((await lastImage(fileWithExtension({ ...image, BITPIX: -32 }, data))).data).toEqual(Float32Array.of(1, 2));
});

test('scaled 16-bit integers become float64 where float32 would merge their steps', async () => {
  const image = { XTENSION: 'IMAGE', BITPIX: 16, NAXIS: 1, NAXIS1: 2, PCOUNT: 0, GCOUNT: 1, BSCALE: 0.125 };
  const withZero = async (BZERO) =>
    (await lastImage(fileWithExtension({ ...image, BZERO }, Buffer.of(0, 1, 0, 2)))).data;
  expect(await withZero(1000)).toEqual(Float32Array.of(1000.125, 1000.25));
  expect(await withZero(2_459_000)).toEqual(Float64Array.of(2_459_000.125, 2_459_000.25));
});

test('a table of many megabytes is read in several steps', async () => {
  const array = new NdArray(new Int32Array(3e6).map((_, row) => row));
  const table = await FitsWriter.toBytes((writer) => writer.addTable([{ name: 'row', array }]));
  for (const file of [await FitsFile.open(table), openByRanges(table).file]) {
    const done = [];
    const [column] = await (await file.hdu(1)).readTable({ onProgress: (progress) => done.push(progress.done) });
    expect([column.array.equals(array), done]).toEqual([true, [2 ** 23, 12e6]]);
  }
});

test('the version of cfitsio is known', () => {
  expect(cfitsioVersion()).toMatch(/^[4-9]\.\d{1,2}\.\d{1,2}$/);
});
