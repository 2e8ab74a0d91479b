import { FormatError } from '../../core/errors.js';
import { type ByteSource, checkRange } from '../io/byte-source.js';
import { damaged } from './reading.js';

const BLOCK_BYTES = 512;
const BITMAP_BYTES = 2;
const CHIP_BYTES = 34;
const CHIPS_PER_BLOCK = 15;
const PAGE_BYTES = 32 * BLOCK_BYTES;
const MAX_PAGES = 256;

const DEFINED_FLAG = 0x01;
const CHAINED_FLAG = 0x80;

/** In the order of their codes, from 1. */
const RECORD_CLASSES = ['container', 'structure', 'components', 'primitive'] as const;

/** Blocks count from 1, and block 0 means that there is no record. */
export interface RecordId {
  readonly block: number;
  readonly chip: number;
}

export interface ClassicRecord {
  readonly kind: (typeof RECORD_CLASSES)[number];
  readonly isDefined: boolean;
  readonly staticPart: Buffer;
  /** Where the dynamic part lies in the file. */
  readonly offset: number;
  readonly length: number;
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The records of a classic HDS file, each of which may be asked for once. */
export class ClassicRecords {
  /** Whether addresses have 64 bits. */
  readonly isWide: boolean;
  readonly #source: ByteSource;
  readonly #pages = new Map<number, Buffer>();
  readonly #seen = new Set<number>();

  private constructor(source: ByteSource, isWide: boolean) {
    this.#source = source;
    this.isWide = isWide;
  }

  static async open(source: ByteSource): Promise<ClassicRecords> {
    const header = asBuffer(await source.read(0, BLOCK_BYTES));
    const version = header[3]!;
    if (version > 4) throw new FormatError('VERSION', `it claims to be classic HDS version ${version}; the last is 4`);
    return new ClassicRecords(source, version === 4);
  }

  /** Bytes in a record id, a block number or a length. */
  get wordBytes(): number {
    return this.isWide ? 8 : 4;
  }

  idAt(bytes: Buffer, at: number): RecordId {
    if (this.isWide) return { block: bytes.readUIntLE(at, 6) + bytes[at + 6]! * 2 ** 48, chip: bytes[at + 7]! };
    const packed = bytes.readUIntLE(at, 3);
    return { block: packed & 0xfffff, chip: packed >> 20 };
  }

  async record({ block, chip }: RecordId): Promise<ClassicRecord> {
    if (block < 2 || chip >= CHIPS_PER_BLOCK) throw damaged(`it refers to a record at block ${block}, chip ${chip}`);
    const withinBlock = BITMAP_BYTES + CHIP_BYTES * chip;
    const start = (block - 1) * BLOCK_BYTES + withinBlock;
    if (this.#seen.has(start))
      throw damaged(`the record at block ${block}, chip ${chip} is part of a loop or is shared`);
    this.#seen.add(start);
    const bytes = await this.#read(start, BLOCK_BYTES - withinBlock);
    const kind = RECORD_CLASSES[((bytes[4]! >> 4) & 0x7) - 1];
    const isChained = (bytes[4]! & CHAINED_FLAG) !== 0;
    const staticStart = this.isWide ? 19 : 10;
    const staticEnd = staticStart + bytes[5]!;
    const length = this.#wordAt(bytes, 6);
    if (!kind || staticEnd + (isChained ? this.wordBytes : length) > bytes.length) {
      throw damaged(`there is no valid record at block ${block}, chip ${chip}`);
    }
    const offset = isChained ? (this.#wordAt(bytes, staticEnd) - 1) * BLOCK_BYTES : start + staticEnd;
    const isDefined = (bytes[3]! & DEFINED_FLAG) !== 0;
    return { kind, isDefined, staticPart: bytes.subarray(staticStart, staticEnd), offset, length };
  }

  /** Throws unless the record's dynamic part has `length` bytes, all within the file. */
  checkDynamicPart(record: ClassicRecord, length: number): void {
    if (!(length <= record.length)) throw damaged(`a record of ${record.length} bytes is said to hold ${length}`);
    if (record.offset < BLOCK_BYTES) throw damaged('the values of a record lie in its header');
    checkRange(this.#source, record.offset, length);
  }

  /** The first `length` bytes of a record's dynamic part, not to be changed. */
  dynamicPart(record: ClassicRecord, length: number): Promise<Buffer> {
    this.checkDynamicPart(record, length);
    return this.#read(record.offset, length);
  }

  #wordAt(bytes: Buffer, at: number): number {
    return this.isWide ? Number(bytes.readBigUInt64LE(at)) : bytes.readUInt32LE(at);
  }

  /** Records are small and lie close together, so the file is read in pages. */
  async #read(offset: number, length: number): Promise<Buffer> {
    checkRange(this.#source, offset, length);
    const pageStart = offset - (offset % PAGE_BYTES);
    if (offset + length > pageStart + PAGE_BYTES) return asBuffer(await this.#source.read(offset, length));
    let page = this.#pages.get(pageStart);
    if (!page) {
      page = asBuffer(await this.#source.read(pageStart, Math.min(PAGE_BYTES, this.#source.size - pageStart)));
      if (this.#pages.size === MAX_PAGES) this.#pages.clear();
      this.#pages.set(pageStart, page);
    }
    return page.subarray(offset - pageStart, offset - pageStart + length);
  }
}
