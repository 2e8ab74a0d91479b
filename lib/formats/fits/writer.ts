import { inspect } from 'node:util';
import type { Input } from '../../archive/file-access.js';
import type { Card } from '../../core/card.js';
import { ArgumentError, FileError, StarplateError, withFile } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { type ArraySource, LazyArray } from '../../core/lazy-array.js';
import { NdArray } from '../../core/ndarray.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { retain } from '../../core/retain.js';
import { fitsHdus } from '../../native/fits.js';
import { runtime } from '../../native/runtime.js';
import type { ByteSource } from '../io/byte-source.js';
import { nameOf, openSource, pathOf } from '../io/open-source.js';
import { type OutputFile, writeAtomically, writeToMemory } from '../io/output-file.js';
import { sealHeader } from './checksum.js';
import type { FitsColumn } from './columns.js';
import { type FitsCompressionOptions, settleEncoding } from './compression.js';
import { DataSink, TileWriter, writePlainPixels } from './data-writers.js';
import { FitsFile } from './file.js';
import type { FitsStoredHdu } from './hdu.js';
import { dataBytesOf } from './hdu-layout.js';
import { emptyPrimaryHeader, imageCards, isStructural, padToBlock } from './keywords.js';
import { scalingCards, storageOf } from './pixel-format.js';
import { encodeTable } from './table-writer.js';

const COPY_BYTES = 4 * 2 ** 20;

export interface FitsWriterOptions extends OperationOptions {
  /** Whether each HDU gets CHECKSUM and DATASUM cards. */
  checksum?: boolean;
  /** A FITS file whose HDUs come first, unchanged. With `overwrite`, it may be the file that is being written. */
  appendTo?: Input;
}

export interface FitsHduOptions {
  /** Cards to follow the structural ones. Any that are themselves structural, such as BZERO, are left out. */
  header?: Iterable<Card>;
}

export interface FitsImageOptions extends FitsHduOptions {
  /** By default none. */
  compression?: FitsCompressionOptions | null;
  /** The value that marks an undefined pixel in an array of integers. */
  blank?: number | bigint | null;
}

/** Where an HDU was written. Offsets and sizes are in bytes. */
export interface FitsWrittenHdu {
  /** From 0, the primary. */
  readonly index: number;
  readonly headerOffset: number;
  readonly dataOffset: number;
  /** With padding. */
  readonly dataSize: number;
  /** Whether it is an image stored as a table of tiles. */
  readonly compressed: boolean;
  /** `IMAGE` (for the primary too) or `BINTABLE`. */
  readonly extension: string;
}

/** @inline */
type Fill = (writer: FitsWriter) => unknown;

/** Adds HDUs to a new file, in the order of the calls. Once one call has failed, all do, and no file appears. */
export class FitsWriter {
  readonly #output: OutputFile;
  readonly #operation: Operation;
  readonly #isSummed: boolean;
  readonly #written = new Map<FitsWrittenHdu, { header: Header; dataSum: number }>();
  #size = 0;
  #count = 0;
  #queue: Promise<unknown> = Promise.resolve();
  #isFinished = false;
  /** Whether to `expect` each image's bytes, which a caller that knows them all beforehand does itself. */
  #announces = false;

  /** @internal The caller announces the images' bytes with `operation.expect`, and ends with `finish`. */
  constructor(output: OutputFile, operation: Operation, { checksum = false }: { checksum?: boolean } = {}) {
    this.#output = output;
    this.#operation = operation;
    this.#isSummed = checksum;
  }

  /** Lets `fill` add HDUs, and then gives the complete file its name in one step. */
  static toFile(
    path: string | URL,
    fill: Fill,
    options: FitsWriterOptions & { overwrite?: boolean; durable?: boolean } = {},
  ): Promise<void> {
    return withFile(nameOf(path), () => {
      const operation = new Operation(options, nameOf(path));
      return writeAtomically(pathOf(path), options, operation, (output) =>
        new FitsWriter(output, operation, options).#run(fill, options),
      );
    });
  }

  /** Lets `fill` add HDUs, and resolves to the bytes of the file. */
  static toBytes(fill: Fill, options: FitsWriterOptions = {}): Promise<Uint8Array> {
    return writeToMemory((output) => new FitsWriter(output, new Operation(options), options).#run(fill, options));
  }

  /** Adds an HDU with no data: the primary, if it is the first. */
  addEmpty({ header }: FitsHduOptions = {}): Promise<FitsWrittenHdu> {
    return this.#enqueue(() => this.#add(() => imageCards(8, [], this.#count === 0), header));
  }

  /**
   * Adds an image of any dimension, slowest axis first, holding only a few bands of a lazy one in memory. `bool` is
   * stored as `uint8`. If it comes first it is the primary HDU, unless it is compressed: then an empty one precedes it.
   */
  addImage(array: ArraySource, options: FitsImageOptions = {}): Promise<FitsWrittenHdu> {
    const { header, compression = null, blank = null } = options;
    const pixels = retain(array);
    return this.#enqueue(async () => {
      if (!(pixels instanceof NdArray || pixels instanceof LazyArray) || pixels.dimension === 0) {
        throw new ArgumentError('an image must be an NdArray or a LazyArray with at least one axis', 'INVALID_TYPE');
      }
      const operation = this.#operation;
      const scaling = scalingCards(pixels.dtype, blank);
      const encoding = settleEncoding(compression, pixels, this.#count, operation);
      if (this.#announces) operation.expect(pixels.byteLength);
      if (!encoding) {
        const cards = imageCards(storageOf(pixels.dtype).bitpix, pixels.shape, this.#count === 0).append(scaling);
        await checkWithCfitsio(cards);
        return this.#add(
          () => cards,
          header,
          (sink) => writePlainPixels(pixels, sink, operation),
        );
      }
      const tiles = new TileWriter(pixels, encoding);
      await checkWithCfitsio(tiles.cards().append(scaling));
      await this.#ensurePrimary();
      return this.#add(
        () => tiles.cards().append(scaling),
        header,
        (sink) => tiles.write(sink, operation),
      );
    });
  }

  /** Adds a binary table. */
  addTable(columns: readonly FitsColumn[], { header }: FitsHduOptions = {}): Promise<FitsWrittenHdu> {
    return this.#enqueue(async () => this.#addExtension(await encodeTable(columns), header));
  }

  /** Adds an extension from `FitsHdu.readStored`, with the same data bytes under a new header. */
  addStored(stored: FitsStoredHdu, { header }: FitsHduOptions = {}): Promise<FitsWrittenHdu> {
    return this.#enqueue(() => {
      if (!stored.header.has('XTENSION') || dataBytesOf(stored.header) !== stored.data.length) {
        throw new ArgumentError('expected the header and the data of one extension, as readStored gives them');
      }
      return this.#addExtension(stored, header);
    });
  }

  /** Replaces or adds cards in an HDU that this writer wrote. They must fit in the blocks that its header has. */
  updateHeader(hdu: FitsWrittenHdu, cards: Iterable<Card>): Promise<void> {
    return this.#enqueue(async () => {
      const written = this.#written.get(hdu);
      if (!written) throw new ArgumentError('that HDU was not written by this writer');
      for (const card of cards) {
        if (isStructural(card)) throw new ArgumentError(`${card.keyword} describes the data, and cannot be changed`);
        written.header.put(card);
      }
      await this.#writeHeader(hdu, written.header, written.dataSum);
    });
  }

  /** @internal Begins the file with the HDUs of another. */
  copyFrom(source: ByteSource): Promise<void> {
    return this.#enqueue(async () => {
      if (this.#count > 0) throw new StarplateError('INTERNAL', 'an existing file must come first');
      const hdus = await new FitsFile(source, this.#operation).hdus();
      const { dataOffset, dataSize } = hdus.at(-1)!;
      const stop = Math.min(source.size, dataOffset + dataSize);
      for (let offset = 0; offset < stop; offset += COPY_BYTES) {
        this.#operation.throwIfAborted();
        await runtime.writeBytes(
          this.#output.fd,
          offset,
          await source.read(offset, Math.min(COPY_BYTES, stop - offset)),
        );
      }
      await runtime.writeBytes(this.#output.fd, stop, new Uint8Array(dataOffset + dataSize - stop));
      [this.#size, this.#count] = [dataOffset + dataSize, hdus.length];
    });
  }

  /** @internal Waits for every call so far, and leaves a legal file. */
  finish(): Promise<void> {
    const finished = this.#enqueue(() => this.#ensurePrimary());
    this.#isFinished = true;
    return finished;
  }

  toString(): string {
    return `FitsWriter(${this.#count} HDUs, ${this.#size} bytes)`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  async #run(fill: Fill, { appendTo }: FitsWriterOptions): Promise<void> {
    this.#announces = true;
    if (appendTo !== undefined) {
      const source = await withFile(nameOf(appendTo), () => openSource(appendTo, this.#operation));
      await this.copyFrom(source).finally(() => source.close());
    }
    try {
      await fill(this);
    } catch (error) {
      // The descriptor is about to be closed, so no call may still be using it.
      await this.finish().catch(() => {});
      throw error;
    }
    await this.finish();
  }

  #enqueue<T>(action: () => Promise<T>): Promise<T> {
    if (this.#isFinished) return Promise.reject(new FileError('CLOSED', 'the FITS file has been finished'));
    const result = this.#queue.then(() => {
      this.#operation.throwIfAborted();
      return action();
    });
    // A failure also reaches `finish`, so it is not lost if the caller does not wait for this call.
    result.catch(() => {});
    this.#queue = result;
    return result;
  }

  async #ensurePrimary(): Promise<void> {
    if (this.#count === 0) await this.#add(emptyPrimaryHeader);
  }

  async #addExtension({ header, data }: FitsStoredHdu, cards?: Iterable<Card>): Promise<FitsWrittenHdu> {
    await this.#ensurePrimary();
    return this.#add(
      () => header,
      cards,
      (sink) => sink.writeBytes(0, data),
    );
  }

  /** The header is written last, since `structure` may know the size of the data only then. */
  async #add(
    structure: () => Header,
    cards: Iterable<Card> = [],
    writeData?: (sink: DataSink) => Promise<void>,
  ): Promise<FitsWrittenHdu> {
    const described = new Header(cards).delete(isStructural);
    if (!described.has('LONGSTRN') && described.toRecords().some((record) => record.startsWith('CONTINUE'))) {
      described.set('LONGSTRN', 'OGIP 1.0', 'long strings go on in CONTINUE cards');
    }
    const draft = structure().copy().append(described);
    if (this.#isSummed) await sealHeader(draft, 0);
    const dataOffset = this.#size + draft.toBytes().length;
    const sink = new DataSink(this.#output.fd, dataOffset, this.#isSummed);
    await writeData?.(sink);

    const structural = structure();
    const extension = structural.getString('XTENSION') ?? 'IMAGE';
    const dataBytes = dataBytesOf(structural);
    const dataSize = padToBlock(dataBytes);
    await sink.writeBytes(dataBytes, Buffer.alloc(dataSize - dataBytes, extension === 'TABLE' ? ' ' : 0));

    const compressed = structural.get('ZIMAGE') === true;
    const hdu = { index: this.#count, headerOffset: this.#size, dataOffset, dataSize, compressed, extension };
    const header = structural.copy().append(described);
    await this.#writeHeader(hdu, header, sink.sum);
    this.#written.set(hdu, { header, dataSum: sink.sum });
    [this.#size, this.#count] = [dataOffset + dataSize, this.#count + 1];
    return Object.freeze(hdu);
  }

  async #writeHeader({ headerOffset, dataOffset }: FitsWrittenHdu, header: Header, dataSum: number): Promise<void> {
    if (this.#isSummed) await sealHeader(header, dataSum);
    const bytes = header.toBytes();
    if (bytes.length !== dataOffset - headerOffset) {
      throw new ArgumentError('the new cards change the size of the header; reserve their places when adding the HDU');
    }
    await runtime.writeBytes(this.#output.fd, headerOffset, bytes);
  }
}

/** Has the reference library parse structural cards that we made, and agree on where the next HDU begins. */
async function checkWithCfitsio(structural: Header): Promise<void> {
  const dataSize = padToBlock(dataBytesOf(structural));
  const headers = structural.has('SIMPLE') ? [structural] : [emptyPrimaryHeader(), structural];
  const size = await fitsHdus.measureData(Buffer.concat(headers.map((header) => header.toBytes())), headers.length - 1);
  if (size !== dataSize) throw new StarplateError('INTERNAL', `cfitsio expects ${size} bytes of data, not ${dataSize}`);
}
