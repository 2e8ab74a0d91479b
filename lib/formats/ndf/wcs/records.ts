import { isUtf8 } from 'node:buffer';
import { FormatError } from '../../../core/errors.js';
import { NdArray } from '../../../core/ndarray.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { HdsStructure } from '../../hds/structure.js';

// A WCS component holds an AST dump in fixed-length records. Each begins with a flag that says whether it starts a
// line or continues one. A cut may fall inside a character, so the work is done on bytes, held as Latin-1.

const RECORD_LENGTH = 32;
const CONTINUED = '+';

/** The WCS component that holds this AST text. */
export function encodeWcsRecords(text: string): HdsStructure {
  const records: string[] = [];
  for (const padded of Buffer.from(text).toString('latin1').split('\n')) {
    const line = withoutTrailingSpaces(padded.replace(/^ +/, ''));
    for (let from = 0; from < line.length; from += RECORD_LENGTH - 1) {
      const flag = from === 0 ? ' ' : CONTINUED;
      records.push((flag + line.slice(from, from + RECORD_LENGTH - 1)).padEnd(RECORD_LENGTH));
    }
  }
  const bytes = new NdArray(new Uint8Array(Buffer.from(records.join(''), 'latin1')), [records.length, RECORD_LENGTH]);
  return new HdsStructure('WCS', { DATA: new HdsPrimitive(`_CHAR*${RECORD_LENGTH}`, [records.length], bytes) });
}

/** The AST text in a WCS component. */
export function decodeWcsRecords(wcs: HdsStructure): string {
  const data = wcs.component('DATA');
  if (!(data instanceof HdsPrimitive && data.isText && data.values instanceof NdArray && data.shape.length === 1)) {
    throw new FormatError('CORRUPT', 'the WCS component is damaged: its DATA is not a list of strings');
  }
  const stored = data.values.toTypedArray();
  const bytes = Buffer.from(stored.buffer, stored.byteOffset, stored.byteLength);
  const length = data.values.shape[1]!;
  const lines: string[] = [];
  for (let from = 0; from < bytes.length; from += length) {
    const record = bytes.toString('latin1', from, from + length).replaceAll('\0', ' ');
    lines.push((record.startsWith(CONTINUED) ? (lines.pop() ?? '') : '') + record.slice(1));
  }
  const text = Buffer.from(`${lines.map(withoutTrailingSpaces).join('\n')}\n`, 'latin1');
  return text.toString(isUtf8(text) ? 'utf8' : 'latin1');
}

/** `trimEnd` would also take the byte A0, with which a UTF-8 character can end. */
function withoutTrailingSpaces(line: string): string {
  let end = line.length;
  while (line[end - 1] === ' ') end--;
  return line.slice(0, end);
}
