import { inspect } from 'node:util';
import { Card, type CardValue, RECORD_LENGTH } from './card.js';
import { ArgumentError } from './errors.js';

const BLOCK_LENGTH = 2880;
const BYTE_ORDER_MARKS = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
] as const;

/** An ordered list of FITS cards. Keywords match in any case, and of duplicates the first counts. */
export class Header implements Iterable<Card> {
  #cards: Card[];
  #firstByKeyword: Map<string, Card> | null = null;

  constructor(cards: Iterable<Card> = []) {
    this.#cards = [...cards];
  }

  /** Makes a header from keywords and values. */
  static from(values: Readonly<Record<string, CardValue>>): Header {
    return new Header(Object.entries(values).map(([keyword, value]) => Card.of(keyword, value)));
  }

  /** Reads cards up to any END: as a file stores them, as text (or a text file's bytes) with one card a line, or as a list of records. */
  static parse(source: Uint8Array | string | readonly string[]): Header {
    const records = toRecords(source).map((record) => record.slice(0, RECORD_LENGTH));
    const cards: Card[] = [];
    for (let next = 0; next < records.length && records[next]!.slice(0, 8).trimEnd() !== 'END'; ) {
      const card = Card.parse(records, next);
      cards.push(card);
      next += card.records.length;
    }
    return new Header(cards);
  }

  get length(): number {
    return this.#cards.length;
  }

  [Symbol.iterator](): Iterator<Card> {
    return this.#cards[Symbol.iterator]();
  }

  card(keyword: string): Card | undefined {
    this.#firstByKeyword ??= new Map(this.#cards.toReversed().map((card) => [keyOf(card.keyword), card]));
    return this.#firstByKeyword.get(keyOf(keyword));
  }

  has(keyword: string): boolean {
    return this.card(keyword) !== undefined;
  }

  get(keyword: string): CardValue | undefined {
    return this.card(keyword)?.value;
  }

  /** The value if it is a number, else undefined. */
  getNumber(keyword: string): number | undefined {
    const value = this.get(keyword);
    return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined;
  }

  /** The value if it is a string, else undefined. */
  getString(keyword: string): string | undefined {
    const value = this.get(keyword);
    return typeof value === 'string' ? value : undefined;
  }

  /** Replaces the card with this keyword, keeping its comment unless given one, or appends it. See `Card.of`. */
  set(keyword: string, value: CardValue, comment?: string): this {
    return this.put(Card.of(keyword, value, comment ?? this.card(keyword)?.comment));
  }

  /** Replaces the card with this one's keyword, or appends it. Commentary cards are always appended. */
  put(card: Card): this {
    const old = card.isCommentary ? undefined : this.card(card.keyword);
    if (!old) return this.append([card]);
    this.#cards[this.#cards.indexOf(old)] = card;
    this.#firstByKeyword?.set(keyOf(card.keyword), card);
    return this;
  }

  /** Adds cards at the end, even if their keywords are present. */
  append(cards: Iterable<Card>): this {
    for (const card of [...cards]) {
      this.#cards.push(card);
      if (!this.#firstByKeyword?.has(keyOf(card.keyword))) this.#firstByKeyword?.set(keyOf(card.keyword), card);
    }
    return this;
  }

  /** Removes every card with this keyword, or whose keyword matches, or that passes the test. */
  delete(which: string | RegExp | ((card: Card) => boolean)): this {
    const matches = (card: Card): boolean => {
      if (typeof which === 'string') return keyOf(card.keyword) === keyOf(which);
      return typeof which === 'function' ? which(card) : card.keyword.search(which) >= 0;
    };
    this.#cards = this.#cards.filter((card) => !matches(card));
    this.#firstByKeyword = null;
    return this;
  }

  /** A new header with the cards that pass the test. */
  filter(test: (card: Card) => boolean): Header {
    return new Header(this.#cards.filter(test));
  }

  copy(): Header {
    return new Header(this.#cards);
  }

  /** The 80-character records, without END. */
  toRecords(): string[] {
    return this.#cards.flatMap((card) => card.records);
  }

  /** The header as a file stores it, with END and padding. A byte that FITS forbids becomes a question mark. */
  toBytes(): Uint8Array {
    const text = `${this.toRecords().join('')}END`.replace(/[^ -~]/g, (byte) => (byte < ' ' ? ' ' : '?'));
    return Buffer.from(text.padEnd(Math.ceil(text.length / BLOCK_LENGTH) * BLOCK_LENGTH), 'latin1');
  }

  /** One record a line. */
  toString(): string {
    return this.#cards.join('\n');
  }

  /** @internal */
  [inspect.custom](): string {
    return `Header(${this.length} cards)${this.length > 0 ? '\n' : ''}${this}`;
  }
}

function keyOf(keyword: string): string {
  return keyword.toUpperCase().replace(/^HIERARCH +/, '');
}

function toRecords(source: Uint8Array | string | readonly string[]): readonly string[] {
  if (typeof source === 'string') {
    if (/^.{0,3}\0.\0/s.test(source)) {
      throw new ArgumentError('the header is UTF-16 that was decoded as something else. Give its bytes instead.');
    }
    const text = source.replace(/^\uFEFF/, '');
    const lines = /[\r\n]/.test(text) ? text.split(/\r\n?|\n/) : [text];
    if (lines.at(-1) === '') lines.pop();
    return lines.length === 1 ? cutIntoRecords(lines[0]!) : lines;
  }
  if (!ArrayBuffer.isView(source)) return source;
  const bytes = Buffer.from(source.buffer, source.byteOffset, source.byteLength);
  const stored = bytes.toString('latin1');
  const encoding = BYTE_ORDER_MARKS.find(([mark]) => stored.startsWith(mark))?.[1];
  if (encoding) return toRecords(new TextDecoder(encoding).decode(bytes));
  // A stray line break in a stored header must not make it pass for a text file, so lines must be short on average.
  const isText = /^.{0,99}[\r\n]/s.test(stored) && stored.length < 100 * stored.split(/\r\n?|\n/).length;
  return isText ? toRecords(stored) : cutIntoRecords(stored);
}

function cutIntoRecords(text: string): string[] {
  return text.match(/.{1,80}/gs) ?? [];
}
