import { describe, expect, test } from 'vitest';
import { FitsCompressionOptions } from '../../../../lib/formats/fits/index.js';
import { Image, read, toBytes } from '../../../../lib/index.js';
import { noWarnings } from '../../../support/containers.js';
import { gaussianNoise } from '../low-level.js';
import { collectWarnings, expectFailure, headersOf, sampleMaskedImage, valuesIn } from './files.js';

const { LOSSY } = FitsCompressionOptions;
const masked = sampleMaskedImage();

const bytesWith = (options, object = masked) => toBytes(object, { format: 'fits', ...noWarnings, ...options });

async function perPlane(options, keyword) {
  const { IMAGE, MASK, VARIANCE } = await headersOf(await bytesWith(options));
  return [IMAGE, MASK, VARIANCE].map((header) => header.get(keyword));
}

/** An image that also stores arrays which are not planes. */
function withExtras(extras) {
  return {
    serialize(archive) {
      for (const options of extras) archive.addArray(gaussianNoise([2, 8, 8]), options);
      return masked.image.serialize(archive);
    },
  };
}

describe('compression options', () => {
  test('the default is lossless GZIP_2, a row to a tile', async () => {
    const { IMAGE } = await headersOf(await bytesWith({}));
    expect(valuesIn(IMAGE, 'ZCMPTYPE', 'ZTILE1', 'ZTILE2', 'TFIELDS')).toEqual(['GZIP_2', 20, 1, 1]);
  });

  test('a plane’s option replaces the general one, and a path replaces both', async () => {
    const options = { compression: { algorithm: 'GZIP_1' }, imageCompression: LOSSY, maskCompression: null };
    expect(await perPlane(options, 'ZCMPTYPE')).toEqual(['RICE_1', undefined, 'GZIP_1']);
    const compressionByPath = { IMAGE: null, variance: { tileShape: [4, 5] } };
    expect(await perPlane({ ...options, compressionByPath }, 'ZTILE1')).toEqual([undefined, undefined, 5]);
  });

  test('quantized planes stay within half a step, and the mask is exact', async () => {
    const back = await read(await bytesWith({ compression: { algorithm: 'RICE_1', quantization: { level: -0.5 } } }));
    const errors = back.image.array.data.map((value, at) => Math.abs(value - masked.image.array.data[at]));
    expect(Math.max(...errors)).toBeGreaterThan(0.2);
    expect(Math.max(...errors)).toBeLessThan(0.2501);
    expect(back.mask.equals(masked.mask)).toBe(true);
  });

  test('the general option never quantizes an array that is not a plane', async () => {
    const object = withExtras([
      { name: 'psf', tileShape: [1, 8, 8] },
      { name: 'noise/0', optionsName: 'image' },
    ]);
    const general = await headersOf(await bytesWith({ compression: { ...LOSSY, tileShape: [2, 2] } }, object));
    expect(valuesIn(general.PSF, 'ZCMPTYPE', 'ZTILE2', 'TFIELDS')).toEqual(['GZIP_2', 8, 1]);
    const named = await headersOf(await bytesWith({ imageCompression: LOSSY }, object));
    expect([named.PSF.get('ZCMPTYPE'), named['NOISE/0'].get('ZCMPTYPE')]).toEqual(['GZIP_2', 'RICE_1']);
  });

  test('seeds count up through the quantized arrays, and wrap', async () => {
    expect(await perPlane({ compression: LOSSY }, 'ZDITHER0')).toEqual([1, undefined, 2]);
    expect(await perPlane({ compression: LOSSY, compressionSeed: 10000 }, 'ZDITHER0')).toEqual([10000, undefined, 1]);
    const imageCompression = { ...LOSSY, quantization: { seed: 77 } };
    const options = { compression: { ...LOSSY, quantization: { seed: 0 } }, imageCompression, compressionSeed: 5 };
    expect(await perPlane(options, 'ZDITHER0')).toEqual([77, undefined, 5]);
  });

  test.each([
    [{ compression: { algorithm: 'RICE_1' } }, /RICE_1 cannot hold float32/],
    [{ maskCompression: { algorithm: 'ZIP' } }, /one of GZIP_1/],
    [{ compressionSeed: 10001 }, /compressionSeed/],
  ])('%j is refused', (options, message) => expectFailure(bytesWith(options), 'INVALID_VALUE', message));

  test('a path that no array has gets a warning', async () => {
    const { codes, onWarning } = collectWarnings();
    await bytesWith({ compressionByPath: { imgae: null }, onWarning });
    expect(codes).toEqual(['UNUSED_OPTION']);
  });

  test('progress runs up to the bytes of all planes', async () => {
    const reports = [];
    await bytesWith({ onProgress: (progress) => reports.push(progress) });
    expect(reports.at(-1)).toEqual({ done: 3 * 4 * 240, total: 3 * 4 * 240 });
  });
});

describe('checksums', () => {
  test('a flipped bit in a pixel is noticed only when they are verified', async () => {
    const bytes = await bytesWith({ checksum: true, compression: null }, new Image([[1, 2]], { dtype: 'uint8' }));
    await read(bytes, { verifyChecksums: true, ...noWarnings });
    bytes[2 * 2880] ^= 4;
    expect((await read(bytes)).array.get(0, 0)).toBe(5);
    await expectFailure(read(bytes, { verifyChecksums: true }), 'CHECKSUM');
  });

  test('asking to verify a file that has none gets a warning', async () => {
    const { codes, onWarning } = collectWarnings();
    await read(await bytesWith({}), { verifyChecksums: true, onWarning });
    expect(codes).toEqual(['NO_CHECKSUM']);
  });
});
