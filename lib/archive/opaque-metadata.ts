import { inspect } from 'node:util';
import type { Card } from '../core/card.js';
import { Header } from '../core/header.js';
import type { Operation } from '../core/operation.js';
import { type Shape, sameShape } from '../core/shape.js';
import type { Box } from '../geometry/box.js';
import { boxCard, boxOf } from './wcs-box.js';

/** @internal IRAF's sections and the range of the values, which are true only of the whole array. */
export function isWholeArrayCard({ keyword }: Card): boolean {
  return /^(?:(?:DATA|BIAS|TRIM|CCD|AMP|DET)SEC|DATAM(?:IN|AX))$/.test(keyword);
}

/** Something from a file that the data model has no place for, and that only one container can write back. */
export interface OpaquePart {
  /** The format that can store it, such as `ndf`. */
  readonly format: string;
  /** What another format would leave out, in words for a warning. Empty if nothing of value would be lost. */
  readonly contents: readonly string[];
  /** Brings into memory whatever it still reads from the file. May be called many times. */
  load?(operation: Operation): Promise<void>;
}

/** What an object carries from the file that it was read from into the files that it is written to. */
export class OpaqueMetadata {
  /** The FITS cards that Starplate does not generate itself. */
  primaryHeader = new Header();
  /** @internal By how much, as (y, x), the pixels' coordinates have grown since the file was read. */
  renumbering: readonly [number, number] = [0, 0];
  /** @internal */
  readonly parts: OpaquePart[] = [];
  readonly #extensions = new Map<string, { name: string; version: number; header: Header }>();
  /** The shape of the image in the file, and the cards that came with it and hold for no other. */
  #whole: { readonly shape: Shape; readonly cards: ReadonlySet<Card> } | null = null;

  /** The foreign cards of one array's HDU, by its path name (such as `image`, in any case) and version. */
  extensionHeader(name: string, version = 1): Header | undefined {
    return this.#extensions.get(keyOf(name, version))?.header;
  }

  setExtensionHeader(name: string, version: number, header: Header): void {
    if (header.length === 0) this.#extensions.delete(keyOf(name, version));
    else this.#extensions.set(keyOf(name, version), { name: name.toUpperCase(), version, header });
  }

  extensionHeaders(): Iterable<{ readonly name: string; readonly version: number; readonly header: Header }> {
    return this.#extensions.values();
  }

  copy(): OpaqueMetadata {
    const copy = new OpaqueMetadata();
    copy.primaryHeader = this.primaryHeader.copy();
    copy.#whole = this.#whole;
    copy.parts.push(...this.parts);
    copy.renumbering = this.renumbering;
    for (const { name, version, header } of this.extensionHeaders())
      copy.setExtensionHeader(name, version, header.copy());
    return copy;
  }

  /** @internal Notes that the present cards describe an image of this shape. */
  describesWhole(shape: Shape): void {
    const cards = this.#headers.flatMap((header) => [...header].filter(isWholeArrayCard));
    this.#whole = { shape, cards: new Set(cards) };
  }

  /** @internal For a file that another program has cut, leaving the cards as they were. */
  forgetWhole(): void {
    for (const header of this.#headers) header.delete(isWholeArrayCard);
  }

  /** @internal A copy to write with an image of this shape. A part loses the cards that were about the whole. */
  copyFor(shape: Shape): OpaqueMetadata {
    const copy = this.copy();
    const whole = this.#whole;
    if (whole && whole.cards.size > 0 && !sameShape(whole.shape, shape)) {
      for (const header of copy.#headers) header.delete((card) => whole.cards.has(card));
    }
    return copy;
  }

  /** @internal For pixels that were in `from` and are now in `to`, so that their WCS cards stay with them. */
  renumbered(from: Box, to: Box): OpaqueMetadata {
    if (from.equals(to)) return this;
    const isPlaced = this.parts.length > 0 || [...this.extensionHeaders()].some(({ header }) => boxOf(header));
    if (!isPlaced) return this;
    const [y, x] = [to.y.start - from.y.start, to.x.start - from.x.start];
    const copy = this.copy();
    copy.renumbering = [this.renumbering[0] + y, this.renumbering[1] + x];
    for (const { header } of copy.extensionHeaders()) {
      const old = boxOf(header);
      if (old) header.put(boxCard(old.shiftedBy([y, x])));
    }
    return copy;
  }

  toString(): string {
    const extensions = [...this.#extensions].map(([key, { header }]) => `${header.length} cards of ${key}`);
    const others = this.parts.flatMap(({ contents }) => contents);
    return `OpaqueMetadata(${[`${this.primaryHeader.length} primary cards`, ...extensions, ...others].join('; ')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  get #headers(): Header[] {
    return [this.primaryHeader, ...Array.from(this.extensionHeaders(), ({ header }) => header)];
  }
}

function keyOf(name: string, version: number): string {
  return `${name.toUpperCase()},${version}`;
}
