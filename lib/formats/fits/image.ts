import { inspect } from 'node:util';
import { loadArray } from '../../core/bands.js';
import { type DType, itemSize, type Scalar } from '../../core/dtype.js';
import { withFile } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { LazyArray } from '../../core/lazy-array.js';
import type { NdArray } from '../../core/ndarray.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { formatShape, type Shape } from '../../core/shape.js';
import type { NativeStorage } from '../../native/fits.js';
import type { FileContext } from './context.js';
import type { HduLayout } from './hdu-layout.js';
import { integerOf, shapeOf } from './keywords.js';
import { blankValue, imageFormatOf, type PixelFormat, usableBlank } from './pixel-format.js';
import { plainReader, tileReader } from './pixel-readers.js';
import { TileTable } from './tile-table.js';

export interface FitsImageReadOptions extends OperationOptions {
  /** The first pixel to read, from 0 and slowest axis first. By default the image's first. */
  start?: Shape;
  /** How many pixels to read along each axis. By default all the rest. */
  shape?: Shape;
}

/** The pixels of an image HDU, of any dimension. They can be read while the file is open. */
export class FitsImage {
  /** Slowest axis first, so (y, x). Its `blocks` are the tiles of a compressed image. */
  readonly array: LazyArray;
  /** The value that marks an undefined pixel in an array of integers. In floats they are NaN. */
  readonly blank: Scalar | null;
  /** The compression algorithm, such as `RICE_1`, or null. */
  readonly algorithm: string | null;
  readonly #context: FileContext;

  private constructor(context: FileContext, array: LazyArray, blank: Scalar | null, algorithm: string | null) {
    this.#context = context;
    this.array = array;
    this.blank = blank;
    this.algorithm = algorithm;
  }

  /** @internal `header` describes the image, and is not the stored one if that is a table of tiles. */
  static async open(context: FileContext, hdu: HduLayout, header: Header, isCompressed: boolean): Promise<FitsImage> {
    const shape = shapeOf(header, 'NAXIS');
    const format = imageFormatOf(header);
    if (!isCompressed) {
      const storage = plainStorage(format, usableBlank(format, integerOf(header, 'BLANK')));
      const read = plainReader(context.source, hdu.dataOffset, shape, storage, itemSize(format.stored));
      return new FitsImage(context, new LazyArray(shape, format.dtype, read), blankValue(format, storage.blank), null);
    }
    const table = new TileTable(context.source, hdu, shape, format);
    const storage = await table.describeStorage();
    const read = tileReader(context, hdu.headerOffset, table, storage);
    const array = new LazyArray(shape, format.dtype, read, { shape: table.tiling.tileShape });
    return new FitsImage(context, array, blankValue(format, storage.blank), storage.codec);
  }

  get shape(): Shape {
    return this.array.shape;
  }

  /** Unsigned and 8-bit integers keep their type. Other scaled data are floats. */
  get dtype(): DType {
    return this.array.dtype;
  }

  /** Reads the whole image, or one region of it, into memory. */
  read(options: FitsImageReadOptions = {}): Promise<NdArray> {
    const { source, operation } = this.#context;
    return withFile(source.name, () => {
      const { start = this.shape.map(() => 0) } = options;
      const { shape = this.shape.map((length, axis) => length - (start[axis] ?? 0)) } = options;
      const limits = { ...operation.limits, ...options.limits };
      return loadArray(this.array.region(start, shape), new Operation({ ...options, limits }, source.name));
    });
  }

  toString(): string {
    return `FitsImage(${this.dtype}, shape ${formatShape(this.shape)}, ${this.algorithm ?? 'not compressed'})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

function plainStorage({ stored, scaling }: PixelFormat, blank: bigint | null): NativeStorage {
  const unused = { uncompressed: stored, riceBlockSize: 0, riceItemSize: 0, bias: 0, smooth: false };
  return { codec: 'NOCOMPRESS', stored, quantization: null, scaling, blank, tileBlank: null, ...unused };
}
