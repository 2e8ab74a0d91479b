import { inspect } from 'node:util';
import type { FormatName, Input, OpenOptions } from '../archive/file-access.js';
import type { Serializable } from '../archive/registry.js';
import { unlessAborted } from '../core/concurrency.js';
import { ArgumentError, FileError, nameFile, UnknownNameError, withFile } from '../core/errors.js';
import { Operation, type OperationOptions } from '../core/operation.js';
import { Box } from '../geometry/box.js';
import { toYX, type YXLike } from '../geometry/pairs.js';
import { GeneralizedImage } from '../image/generalized-image.js';
import type { Metadata } from '../image/metadata.js';
import type { Projection } from '../wcs/projection.js';
import { nameOf } from './io/open-source.js';
import { type OpenedObject, openObject } from './open-object.js';
import { loadObject } from './read.js';

export interface PartOptions extends OperationOptions {
  /** The part of an image to read, in absolute pixel coordinates. By default all of it. */
  bbox?: Box;
}

const BAND_PIXELS = 2 ** 20;

/** Opens a file to read parts of it. Only its structure is read now. Close it, or declare it with `await using`. */
export function open(input: Input, options: OpenOptions = {}): Promise<DataFile> {
  const name = nameOf(input);
  return withFile(name, async () => {
    return new DataFile(name, await openObject(input, options, new Operation(options, name)), options);
  });
}

/** An open file. Any number of reads may run on it at once. */
export class DataFile {
  /** As messages name it. */
  readonly name: string;
  readonly format: FormatName;
  readonly #opened: OpenedObject;
  readonly #options: OperationOptions;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(name: string, opened: OpenedObject, { signal, onWarning, limits }: OperationOptions) {
    this.name = name;
    this.format = opened.format;
    this.#opened = opened;
    this.#options = { signal, onWarning, limits };
  }

  /**
   * What the file holds. An image's pixels are still in the file: it can be inspected, cut with `subset` and given to
   * `write` in constant memory, but its arrays need `load` first.
   */
  get object(): Serializable {
    return this.#opened.object;
  }

  /** The name of the object's class, such as `MaskedImage`. */
  get type(): string {
    return this.object.constructor.name;
  }

  /** Null if the file holds no image. */
  get bbox(): Box | null {
    return this.#image?.bbox ?? null;
  }

  get projection(): Projection | null {
    return this.#image?.projection ?? null;
  }

  get metadata(): Metadata {
    return this.#image?.metadata ?? {};
  }

  /** Reads the whole object, or one box of an image. */
  read(options: PartOptions = {}): Promise<Serializable> {
    return this.#load(this.object, options);
  }

  /** Reads one property of the object, such as `psf`, `mask` or `obsInfo`, and no other's pixels. */
  component(name: string, options: PartOptions = {}): Promise<unknown> {
    return withFile(this.name, () => {
      const whole = options.bbox ? this.#requireImage().subset(options.bbox) : this.object;
      const part: unknown = Reflect.get(whole, name);
      if (!(name in whole) || name in Object.prototype || typeof part === 'function') {
        throw new UnknownNameError(`its ${this.type} has no component "${name}"`);
      }
      return this.#loadPart(part, { ...options, bbox: undefined });
    });
  }

  /** The image in tiles of `shape` (rows, columns), row by row from its first pixel. Those at the far edges are cut. */
  async *tiles(shape: YXLike, { bbox, ...options }: PartOptions = {}): AsyncGenerator<GeneralizedImage> {
    const whole = bbox ?? this.#requireImage().bbox;
    const { y: rows, x: columns } = toYX(shape, 'the shape of a tile');
    let done = 0;
    for (let y = whole.y.start; y < whole.y.stop; y += rows) {
      for (let x = whole.x.start; x < whole.x.stop; x += columns) {
        const tile = Box.fromShape([rows, columns], { start: [y, x] }).intersection(whole);
        yield (await this.read({ ...options, onProgress: undefined, bbox: tile })) as GeneralizedImage;
        done += tile.area;
        options.onProgress?.({ done, total: whole.area });
      }
    }
  }

  /** The image in bands of whole rows, by default of about a million pixels each. */
  async *bands({ rows, ...options }: PartOptions & { rows?: number } = {}): AsyncGenerator<GeneralizedImage> {
    const columns = (options.bbox ?? this.#requireImage().bbox).x.size;
    yield* this.tiles([rows ?? Math.ceil(BAND_PIXELS / columns), columns], options);
  }

  close(): Promise<void> {
    this.#closing ??= withFile(this.name, () => this.#opened.close());
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  toString(): string {
    return `DataFile(${this.name}, ${this.format}, ${this.#image ?? this.type})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** @internal Whether its pixels are still on a server. */
  get isRemote(): boolean {
    return this.#opened.isRemote;
  }

  /** @internal One call's options, with those that the file was opened with where they are silent. */
  operationFor(options: OperationOptions): Operation {
    const { signal = this.#options.signal, onWarning = this.#options.onWarning, onProgress } = options;
    const limits = { ...this.#options.limits, ...options.limits };
    return new Operation({ signal, onWarning, onProgress, limits }, this.name);
  }

  get #image(): GeneralizedImage | null {
    return this.object instanceof GeneralizedImage ? this.object : null;
  }

  #requireImage(): GeneralizedImage {
    if (this.#image) return this.#image;
    throw nameFile(new ArgumentError(`its type is ${this.type}, which has no pixels`), this.name);
  }

  #load(object: Serializable, options: PartOptions): Promise<Serializable> {
    return withFile(this.name, async () => {
      if (this.#closing) throw new FileError('CLOSED', 'the file has been closed');
      const operation = this.operationFor(options);
      const { signal } = operation;
      operation.throwIfAborted();
      const loading = loadObject(object, options.bbox, operation);
      // Requests belong to the file, and may serve other reads, so this one's signal cannot end them.
      return this.isRemote && signal !== this.#options.signal ? unlessAborted(loading, signal) : loading;
    });
  }

  async #loadPart(part: unknown, options: PartOptions): Promise<unknown> {
    const loadAll = async (parts: Iterable<unknown>): Promise<unknown[]> => {
      const results: unknown[] = [];
      for (const item of parts) results.push(await this.#loadPart(item, options));
      return results;
    };
    if (Array.isArray(part)) return loadAll(part);
    if (part instanceof Map) return new Map((await loadAll(part)) as [unknown, unknown][]);
    const isSerializable = typeof part === 'object' && part !== null && 'serialize' in part;
    return isSerializable ? this.#load(part as Serializable, options) : part;
  }
}
