import { resolve } from 'node:path';
import type { Input } from '../../archive/file-access.js';
import { loadArray } from '../../core/bands.js';
import { Card } from '../../core/card.js';
import { type DType, isBigInt } from '../../core/dtype.js';
import { ArgumentError, FormatError, withFile } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { NdArray } from '../../core/ndarray.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { Box } from '../../geometry/box.js';
import { cut } from '../../image/pixel-grid.js';
import { foreignCardsOf, toLegalCard } from '../fits/archive/foreign-cards.js';
import { letterOf } from '../fits/archive/keywords.js';
import { offsetWcsCards, originOf } from '../fits/archive/offset-wcs.js';
import type { HduSelector } from '../fits/archive/options.js';
import { openPlane } from '../fits/archive/ordinary-image.js';
import { selectImageHdu } from '../fits/archive/select-hdu.js';
import type { FitsCompressionOptions } from '../fits/compression.js';
import { FitsFile } from '../fits/file.js';
import { FitsWriter } from '../fits/writer.js';
import { nameOf, pathOf } from '../io/open-source.js';
import type { RemoteOptions } from '../io/remote-options.js';
import { type ImageOrigin, type Point, toParent } from './image-base.js';
import { type PlaneDictionary, readPlaneCards } from './plane-dictionary.js';

export interface MaskReadOptions extends OperationOptions, RemoteOptions {
  /** By default the first HDU that has pixels. */
  hdu?: HduSelector;
  /** Is given the HDU's cards, apart from the structural ones. */
  metadata?: Header;
  /** The part to read. By default all. */
  bbox?: Box;
  origin?: ImageOrigin;
  /** Whether to leave the bits as they are, and make the file's planes the default dictionary. */
  conformMasks?: boolean;
  /** Whether to read pixels of a type that int32 may not hold, keeping their low 32 bits. */
  allowUnsafe?: boolean;
}

interface MaskHduOptions extends OperationOptions {
  /** More cards for the header. */
  metadata?: Header;
  /** By default none. */
  compression?: FitsCompressionOptions | null;
  /** Whether to write CHECKSUM and DATASUM. */
  checksum?: boolean;
}

export interface MaskWriteOptions extends MaskHduOptions {
  /** `w`, the default, makes a new file. `a` adds an HDU to a file that exists. */
  mode?: 'w' | 'a';
  /** Whether mode `w` may replace a file. */
  overwrite?: boolean;
}

export interface MaskBytesOptions extends MaskHduOptions {
  /** A FITS file whose HDUs come before the mask. */
  appendTo?: Input;
}

interface MaskParts {
  readonly array: NdArray<'int32'>;
  readonly xy0: Point;
  readonly planes: PlaneDictionary;
}

const SAFE_DTYPES: readonly DType[] = ['int8', 'uint8', 'int16', 'uint16', 'int32'];

/** The latest append to each path. Two at once would both start from the old file, and one would be lost. */
const appends = new Map<string, Promise<unknown>>();

/** Lets `use` read a FITS file, and names the file in its errors. One that is already open stays open. */
export async function withFitsFile<T>(
  input: Input | FitsFile,
  options: OperationOptions,
  use: (file: FitsFile, operation: Operation) => Promise<T>,
): Promise<T> {
  const file = input instanceof FitsFile ? input : await FitsFile.open(input, options);
  try {
    return await withFile(file.name, () => use(file, new Operation(options, file.name)));
  } finally {
    if (file !== input) await file.close();
  }
}

export function readMaskHdu(input: Input | FitsFile, options: MaskReadOptions): Promise<MaskParts> {
  return withFitsFile(input, options, async (file, operation) => {
    const { array, header } = await openPlane(await selectImageHdu(file, options.hdu, 'the option hdu'));
    if (!SAFE_DTYPES.includes(array.dtype) && !options.allowUnsafe) {
      const message = `its pixels are ${array.dtype}, which an int32 mask may not hold. Pass allowUnsafe to read them.`;
      throw new FormatError('WRONG_TYPE', message);
    }
    const planes = readPlaneCards(header);
    const first = originOf(header) ?? { x: 0, y: 0 };
    const whole = Box.fromShape(array.shape, { start: first });
    const box = options.bbox ? toParent(options.bbox, options.origin ?? 'PARENT', first) : whole;
    const pixels = await loadArray(cut(array, whole, box), operation);
    for (const card of header) options.metadata?.put(card);
    return { array: lowBitsOf(pixels), xy0: { x: box.x.start, y: box.y.start }, planes };
  });
}

export async function writeMask(
  mask: MaskParts,
  target: string | URL | FitsWriter,
  options: MaskWriteOptions,
): Promise<void> {
  const add = hduAdder(mask, options);
  if (target instanceof FitsWriter) return add(target);
  const { mode = 'w' } = options;
  if (mode === 'w') return FitsWriter.toFile(target, add, options);
  if (mode !== 'a') throw new ArgumentError(`${nameOf(target)}: the mode is "w" or "a", not ${JSON.stringify(mode)}`);
  const path = resolve(pathOf(target));
  const append = () => FitsWriter.toFile(target, add, { ...options, appendTo: target, overwrite: true });
  const appended = appends.get(path)?.then(append, append) ?? append();
  appends.set(path, appended);
  try {
    await appended;
  } finally {
    if (appends.get(path) === appended) appends.delete(path);
  }
}

export async function maskToBytes(mask: MaskParts, options: MaskBytesOptions): Promise<Uint8Array> {
  return FitsWriter.toBytes(hduAdder(mask, options), options);
}

function hduAdder({ array, xy0, planes }: MaskParts, options: MaskHduOptions): (writer: FitsWriter) => Promise<void> {
  const given = new Header(options.metadata ?? []);
  const names = given.filter(({ keyword }) => /^EXT(NAME|VER)$/.test(keyword));
  const header = new Header([...names, ...foreignCardsOf(given)].map(toLegalCard));
  planes.writeCards(header);
  header.delete((card) => letterOf(card) === 'A').append(offsetWcsCards(xy0, 'A'));
  // Readers that prefer these to WCS A must find the same origin.
  if (header.has('LTV1') || header.has('LTV2')) header.put(Card.of('LTV1', -xy0.x)).put(Card.of('LTV2', -xy0.y));
  return async (writer) => void (await writer.addImage(array, { header, compression: options.compression }));
}

function lowBitsOf(pixels: NdArray): NdArray<'int32'> {
  if (pixels.dtype === 'int32') return pixels as NdArray<'int32'>;
  if (SAFE_DTYPES.includes(pixels.dtype) && pixels.dtype.startsWith('u')) return pixels.astype('int32');
  const values = pixels.toTypedArray();
  const bits = isBigInt(pixels.dtype)
    ? Int32Array.from(values as BigInt64Array, (value) => Number(BigInt.asIntN(32, value)))
    : new Int32Array(values as Float64Array);
  // The sign bit of a narrow type is one plane, and not all those above it.
  const width = 8 * values.BYTES_PER_ELEMENT;
  return new NdArray(width < 32 ? bits.map((value) => value & (2 ** width - 1)) : bits, pixels.shape);
}
