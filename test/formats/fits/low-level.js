// Shared by the tests of FitsFile and FitsWriter.
import { spawnSync } from 'node:child_process';
import { allocate, DTYPES } from '../../../lib/core/dtype.js';
import { Header } from '../../../lib/core/header.js';
import { NdArray } from '../../../lib/core/ndarray.js';
import { Operation } from '../../../lib/core/operation.js';
import { sizeOf } from '../../../lib/core/shape.js';
import { FitsFile } from '../../../lib/formats/fits/file.js';
import { FitsWriter } from '../../../lib/formats/fits/writer.js';

export const NUMERIC_DTYPES = DTYPES.filter((dtype) => dtype !== 'bool');

/** Uniform in (0, 1), from a xorshift generator. */
export function seededRandom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return ((state >>> 0) + 0.5) / 2 ** 32;
  };
}

export function gaussianNoise(shape, { dtype = 'float32', mean = 0, sigma = 1, seed = 1 } = {}) {
  const random = seededRandom(seed);
  const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  return new NdArray(
    allocate(dtype, sizeOf(shape)).map(() => mean + sigma * normal()),
    shape,
  );
}

export function bytesOf(array) {
  const data = array.toTypedArray();
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
}

/** Runs of arbitrary bits, of small values and of zeros, so that every path of every codec is taken. */
export function mixedBits(shape, dtype, seed = 1) {
  const array = NdArray.zeros(shape, dtype);
  const random = seededRandom(seed);
  const bytes = bytesOf(array);
  const size = array.data.BYTES_PER_ELEMENT;
  for (let index = 0, bits = 0; index < array.size; index++) {
    if (index % 50 === 0) bits = [0, 2, 5, 11, 22, 64][Math.floor(6 * random())];
    const width = random() < 0.01 ? 64 : bits;
    for (let byte = 0; byte < size && 8 * byte < width; byte++) {
      bytes[index * size + byte] = random() * 2 ** Math.min(8, width - 8 * byte);
    }
  }
  return array;
}

export const imageBytes = (array, options, writerOptions) =>
  FitsWriter.toBytes((writer) => writer.addImage(array, options), writerOptions);

/** The last HDU of a file that is in memory, and so needs no closing. */
export async function lastHdu(bytes, options) {
  return (await (await FitsFile.open(bytes, options)).hdus()).at(-1);
}

export async function lastImage(bytes, options) {
  return (await (await lastHdu(bytes, options)).image()).read();
}

export function padded(bytes) {
  return Buffer.concat([bytes], Math.ceil(bytes.length / 2880) * 2880);
}

/** A file of an empty primary HDU and one extension, put together without FitsWriter. */
export function fileWithExtension(cards, data) {
  const primary = Header.from({ SIMPLE: true, BITPIX: 8, NAXIS: 0, EXTEND: true });
  return Buffer.concat([primary.toBytes(), Header.from(cards).toBytes(), padded(data)]);
}

/** A copy of the file in which the last card with this keyword has another value. */
export function withCard(bytes, keyword, value, newKeyword = keyword) {
  const copy = Buffer.from(bytes);
  const position = copy.lastIndexOf(`${keyword.padEnd(8)}=`);
  if (position < 0) throw new Error(`there is no ${keyword} card`);
  copy.write(Header.from({ [newKeyword]: value }).toRecords()[0], position, 'latin1');
  return copy;
}

/** The file through a source that, like a remote one, can only be asked for ranges. */
export function openByRanges(bytes, options) {
  const requests = [];
  const source = {
    name: 'ranges',
    size: bytes.length,
    path: null,
    store: null,
    async read(offset, length) {
      requests.push(length);
      return bytes.subarray(offset, offset + length);
    },
    async close() {},
  };
  return { file: new FitsFile(source, new Operation(), options), requests };
}

export function fitsverify(path) {
  const { stdout, stderr } = spawnSync('fitsverify', [path], { encoding: 'utf8' });
  const [, warnings, errors] = /found (\d+) warning\(s\) and (\d+) error/.exec(stdout);
  return warnings === '0' && errors === '0' ? 'clean' : stdout + stderr;
}

/**
 * Python that defines read_with_cfitsio(path, dtype, count) for HDU 1. The fitsio package ignores ZBLANK, and funpack
 * 4.2 misplaces float tiles that are not whole rows, so this calls the library itself.
 */
export const READ_WITH_CFITSIO = `
      import ctypes, ctypes.util, numpy as np
      cfitsio = ctypes.CDLL(ctypes.util.find_library('cfitsio'))
      def read_with_cfitsio(path, dtype, count):
          code = dict(uint8=11, int16=21, uint16=20, int32=31, uint32=30, float32=42, float64=82)[dtype]
          pixels, nulls = np.zeros(count, dtype), np.full(1, np.nan if dtype.startswith('float') else 0, dtype)
          file, status, any_null = ctypes.c_void_p(), ctypes.c_int(), ctypes.c_int()
          cfitsio.ffiopn(ctypes.byref(file), f'{path}[1]'.encode(), 0, ctypes.byref(status))
          cfitsio.ffgpv(file, code, ctypes.c_longlong(1), ctypes.c_longlong(count), nulls.ctypes, pixels.ctypes,
                        ctypes.byref(any_null), ctypes.byref(status))
          cfitsio.ffclos(file, ctypes.byref(status))
          assert status.value == 0, (path, status.value)
          return pixels`;
