import { itemSize } from '../../core/dtype.js';
import { FormatError } from '../../core/errors.js';
import type { Encoding } from '../../native/hds.js';
import { damaged } from './reading.js';
import { dtypeOfHdsType, type HdsPrimitiveType } from './types.js';

/** A primitive's type, and how the machine that wrote it stored its values. */
interface ClassicType {
  readonly type: HdsPrimitiveType;
  readonly encoding: Encoding;
}

/** In the order of their codes. */
const TYPE_NAMES = [
  '_BYTE',
  '_CHAR',
  '_DOUBLE',
  '_INTEGER',
  '_LOGICAL',
  '_REAL',
  '_UBYTE',
  '_UWORD',
  '_WORD',
  '_INT64',
] as const;

type TypeName = (typeof TYPE_NAMES)[number];

const UNSIGNED = { 16: 'plain' } as const;
const SIGNED = { 17: 'plain' } as const;

/** The codes of the number formats in which each type may be stored. The first is the VAX's. */
const NUMBER_FORMATS: Record<TypeName, Partial<Record<number, Encoding['format']>>> = {
  _LOGICAL: { 0: 'lowestBit', 1: 'nonZero' },
  _UBYTE: UNSIGNED,
  _UWORD: UNSIGNED,
  _BYTE: SIGNED,
  _WORD: SIGNED,
  _INTEGER: SIGNED,
  _INT64: SIGNED,
  _REAL: { 32: 'vax', 33: 'plain' },
  _DOUBLE: { 48: 'vax', 49: 'plain' },
  _CHAR: { 64: 'plain' },
};

const LOGICAL_BYTES = 4;

function usualSize(name: TypeName): number {
  if (name === '_CHAR') return 1;
  return name === '_LOGICAL' ? LOGICAL_BYTES : itemSize(dtypeOfHdsType(name));
}

function toClassicType(name: TypeName, encoding: Encoding): ClassicType {
  const size = encoding.itemSize;
  if (name === '_CHAR' ? size === 0 : size !== usualSize(name)) throw damaged(`it has a ${name} of ${size} bytes`);
  return { type: name === '_CHAR' ? `_CHAR*${size}` : name, encoding };
}

/** The oldest files spell the type out, and were all written on a VAX. */
function parseSpelledType(text: string): ClassicType {
  const [, spelling, length] = /^(_CHAR(?=\*)|[^*]+$)(?:\*(\d+)$)?/.exec(text) ?? [];
  const name = TYPE_NAMES.find((candidate) => candidate === spelling);
  if (!name || (text.includes('*') && length === undefined)) throw damaged(`${JSON.stringify(text)} is not a type`);
  const format = Object.values(NUMBER_FORMATS[name])[0]!;
  return toClassicType(name, { format, itemSize: Number(length ?? usualSize(name)), bigEndian: format === 'vax' });
}

/** Reads the 15 bytes that give a primitive's type. */
export function parseClassicType(field: Buffer): ClassicType {
  if (field.toString('latin1', 0, 2) !== '__') return parseSpelledType(field.toString('latin1').trimEnd());
  const [code, formatCode, order] = [field[4]!, field[5]!, field[6]!];
  const name = TYPE_NAMES[code];
  if (!name || order > 1) throw damaged('a primitive has an unknown type');
  const format = NUMBER_FORMATS[name][formatCode];
  if (!format) throw new FormatError('UNSUPPORTED', `a ${name} is stored in the unknown number format ${formatCode}`);
  return toClassicType(name, { format, itemSize: field.readUInt16LE(2), bigEndian: order === 0 });
}
