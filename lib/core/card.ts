import { inspect } from 'node:util';
import { ArgumentError } from './errors.js';

/** Null is an undefined value. Integers beyond 2^53 are bigints. */
export type CardValue = string | number | bigint | boolean | null;

export const RECORD_LENGTH = 80;

const COMMENTARY_KEYWORDS = new Set(['COMMENT', 'HISTORY', '']);
const QUOTED = /^ *'((?:[^']|'')*)' *(?:\/(.*))?$/s;
const INTEGER = /^[+-]?\d+$/;
const REAL = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:[ED][+-]?\d+)?$/i;

/** Spells what a header cannot hold as `\uXXXX`, so that no text can break out of its card. */
export function toPrintableAscii(text: string): string {
  return text.replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** One FITS keyword with its value and comment. Immutable. A card that was read is written back as it was. */
export class Card {
  /** Without any `HIERARCH`. */
  readonly keyword: string;
  /** For COMMENT, HISTORY and other cards with no `=`, their text. A value that is not legal FITS is given as text. */
  readonly value: CardValue;
  readonly comment: string;
  /** The card as stored: 80 characters each, and several for a long string. */
  readonly records: readonly string[];

  private constructor(keyword: string, value: CardValue, comment: string, records: readonly string[]) {
    this.keyword = keyword;
    this.value = value;
    this.comment = comment;
    this.records = records.map((record) => record.padEnd(RECORD_LENGTH));
  }

  /**
   * Makes a card. Long keywords use HIERARCH and long strings CONTINUE. A comment is cut to fit. Characters outside
   * printable ASCII become `\uXXXX`.
   */
  static of(keyword: string, value: CardValue, comment = ''): Card {
    const name = settleKeyword(keyword);
    const note = toPrintableAscii(comment);
    if (COMMENTARY_KEYWORDS.has(name)) {
      const text = toPrintableAscii(String(value ?? ''));
      const records = (text.match(/.{1,72}/g) ?? ['']).map((line) => name.padEnd(8) + line);
      return new Card(name, text, '', records);
    }
    if (typeof value !== 'string')
      return new Card(name, value, note, [plainRecord(name, formatValue(name, value), note)]);
    const text = toPrintableAscii(value);
    return new Card(name, text, note, stringRecords(name, text, note));
  }

  /** Like `of`, but a whole number keeps its decimal point. */
  static float(keyword: string, value: number, comment = ''): Card {
    const name = settleKeyword(keyword);
    const note = toPrintableAscii(comment);
    return new Card(name, value, note, [plainRecord(name, formatReal(name, value), note)]);
  }

  /** @internal Reads the card that begins at `records[first]`, with any continuations. Never throws. */
  static parse(records: readonly string[], first: number): Card {
    const record = records[first]!;
    const { keyword, field } = splitRecord(record);
    if (field === null) return new Card(keyword, record.slice(8).trimEnd(), '', [record]);
    let match = QUOTED.exec(field);
    if (!match) {
      const slash = field.includes('/') ? field.indexOf('/') : field.length;
      return new Card(keyword, parseValue(field.slice(0, slash).trim()), field.slice(slash + 1).trim(), [record]);
    }
    const pieces: string[] = [];
    const comments: string[] = [];
    while (match) {
      const piece: string = match[1]!.replaceAll("''", "'").trimEnd();
      const comment = match[2]?.trim();
      if (comment && comment !== comments.at(-1)) comments.push(comment);
      const next = records[first + pieces.length + 1];
      match = piece.endsWith('&') && next?.startsWith('CONTINUE') ? QUOTED.exec(next.slice(8)) : null;
      pieces.push(match ? piece.slice(0, -1) : piece);
    }
    return new Card(
      keyword,
      pieces.join('').trimEnd(),
      comments.join(' '),
      records.slice(first, first + pieces.length),
    );
  }

  /** Whether the card is free text, like COMMENT, and has no value. */
  get isCommentary(): boolean {
    return splitRecord(this.records[0]!).field === null;
  }

  toString(): string {
    return this.records.map((record) => record.trimEnd()).join('\n');
  }

  /** @internal */
  [inspect.custom](): string {
    return `Card(${this})`;
  }
}

function splitRecord(record: string): { keyword: string; field: string | null } {
  const keyword = record.slice(0, 8).trim().toUpperCase();
  const equals = record.indexOf('=');
  if (keyword === 'HIERARCH' && equals > 9) {
    return { keyword: record.slice(9, equals).trim(), field: record.slice(equals + 1) };
  }
  if (COMMENTARY_KEYWORDS.has(keyword) || equals < 0 || equals > 8) return { keyword, field: null };
  // Some programs put the equals sign early, or leave out the space after it.
  return { keyword: record.slice(0, equals).trim().toUpperCase(), field: record.slice(equals + 1) };
}

function parseValue(text: string): CardValue {
  if (text === '') return null;
  if (text === 'T' || text === 'F') return text === 'T';
  if (INTEGER.test(text)) return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text.replace('+', ''));
  return REAL.test(text) ? Number(text.replace(/d/i, 'E')) : text;
}

function isStandardKeyword(keyword: string): boolean {
  return /^[A-Z0-9_-]{0,8}$/.test(keyword);
}

function settleKeyword(keyword: string): string {
  const name = keyword.trim().replace(/^HIERARCH +/i, '');
  const upper = name.toUpperCase();
  if (/[^ -~]|[=']/.test(name) || ['END', 'CONTINUE', 'HIERARCH'].includes(upper)) {
    throw new ArgumentError(`${JSON.stringify(keyword)} cannot be a FITS keyword`);
  }
  return isStandardKeyword(upper) ? upper : name;
}

function leadOf(keyword: string): string {
  return isStandardKeyword(keyword) ? `${keyword.padEnd(8)}= ` : `HIERARCH ${keyword} = `;
}

function formatReal(keyword: string, value: number): string {
  if (!Number.isFinite(value)) throw new ArgumentError(`FITS has no way to write ${keyword} = ${value}`);
  const [digits = '', exponent] = (Object.is(value, -0) ? '-0' : String(value)).split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}${exponent === undefined ? '' : `E${exponent}`}`;
}

function formatValue(keyword: string, value: Exclude<CardValue, string>): string {
  if (value === null) return '';
  if (typeof value === 'boolean') return value ? 'T' : 'F';
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return String(value);
  if (typeof value === 'number') return formatReal(keyword, value);
  throw new ArgumentError(`${keyword} must be a string, a number, a boolean or null`, 'INVALID_TYPE');
}

function tooLong(keyword: string): ArgumentError {
  return new ArgumentError(`the keyword ${keyword} leaves no room for its value in a FITS card`);
}

function withComment(text: string, comment: string): string {
  const fits = comment !== '' && text.length + 3 < RECORD_LENGTH;
  return fits ? `${text} / ${comment}`.slice(0, RECORD_LENGTH) : text;
}

function plainRecord(keyword: string, value: string, comment: string): string {
  const text = leadOf(keyword) + (isStandardKeyword(keyword) ? value.padStart(20) : value);
  if (text.length > RECORD_LENGTH) throw tooLong(keyword);
  return withComment(text, comment);
}

function stringRecords(keyword: string, value: string, comment: string): string[] {
  let lead = leadOf(keyword);
  const quoted = value.replaceAll("'", "''");
  const whole = `${lead}'${value !== '' && isStandardKeyword(keyword) ? quoted.padEnd(8) : quoted}'`;
  if (whole.length <= RECORD_LENGTH) {
    return [withComment(whole.length + comment.length < 60 ? whole.padEnd(30) : whole, comment)];
  }
  if (lead.length + 3 > RECORD_LENGTH) throw tooLong(keyword);
  const records: string[] = [];
  let piece = '';
  const flush = (): void => {
    records.push(`${lead}'${piece}&'`);
    [lead, piece] = ['CONTINUE  ', ''];
  };
  // By character, so that a doubled quote is never split.
  for (const character of value) {
    const next = character === "'" ? "''" : character;
    if (lead.length + piece.length + next.length + 3 > RECORD_LENGTH) flush();
    piece += next;
  }
  if (comment !== '' && lead.length + piece.length + comment.length + 5 > RECORD_LENGTH) flush();
  return [...records, withComment(`${lead}'${piece}'`, comment)];
}
