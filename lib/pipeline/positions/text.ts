import { ArgumentError } from '../../core/errors.js';

interface ListText {
  /** With `\n` at the end of each line. */
  readonly text: string;
  /** False if the file is in some code page, so that what is not ASCII in it is only a guess. */
  readonly isUnicode: boolean;
}

/** Decodes UTF-8, UTF-16 and UTF-32, with a byte-order mark or without, and anything else as Windows-1252. */
export function decodeList(bytes: Uint8Array): ListText {
  const head = Buffer.from(bytes.subarray(0, 8)).toString('latin1');
  if (head.startsWith('PK\x03\x04') || head.startsWith('\xd0\xcf\x11\xe0')) {
    throw new ArgumentError('it is a spreadsheet or an archive, and not text. Save it as CSV.');
  }
  const unicode = decodeUnicode(bytes);
  const text = (unicode ?? new TextDecoder('windows-1252').decode(bytes))
    .replaceAll('\ufeff', '')
    .replace(/\r\r?\n?/g, (end) => (end === '\r\r' ? '\n\n' : '\n'));
  // DOS programs end a file with Ctrl-Z.
  return { text: text.endsWith('\x1a') ? text.slice(0, -1) : text, isUnicode: unicode !== null };
}

function decodeUnicode(bytes: Uint8Array): string | null {
  const sample = bytes.subarray(0, 4096);
  // A list is mostly ASCII, so in a wide encoding most of its high bytes are zero.
  const isHigh = (offset: number, width: number): boolean =>
    sample.filter((byte, index) => index % width === offset && byte === 0).length > sample.length / width / 2;
  try {
    if (isHigh(1, 4) && isHigh(2, 4)) return decodeUtf32(bytes, isHigh(3, 4));
    const isLittle = (bytes[0] === 0xff && bytes[1] === 0xfe) || isHigh(1, 2);
    const isBig = (bytes[0] === 0xfe && bytes[1] === 0xff) || isHigh(0, 2);
    return new TextDecoder(isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    return null;
  }
}

function decodeUtf32(bytes: Uint8Array, isLittleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const characterAt = (index: number): string => String.fromCodePoint(view.getUint32(4 * index, isLittleEndian));
  return Array.from({ length: Math.ceil(bytes.length / 4) }, (_, index) => characterAt(index)).join('');
}

export function lineError(line: number, problem: string): ArgumentError {
  return new ArgumentError(`line ${line}: ${problem}`);
}

/** A cell as a message shows it. */
export function quoted(cell: string): string {
  return JSON.stringify(cell.length > 40 ? `${cell.slice(0, 40)}...` : cell);
}
