import { RECORD_LENGTH } from '../../core/card.js';
import { FormatError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { checkLimit, type Limits } from '../../core/limits.js';
import { sizeOf } from '../../core/shape.js';
import type { ByteSource } from '../io/byte-source.js';
import { BLOCK_BYTES, countOf, padToBlock, shapeOf } from './keywords.js';
import { bitpixOf } from './pixel-format.js';

/** Most headers fit, so that a remote one takes one request. */
const FIRST_READ_BYTES = 3 * BLOCK_BYTES;

const OUTLINE_KEYWORD = /^ *(SIMPLE|XTENSION|Z?BITPIX|Z?NAXIS|[PG]COUNT|GROUPS|ZIMAGE|EXTNAME|EXTVER)/i;
/** As many as a compressed image of five axes has. */
export const USUAL_OUTLINE_CARDS = 18;

/** A header as stored, and where its HDU lies. */
export class HduLayout {
  #header: Header | Uint8Array;

  constructor(
    headerBytes: Uint8Array,
    /** Only the cards that give the HDU's kind, size and name. */
    readonly outline: Header,
    readonly headerOffset: number,
    readonly dataOffset: number,
    /** Without padding. */
    readonly dataBytes: number,
  ) {
    this.#header = headerBytes;
  }

  /** Parsed on first use, since a search for one HDU passes many. */
  get header(): Header {
    if (!(this.#header instanceof Header)) this.#header = Header.parse(this.#header);
    return this.#header;
  }
}

/** Whole blocks that came with a header, from where the next HDU would begin. */
export interface ReadAhead {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Reads the header at `offset`, and checks that the file holds its data. Null if no header begins there. */
export async function readLayout(
  source: ByteSource,
  offset: number,
  limits: Limits,
  ahead: ReadAhead | undefined,
): Promise<{ layout: HduLayout; ahead: ReadAhead } | null> {
  const available = source.size - offset;
  if (available <= 0) return null;
  const isKnown = ahead?.offset === offset && ahead.bytes.length > 0;
  let bytes = asBuffer(isKnown ? ahead.bytes : await source.read(offset, Math.min(FIRST_READ_BYTES, available)));
  if (!(offset === 0 ? 'SIMPLE  =' : 'XTENSION=').startsWith(bytes.toString('latin1', 0, 9))) return null;

  const outlineRecords: string[] = [];
  const outlined = new Set<string>();
  let isInOutline = false;
  let position = 0;
  for (; ; position += RECORD_LENGTH) {
    if (position + RECORD_LENGTH > bytes.length) {
      if (position + RECORD_LENGTH > available) throw truncated(`it ends inside the header at byte ${offset}`);
      const more = await source.read(offset + bytes.length, Math.min(2 * bytes.length, available - bytes.length));
      bytes = Buffer.concat([bytes, more]);
    }
    const keyword = bytes.toString('latin1', position, position + 8);
    if (keyword === 'END     ') break;
    // Running on would pair this header with the next HDU's data.
    if (keyword === 'XTENSION' && position > 0 && position % BLOCK_BYTES === 0) {
      throw new FormatError('CORRUPT', `the header at byte ${offset} has no END card`);
    }
    checkLimit(limits, 'maxHeaderCards', position / RECORD_LENGTH + 1, 'the number of cards in a header');
    // Of repeated keywords only the first counts.
    if (keyword !== 'CONTINUE') isInOutline = OUTLINE_KEYWORD.test(keyword) && !outlined.has(keyword);
    if (!isInOutline) continue;
    outlined.add(keyword);
    outlineRecords.push(bytes.toString('latin1', position, position + RECORD_LENGTH));
  }

  const outline = Header.parse(outlineRecords);
  const dataOffset = offset + padToBlock(position + RECORD_LENGTH);
  const dataBytes = dataBytesOf(outline);
  // Some writers leave out the padding after the last data, which loses nothing.
  if (dataOffset + dataBytes > source.size) {
    throw truncated(`it has ${source.size} bytes, but the HDU at byte ${offset} needs ${dataOffset + dataBytes}`);
  }
  const next = dataOffset + padToBlock(dataBytes);
  return {
    layout: new HduLayout(bytes.subarray(0, position), outline, offset, dataOffset, dataBytes),
    ahead: { offset: next, bytes: bytes.subarray(next - offset, bytes.length - (bytes.length % BLOCK_BYTES)) },
  };
}

export function hasRandomGroups(header: Header): boolean {
  return header.get('GROUPS') === true && header.get('NAXIS1') === 0;
}

export function dataBytesOf(header: Header): number {
  const itemBytes = Math.abs(bitpixOf(header)) / 8;
  const shape = shapeOf(header, 'NAXIS');
  if (shape.length === 0) return 0;
  const [first] = header;
  const isPrimary = first?.keyword === 'SIMPLE';
  if (isPrimary && !hasRandomGroups(header)) return itemBytes * sizeOf(shape);
  const items = sizeOf(isPrimary ? shape.slice(0, -1) : shape) + countOf(header, 'PCOUNT', { fallback: 0 });
  return itemBytes * items * countOf(header, 'GCOUNT', { fallback: 1, least: 1 });
}

function truncated(detail: string): FormatError {
  return new FormatError('TRUNCATED', `the file is truncated: ${detail}`);
}
