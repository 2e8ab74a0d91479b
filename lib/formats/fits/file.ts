import { inspect } from 'node:util';
import type { Input, OpenOptions } from '../../archive/file-access.js';
import { ArgumentError, FormatError, UnknownNameError, withFile } from '../../core/errors.js';
import { cacheBudget, checkLimit } from '../../core/limits.js';
import { Operation, type OperationOptions, type Progress } from '../../core/operation.js';
import { fitsHdus, fitsTiles } from '../../native/fits.js';
import type { ByteSource } from '../io/byte-source.js';
import { nameOf, openSource } from '../io/open-source.js';
import type { FileContext } from './context.js';
import { FitsHdu } from './hdu.js';
import { type HduLayout, type ReadAhead, readLayout, USUAL_OUTLINE_CARDS } from './hdu-layout.js';
import { BLOCK_BYTES } from './keywords.js';

const MAX_LISTED_HDUS = 12;

/** The version of the cfitsio library in use, such as `4.2.0`. */
export function cfitsioVersion(): string {
  return fitsHdus.version();
}

/** A FITS file open for reading. Each header is read when it is first needed. */
export class FitsFile implements AsyncIterable<FitsHdu>, AsyncDisposable {
  readonly #context: FileContext;
  /** The HDUs from the first on, then null at the end of the file. */
  readonly #scanned: Promise<FitsHdu | null>[] = [];
  /** The offsets of the headers that have been counted against the limit. */
  readonly #counted = new Set<number>();
  #headerBytes = 0;
  /** Their cards are parsed even in HDUs that are only passed over. */
  #extraAxes = 0;
  #ahead: ReadAhead | undefined;

  /** @internal Reads nothing yet. `close` closes the source. */
  constructor(source: ByteSource, operation: Operation, { cacheBytes = 0 }: { cacheBytes?: number } = {}) {
    operation.throwIfIsolated();
    const budget = cacheBudget(cacheBytes);
    this.#context = { source, operation, cache: budget > 0 ? fitsTiles.createCache(budget) : null, tilesDecoded: 0 };
  }

  /** Opens a path, a URL, bytes or a stream, gzipped or not, and reads the primary header. */
  static open(input: Input, options: OpenOptions = {}): Promise<FitsFile> {
    return withFile(nameOf(input), async () => {
      const operation = new Operation(options, nameOf(input));
      const source = await openSource(input, operation, options);
      try {
        const file = new FitsFile(source, operation, options);
        await file.hdu(0);
        return file;
      } catch (error) {
        await source.close();
        throw error;
      }
    });
  }

  get name(): string {
    return this.#context.source.name;
  }

  /** @internal How many compressed tiles have been decoded so far. */
  get tilesDecoded(): number {
    return this.#context.tilesDecoded;
  }

  /** The HDU of this number (0 is the primary), or the first of this EXTNAME and, if given, EXTVER. Null if none. */
  async find(which: number | string, version?: number): Promise<FitsHdu | null> {
    if (typeof which !== 'string' && !(Number.isInteger(which) && which >= 0)) {
      throw new ArgumentError(`an HDU is chosen by its name or by a number from 0, not by ${which}`);
    }
    if (typeof which === 'number' && which < this.#scanned.length) return this.#scanned[which]!;
    for await (const hdu of this) {
      if (typeof which === 'number' ? hdu.index === which : isNamed(hdu, which, version)) return hdu;
    }
    return null;
  }

  /** Like `find`, but throws if there is no such HDU. */
  hdu(which: number | string, version?: number): Promise<FitsHdu> {
    return withFile(this.name, async () => {
      const found = await this.find(which, version);
      if (found) return found;
      const all = await this.hdus();
      const listed = all.slice(0, MAX_LISTED_HDUS).map(({ index, name }) => `${index} ${name}`.trim());
      const list = [...listed, ...(all.length > listed.length ? ['...'] : [])].join(', ');
      const wanted = version === undefined ? which : `${which} of version ${version}`;
      throw new UnknownNameError(`it has ${all.length} HDU${all.length > 1 ? 's' : ''} (${list}) and no HDU ${wanted}`);
    });
  }

  /** Every HDU, in order. */
  async hdus(): Promise<FitsHdu[]> {
    const all: FitsHdu[] = [];
    for await (const hdu of this) all.push(hdu);
    return all;
  }

  /** The HDU whose header begins at this byte, without reading those before it. Null if none begins there. */
  hduAt(offset: number): Promise<FitsHdu | null> {
    return withFile(this.name, async () => {
      if (offset === 0) return this.hdu(0);
      if (!(offset > 0 && offset % BLOCK_BYTES === 0)) return null;
      const layout = await this.#readLayout(offset);
      return layout && new FitsHdu(this.#context, layout, null);
    });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<FitsHdu> {
    let previous: FitsHdu | null = null;
    for (let index = 0; ; index++) {
      this.#scanned[index] ??= this.#readAfter(previous, index).catch((error) => {
        // A failed request may succeed next time.
        this.#scanned.length = index;
        throw error;
      });
      previous = await this.#scanned[index]!;
      if (!previous) return;
      yield previous;
    }
  }

  /** Resolves to the number of HDUs that have a CHECKSUM or DATASUM. Throws a `CHECKSUM` error if one is wrong. */
  async verifyChecksums({ signal, onProgress }: Pick<OperationOptions, 'signal' | 'onProgress'> = {}): Promise<number> {
    const total = this.#context.source.size;
    let verified = 0;
    for await (const hdu of this) {
      const report = ({ done }: Progress) => onProgress?.({ done: hdu.headerOffset + done, total });
      verified += Number(await hdu.verifyChecksum({ signal, onProgress: report }));
    }
    onProgress?.({ done: total, total });
    return verified;
  }

  /** @internal Frees the decoded tiles now, for an owner that closes the source itself. */
  clearCache(): void {
    if (this.#context.cache) fitsTiles.clearCache(this.#context.cache);
  }

  close(): Promise<void> {
    this.clearCache();
    return this.#context.source.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  toString(): string {
    return `FitsFile(${this.name}, ${this.#context.source.size} bytes)`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  async #readLayout(offset: number): Promise<HduLayout | null> {
    const { limits } = this.#context.operation;
    const { layout = null, ahead } = (await readLayout(this.#context.source, offset, limits, this.#ahead)) ?? {};
    this.#ahead = ahead;
    if (layout && !this.#counted.has(offset)) {
      this.#headerBytes += layout.dataOffset - offset;
      this.#extraAxes += Math.max(layout.outline.length - USUAL_OUTLINE_CARDS, 0);
    }
    this.#counted.add(offset);
    checkLimit(limits, 'maxHeaderCards', this.#extraAxes, 'the number of cards that give axes');
    checkLimit(limits, 'maxHeaderBytes', this.#headerBytes, 'the size of its headers in bytes');
    return layout;
  }

  #readAfter(previous: FitsHdu | null, index: number): Promise<FitsHdu | null> {
    return withFile(this.name, async () => {
      const { source, operation } = this.#context;
      operation.throwIfAborted();
      const offset = previous ? previous.dataOffset + previous.dataSize : 0;
      const layout = await this.#readLayout(offset);
      if (layout) {
        checkLimit(operation.limits, 'maxHdus', index + 1, 'the number of HDUs');
        return new FitsHdu(this.#context, layout, index);
      }
      if (!previous) throw new FormatError('UNKNOWN_FORMAT', 'it is not a FITS file: it does not begin with SIMPLE');
      const rest = source.size - offset;
      const sample = rest > 0 ? await source.read(offset, Math.min(rest, BLOCK_BYTES)) : new Uint8Array();
      if (sample.some((byte) => byte > 0x20)) {
        operation.warn(
          'FITS_TRAILING_BYTES',
          `the ${rest} bytes after HDU ${index - 1} are not an HDU, and are ignored`,
        );
      }
      return null;
    });
  }
}

function isNamed(hdu: FitsHdu, name: string, version: number | undefined): boolean {
  const own = hdu.name || (hdu.index === 0 ? 'PRIMARY' : '');
  return own.toUpperCase() === name.toUpperCase() && (version === undefined || hdu.version === version);
}
