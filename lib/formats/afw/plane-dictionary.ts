import { Card } from '../../core/card.js';
import { ArgumentError, FormatError, UnknownNameError } from '../../core/errors.js';
import { Header } from '../../core/header.js';

/** Plane names, each with its bit number from 0 to 31. */
export type MaskPlaneDict = Readonly<Record<string, number>>;

export const MAX_PLANES = 32;

const CARD_PREFIX = 'MP_';
const STANDARD_PLANES = 'BAD SAT INTRP CR EDGE DETECTED DETECTED_NEGATIVE SUSPECT NO_DATA'.split(' ');

/** A plane that was offered to every dictionary. The list points forward, so entries that all have seen are freed. */
interface Offer {
  readonly name: string;
  readonly bit: number;
  next?: Offer;
}

let latestOffer: Offer = { name: '', bit: -1 };

/** The meaning of a mask's bits. Several masks may share one. */
export class PlaneDictionary {
  static #default: PlaneDictionary | undefined;
  readonly #bits = new Map<string, number>();
  #seen = latestOffer;

  constructor(planes: Iterable<readonly [name: string, bit: number]>) {
    for (const [name, bit] of planes) {
      checkName(name);
      checkBit(bit);
      const [other] = this.namesIn(1 << bit);
      if (other !== undefined) throw new ArgumentError(`the mask planes ${other} and ${name} both have bit ${bit}`);
      this.#bits.set(name, bit);
    }
  }

  /** The dictionary that new masks get. Each thread has its own. */
  static get default(): PlaneDictionary {
    PlaneDictionary.#default ??= new PlaneDictionary(STANDARD_PLANES.map((name, bit) => [name, bit]));
    return PlaneDictionary.#default;
  }

  static set default(dictionary: PlaneDictionary) {
    PlaneDictionary.#default = dictionary;
  }

  /** A dictionary of these planes, or the default one if there are none. */
  static of(planes: MaskPlaneDict = {}): PlaneDictionary {
    const entries = Object.entries(planes);
    return entries.length === 0 ? PlaneDictionary.default : new PlaneDictionary(entries);
  }

  /** Gives each name a bit in the default dictionary, and in every other where both name and bit are free. */
  static addToAll(names: readonly string[]): void {
    for (const [name, bit] of PlaneDictionary.default.with(names).entries()) {
      if (PlaneDictionary.default.has(name)) continue;
      latestOffer.next = { name, bit };
      latestOffer = latestOffer.next;
    }
  }

  get size(): number {
    return this.#current().size;
  }

  has(name: string): boolean {
    return this.#current().has(name);
  }

  bitOf(name: string): number {
    const bit = this.#current().get(name);
    if (bit !== undefined) return bit;
    throw new UnknownNameError(
      `there is no mask plane ${name}; the planes are ${this.namesIn(-1).join(', ') || 'none'}`,
    );
  }

  bitMaskOf(names: string | readonly string[]): number {
    return [names].flat().reduce((bits, name) => bits | (1 << this.bitOf(name)), 0);
  }

  /** The planes that are set in a pixel value, in alphabetical order. */
  namesIn(value: number): string[] {
    return [...this.#current()].flatMap(([name, bit]) => (value & (1 << bit) ? [name] : [])).sort();
  }

  /** In bit order. */
  entries(): [name: string, bit: number][] {
    return [...this.#current()].sort((a, b) => a[1] - b[1]);
  }

  /** A copy in which each new name has the lowest free bit. */
  with(names: readonly string[]): PlaneDictionary {
    const bits = new Map(this.#current());
    for (const name of names) {
      if (bits.has(name)) continue;
      const used = new Set(bits.values());
      let bit = 0;
      while (used.has(bit)) bit++;
      if (bit === MAX_PLANES) {
        throw new ArgumentError(
          `there is no bit left for ${name}: an afw mask has ${MAX_PLANES}. Remove a plane first.`,
        );
      }
      bits.set(name, bit);
    }
    return new PlaneDictionary(bits);
  }

  without(name: string): PlaneDictionary {
    this.bitOf(name);
    return new PlaneDictionary(this.entries().filter(([other]) => other !== name));
  }

  clear(): void {
    this.#current().clear();
  }

  equals(other: PlaneDictionary): boolean {
    return this.size === other.size && this.entries().every(([name, bit]) => other.#current().get(name) === bit);
  }

  toObject(): MaskPlaneDict {
    return Object.fromEntries(this.entries());
  }

  /** Replaces a header's `MP_` cards with this dictionary's. */
  writeCards(header: Header): void {
    const cards = this.entries().map(([name, bit]) => planeCard(name, bit));
    header.delete(isPlaneCard).append(cards);
  }

  #current(): Map<string, number> {
    for (let offer = this.#seen.next; offer; offer = offer.next) {
      const { name, bit } = offer;
      if (!this.#bits.has(name) && ![...this.#bits.values()].includes(bit)) this.#bits.set(name, bit);
      this.#seen = offer;
    }
    return this.#bits;
  }
}

function isPlaneCard({ keyword }: Card): boolean {
  return keyword.startsWith(CARD_PREFIX);
}

/** The planes that a header's `MP_` cards define. */
export function readPlaneCards(header: Header): PlaneDictionary {
  const cards = [...header].filter(isPlaneCard);
  try {
    return new PlaneDictionary(
      new Map(cards.map(({ keyword, value }) => [keyword.slice(CARD_PREFIX.length), value as number])),
    );
  } catch (error) {
    if (!(error instanceof ArgumentError)) throw error;
    throw new FormatError('CORRUPT', `the MP_ cards are wrong: ${error.message}`);
  }
}

function planeCard(name: string, bit: number): Card {
  const keyword = CARD_PREFIX + name;
  // A short keyword would be upper-cased, and the plane would come back under another name.
  const [card] = Card.of(keyword, bit).keyword === keyword ? [] : Header.parse([`HIERARCH ${keyword} = ${bit}`]);
  return card ?? Card.of(keyword, bit);
}

export function checkBit(bit: number): void {
  if (!(Number.isInteger(bit) && bit >= 0 && bit < MAX_PLANES)) {
    throw new ArgumentError(`a mask plane's number runs from 0 to ${MAX_PLANES - 1}, and cannot be ${bit}`);
  }
}

function checkName(name: string): void {
  if (typeof name !== 'string' || name === '' || name !== name.trim()) {
    throw new ArgumentError(`${JSON.stringify(name)} cannot be the name of a mask plane`);
  }
}
