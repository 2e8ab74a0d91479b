import { inspect } from 'node:util';
import type { DType } from '../../core/dtype.js';
import { FormatError, withFile } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { checkLimit } from '../../core/limits.js';
import type { OperationOptions } from '../../core/operation.js';
import { formatShape, type Shape } from '../../core/shape.js';
import { verifyChecksum } from './checksum.js';
import type { FitsColumn } from './columns.js';
import type { FileContext } from './context.js';
import { type HduLayout, hasRandomGroups } from './hdu-layout.js';
import { FitsImage } from './image.js';
import { isStructural, padToBlock, shapeOf, uncompressedHeader } from './keywords.js';
import { bitpixOf, imageFormatOf } from './pixel-format.js';
import { type FitsTableReadOptions, readTable } from './table-reader.js';

/** `empty` is an image HDU with no axes, and `table` a binary table. ASCII tables and random groups are `other`. */
export type FitsHduKind = 'image' | 'empty' | 'table' | 'other';

/** An extension exactly as stored, to be written again without decoding it. */
export interface FitsStoredHdu {
  /** Only the structural cards. */
  readonly header: Header;
  readonly data: Uint8Array;
}

const KIND_NAMES: Readonly<Record<FitsHduKind, string>> = {
  image: 'an image',
  empty: 'empty',
  table: 'a binary table',
  other: 'neither an image nor a binary table',
};

/** One header and data unit of an open file. */
export class FitsHdu {
  /** From 0, the primary. Null if it was opened by its offset. */
  readonly index: number | null;
  readonly kind: FitsHduKind;
  /** Whether it is an image stored as a table of tiles. */
  readonly compressed: boolean;
  readonly #context: FileContext;
  readonly #layout: HduLayout;
  readonly #outline: Header;
  #header: Header | undefined;
  #image: FitsImage | undefined;

  /** @internal */
  constructor(context: FileContext, layout: HduLayout, index: number | null) {
    const stored = layout.outline;
    const extension = layout.headerOffset === 0 ? 'IMAGE' : stored.getString('XTENSION')?.toUpperCase();
    const isTable = extension === 'BINTABLE' || extension === 'A3DTABLE';
    this.#context = context;
    this.#layout = layout;
    this.index = index;
    this.compressed = isTable && stored.get('ZIMAGE') === true;
    this.#outline = this.#uncompressed(stored);
    if (this.compressed || ((extension === 'IMAGE' || extension === 'IUEIMAGE') && !hasRandomGroups(stored))) {
      this.kind = this.#outline.get('NAXIS') === 0 ? 'empty' : 'image';
    } else {
      this.kind = isTable ? 'table' : 'other';
    }
  }

  /** For a compressed image, the header that it would have uncompressed. */
  get header(): Header {
    this.#header ??= this.#uncompressed(this.#layout.header);
    return this.#header;
  }

  /** EXTNAME, or an empty string. */
  get name(): string {
    return String(this.#outline.get('EXTNAME') ?? '');
  }

  /** EXTVER, or 1. */
  get version(): number {
    return this.#outline.getNumber('EXTVER') ?? 1;
  }

  /** The header as the file has it, which for a compressed image describes the table. */
  get storedHeader(): Header {
    return this.#layout.header.copy();
  }

  /** NAXISn, slowest axis first. */
  get shape(): Shape {
    return shapeOf(this.#outline, 'NAXIS');
  }

  /** The dtype that an image's pixels are read as, or null if it is not an image. */
  get dtype(): DType | null {
    return this.kind === 'image' ? imageFormatOf(this.header).dtype : null;
  }

  /** In bytes from the start of the file. */
  get headerOffset(): number {
    return this.#layout.headerOffset;
  }

  get dataOffset(): number {
    return this.#layout.dataOffset;
  }

  /** In bytes, with padding. */
  get dataSize(): number {
    return padToBlock(this.#layout.dataBytes);
  }

  /** Opens the image, without reading any pixel. */
  image(): Promise<FitsImage> {
    return this.#expect('image', async () => {
      this.#image ??= await FitsImage.open(this.#context, this.#layout, this.header, this.compressed);
      return this.#image;
    });
  }

  /** Reads the binary table, or some of its columns and rows. */
  readTable(options: FitsTableReadOptions = {}): Promise<FitsColumn[]> {
    const { source, operation } = this.#context;
    return this.#expect('table', () => readTable(source, this.#layout, operation.limits, options));
  }

  /** Reads the data as they are stored, so that `FitsWriter.addStored` can write the same compressed tiles. */
  readStored(): Promise<FitsStoredHdu> {
    const { source, operation } = this.#context;
    const { header, dataOffset, dataBytes } = this.#layout;
    return withFile(source.name, async () => {
      checkLimit(operation.limits, 'maxDecodedBytes', dataBytes, `the size of ${this.#label} in bytes`);
      const bytes = await source.read(dataOffset, dataBytes);
      // Bytes in memory belong to the caller.
      const data = source.store instanceof Uint8Array ? new Uint8Array(bytes) : bytes;
      return { header: header.filter(isStructural).delete(/^(CHECKSUM|DATASUM)$/), data };
    });
  }

  /** Resolves to whether there is a CHECKSUM or DATASUM to verify. Throws a `CHECKSUM` error if one is wrong. */
  verifyChecksum(options: Pick<OperationOptions, 'signal' | 'onProgress'> = {}): Promise<boolean> {
    const { source, operation } = this.#context;
    const { signal = operation.signal, onProgress } = options;
    return withFile(source.name, () => verifyChecksum(source, this.#layout, this.#label, { signal, onProgress }));
  }

  toString(): string {
    const content = this.kind === 'image' ? `image ${formatShape(this.shape)}` : this.kind;
    return `FitsHdu(${this.#label}: ${this.compressed ? 'compressed ' : ''}${content})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  get #label(): string {
    const place = this.index === null ? `the HDU at byte ${this.headerOffset}` : `HDU ${this.index}`;
    return this.name ? `${place} (${this.name})` : place;
  }

  #expect<T>(kind: FitsHduKind, read: () => Promise<T>): Promise<T> {
    return withFile(this.#context.source.name, () => {
      if (this.kind === kind) return read();
      throw new FormatError('WRONG_TYPE', `${this.#label} is ${KIND_NAMES[this.kind]}; expected ${KIND_NAMES[kind]}`);
    });
  }

  #uncompressed(stored: Header): Header {
    return this.compressed ? uncompressedHeader(stored, bitpixOf(stored, 'ZBITPIX')) : stored.copy();
  }
}
