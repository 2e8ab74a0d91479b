import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';
import { bytesOf, fileWithExtension, lastHdu, lastImage, READ_WITH_CFITSIO, withCard } from './low-level.js';

const folder = scratchPaths()();

const FPACK_CASES = [
  ...['-r', '-g1', '-g2', '-h'].flatMap((codec) =>
    ['uint8', 'int16', 'uint16', 'int32', 'float32', 'float64'].map((dtype) => [dtype, `${codec} -t 23,17`]),
  ),
  ...['int16', 'int32', 'float32'].map((dtype) => [dtype, '-d']),
  ['uint8', '-p'],
  ['uint16', '-p'],
  ['mask', '-p -w'],
  ['uint32', '-r'],
  ['int16', '-h -s 4'],
  ['saturated', '-h -s -40'],
  ['int16', '-g2 -q 0'],
  ['float32', '-g2 -q 0'],
  ['float64', '-g1 -q 0'],
  ['float32', '-r -q0 4'],
  ['float32', '-r -qz 4'],
  ['large', '-r -q9999 4 -t 150,100'],
  ['cube', '-r -t 7,5,2'],
  ['scaled', '-r'],
];

describe('images that fpack compressed', () => {
  beforeAll(() => {
    python(
      `${READ_WITH_CFITSIO}
      import subprocess
      from astropy.io import fits
      random = np.random.default_rng(1)
      noise = random.normal(100, 10, (40, 60))
      floats = noise.copy()
      floats[3, 4], floats[5, 6:9], floats[17:34, 23:46] = np.nan, 0, 7.25
      arrays = {name: noise.astype(name) for name in ('uint8', 'int16', 'int32', 'uint32')}
      arrays.update(float32=floats.astype('f4'), float64=floats, uint16=(noise * 400).astype('u2'),
                    mask=np.where(noise > 110, 70000, noise // 30).astype('i4'),
                    saturated=np.minimum(noise * 330, 32767).astype('i2'), scaled=noise.astype('i2'),
                    large=random.normal(0, 1, (300, 150)).astype('f4'), cube=noise.reshape(5, 16, 30).astype('i2'))
      for index, (name, options) in enumerate(given['cases']):
          path = f"{given['folder']}/{index}"
          array = arrays[name].copy()
          if options.startswith('-p'):
              # fpack overruns its buffer unless PLIO_1 gets mostly long runs.
              array[:, 8:30], array[:, 30:55], array[:, 40] = array[:, 8:9], 0, array[:, 8]
          hdu = fits.PrimaryHDU(array)
          hdu.writeto(path + '.fits')
          if name == 'scaled':
              with fits.open(path + '.fits', 'update', do_not_scale_image_data=True) as file:
                  file[0].header.update(BSCALE=0.5, BZERO=10, BLANK=100)
          subprocess.run(['fpack', *options.split(), path + '.fits'], check=True)
          dtype = 'float32' if name == 'scaled' else array.dtype.name
          read_with_cfitsio(path + '.fits.fz', dtype, array.size).tofile(path + '.raw')`,
      { folder, cases: FPACK_CASES },
    );
  });

  test.each(FPACK_CASES.map((entry, index) => [...entry, index]))(
    '%s with %s gives what cfitsio gives',
    async (_name, _options, index) => {
      const array = await lastImage(readFileSync(join(folder, `${index}.fits.fz`)));
      const expected = new array.data.constructor(new Uint8Array(readFileSync(join(folder, `${index}.raw`))).buffer);
      expect([...array.data]).toEqual([...expected]);
    },
  );
});

describe('tiles put together by hand', () => {
  const bigEndian = (data) => Buffer.from(data.slice().buffer)[`swap${8 * data.BYTES_PER_ELEMENT}`]();

  /** One row of the image in each tile. `numbers` adds columns of 32-bit integers. */
  function tiledFile(tiles, cards, { numbers = {}, pointer = 'P' } = {}) {
    const pointerBytes = pointer === 'P' ? 4 : 8;
    const rowBytes = 2 * pointerBytes + 4 * Object.keys(numbers).length;
    const rows = Buffer.alloc(rowBytes * tiles.length);
    let heapBytes = 0;
    for (const [row, tile] of tiles.entries()) {
      const fields = [tile.length, heapBytes].flatMap((value) => (pointer === 'P' ? [value] : [0, value]));
      fields.push(...Object.values(numbers).map((values) => values[row]));
      bigEndian(Int32Array.from(fields)).copy(rows, row * rowBytes);
      heapBytes += tile.length;
    }
    const columns = [['COMPRESSED_DATA', `1${pointer}B`], ...Object.keys(numbers).map((name) => [name, '1J'])];
    const header = { XTENSION: 'BINTABLE', BITPIX: 8, NAXIS: 2, NAXIS1: rowBytes, NAXIS2: tiles.length };
    Object.assign(header, { PCOUNT: heapBytes, GCOUNT: 1, TFIELDS: columns.length });
    for (const [index, [name, form]] of columns.entries()) {
      Object.assign(header, { [`TTYPE${index + 1}`]: name, [`TFORM${index + 1}`]: form });
    }
    Object.assign(header, { ZIMAGE: true, ZCMPTYPE: 'GZIP_1', ZNAXIS: 2, ZNAXIS1: 3, ZNAXIS2: tiles.length }, cards);
    return fileWithExtension(header, Buffer.concat([rows, ...tiles]));
  }

  const gzipped = (Type, ...rows) => rows.map((row) => gzipSync(bigEndian(Type.from(row))));

  test('a ZBLANK column marks undefined quantized pixels tile by tile', async () => {
    const tiles = gzipped(Int32Array, [1, 7, 9], [7, 9, 2]);
    const bytes = tiledFile(tiles, { ZBITPIX: -32, ZSCALE: 0.5, ZZERO: 10 }, { numbers: { ZBLANK: [7, 9] } });
    expect([...(await lastImage(bytes)).data]).toEqual([10.5, NaN, 14.5, 13.5, NaN, 11]);
  });

  test.each(['ZBLANK', 'BLANK'])('%s marks the undefined pixels of an integer image', async (keyword) => {
    const tiles = gzipped(Int16Array, [1, 32767, 3]);
    const image = await (await lastHdu(tiledFile(tiles, { ZBITPIX: 16, [keyword]: 32767 }))).image();
    expect([image.blank, ...(await image.read()).data]).toEqual([32767, 1, 32767, 3]);
    const scaled = await lastImage(tiledFile(tiles, { ZBITPIX: 16, [keyword]: 32767, BSCALE: 2, BZERO: 1 }));
    expect([...scaled.data]).toEqual([3, NaN, 7]);
  });

  test("integer tiles with blanks of their own all get the image's", async () => {
    const tiles = gzipped(Int16Array, [1, -7, 3], [-9, 5, 6]);
    const hdu = await lastHdu(tiledFile(tiles, { ZBITPIX: 16, BLANK: -1 }, { numbers: { ZBLANK: [-7, -9] } }));
    const image = await hdu.image();
    expect([image.blank, ...(await image.read()).data]).toEqual([-1, 1, -1, 3, -1, 5, 6]);
  });

  test.each([{ ZQUANTIZ: 'NO_DITHER' }, { ZQUANTIZ: 'NONE', ZSCALE: 2 }, {}])(
    'floats with %o are raw',
    async (cards) => {
      const row = Float32Array.of(-1.6375e30, 0.1, -Infinity);
      expect((await lastImage(tiledFile(gzipped(Float32Array, row), { ZBITPIX: -32, ...cards }))).data).toEqual(row);
    },
  );

  test('quantization cards have no effect on integers', async () => {
    const cards = { ZBITPIX: 16, ZQUANTIZ: 'SUBTRACTIVE_DITHER_1', ZDITHER0: 5, ZSCALE: 3 };
    expect([...(await lastImage(tiledFile(gzipped(Int16Array, [1, -2, 3]), cards))).data]).toEqual([1, -2, 3]);
  });

  test('64-bit integers behind 64-bit descriptors keep every bit', async () => {
    const tiles = gzipped(BigInt64Array, [-(2n ** 63n), 2n ** 63n - 1n, 1n]);
    const array = await lastImage(tiledFile(tiles, { ZBITPIX: 64, BZERO: 2n ** 63n }, { pointer: 'Q' }));
    expect(array.data).toEqual(BigUint64Array.of(0n, 2n ** 64n - 1n, 2n ** 63n + 1n));
  });

  test('zlib streams, NOCOMPRESS and widened integers are understood', async () => {
    const plain = bigEndian(Int16Array.of(1, -2, 3));
    for (const bytes of [
      tiledFile([deflateSync(plain)], { ZBITPIX: 16 }),
      tiledFile([plain], { ZBITPIX: 16, ZCMPTYPE: 'NOCOMPRESS' }),
      tiledFile(gzipped(Int32Array, [1, -2, 3]), { ZBITPIX: 16 }),
    ]) {
      expect(bytesOf(await lastImage(bytes))).toEqual(Buffer.from(Int16Array.of(1, -2, 3).buffer));
    }
  });

  test('what cannot be decoded is refused with its cause', async () => {
    const good = tiledFile(gzipped(Int16Array, [1, 2, 3], [4, 5, 6]), { ZBITPIX: 16 });
    for (const [bytes, code, message] of [
      [withCard(good, 'ZCMPTYPE', 'BZIP2_1'), 'UNSUPPORTED', /BZIP2_1/],
      [withCard(good, 'ZNAXIS2', 3), 'CORRUPT', /number of tiles/],
      [withCard(good, 'ZNAXIS1', 4), 'CORRUPT', /tile 1 .* 6 bytes for 4 pixels/],
      [withCard(good, 'PCOUNT', 30), 'CORRUPT', /outside its heap/],
      [withCard(good, 'ZCMPTYPE', 'HCOMPRESS_1'), 'CORRUPT', /HCOMPRESS_1 data are damaged/],
      [withCard(good, 'ZNAXIS1', 2 ** 40), 'LIMIT', /maxDecodedBytes/],
      [tiledFile(gzipped(Int32Array, [1, 70000, 3]), { ZBITPIX: 16 }), 'CORRUPT', /BITPIX cannot/],
      [tiledFile([Buffer.alloc(6, 0x11)], { ZBITPIX: 32, ZCMPTYPE: 'RICE_1', ZNAXIS1: 99 }), 'CORRUPT', /end too soon/],
    ]) {
      await expect(lastImage(bytes)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    }
  });
});
