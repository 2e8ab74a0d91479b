import type { DType } from '../../core/dtype.js';
import { itemSize } from '../../core/dtype.js';
import type { NdArray } from '../../core/ndarray.js';
import { type Shape, sizeOf } from '../../core/shape.js';
import { createAnonymousFile } from '../../formats/io/anonymous-file.js';
import type { Descriptor } from '../../formats/io/byte-source.js';
import { hds } from '../../native/hds.js';

/** An array on disk. A region must be written before it is read. */
export interface SpooledArray {
  write(source: NdArray, start: Shape): Promise<void>;
  read(target: NdArray, start: Shape): Promise<void>;
}

/** Room for plain arrays in a file with no name, which is made when it is first needed. */
export class SpoolFile {
  readonly #folder: string;
  #file: Promise<Descriptor> | undefined;
  #size = 0;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Makes the file now, to learn early whether the folder can be written to. */
  open(): Promise<Descriptor> {
    this.#file ??= createAnonymousFile(this.#folder);
    return this.#file;
  }

  /** `order` lists the axes as they are to be stored, slowest first. */
  allocate(shape: Shape, dtype: DType, order: Shape): SpooledArray {
    const reorder = (values: Shape): Shape => order.map((axis) => values[axis]!);
    const encoding = { format: 'plain', itemSize: itemSize(dtype), bigEndian: false } as const;
    const stored = { offset: this.#size, shape: reorder(shape), encoding };
    this.#size += sizeOf(shape) * itemSize(dtype);
    const through = (move: typeof hds.writeContiguous) => async (array: NdArray, start: Shape) => {
      await move((await this.open()).fd, stored, reorder(start), array.transpose(...order), null);
    };
    return { write: through(hds.writeContiguous), read: through(hds.readContiguous) };
  }

  /** Call once no read or write is running. */
  async close(): Promise<void> {
    await (await this.#file?.catch(() => null))?.close();
  }
}
