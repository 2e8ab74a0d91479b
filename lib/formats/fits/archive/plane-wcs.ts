import type { PlaneDescription } from '../../../archive/plane.js';
import { boxCard, boxOf } from '../../../archive/wcs-box.js';
import { ArgumentError } from '../../../core/errors.js';
import { Header } from '../../../core/header.js';
import type { Operation } from '../../../core/operation.js';
import type { Box } from '../../../geometry/box.js';
import { hasCelestialWcs, LOOKUP_CARD } from '../../../wcs/fits/cards.js';
import { headerAgrees, type Projection } from '../../../wcs/projection.js';
import { gridCardsOf, lettersOf, moveGridCards, originOfBox, withAxisCounts } from './grid-cards.js';
import { isGridCard, isWcsContextCard, letterOf } from './keywords.js';
import { type Origin, offsetWcsCards, offsetWcsOrigin, originOf, WCS_LETTERS } from './offset-wcs.js';
import { readProjection } from './sky.js';

/** How far, in pixels, old cards may be from the projection. */
const TOLERANCE = 1e-6;

/** Grid cards from an earlier file, moved to suit a plane. */
interface Restored {
  readonly cards: Header;
  /** Whether they give the plane's projection. */
  readonly isOnSky: boolean;
}

/** Chooses the WCS cards of the planes of one file. Planes on the same grid share the work. */
export class PlaneWcs {
  readonly #operation: Operation;
  readonly #made: { plane: PlaneDescription; kept: Header; cards: Header }[] = [];

  constructor(operation: Operation) {
    this.#operation = operation;
  }

  /** The grid cards in `kept` where they still hold, and fresh ones otherwise. */
  cardsFor(plane: PlaneDescription, kept: Header): Header {
    const isSame = ({ bbox, projection, offsetWcs }: PlaneDescription): boolean =>
      bbox.equals(plane.bbox) && projection === plane.projection && offsetWcs === plane.offsetWcs;
    const made = this.#made.find((other) => other.kept === kept && isSame(other.plane));
    const cards = made?.cards ?? this.#make(plane, kept);
    if (!made) this.#made.push({ plane, kept, cards });
    return cards;
  }

  #make(plane: PlaneDescription, kept: Header): Header {
    const { bbox, offsetWcs } = plane;
    if (offsetWcs !== null && !/^[A-Z ]$/.test(offsetWcs)) {
      throw new ArgumentError(
        `the offset WCS needs a capital letter, a space or null, not ${JSON.stringify(offsetWcs)}`,
      );
    }
    if (offsetWcs === ' ') return new Header(offsetWcsCards(originOfBox(bbox), ''));

    const projection = plane.projection as Projection | null;
    const restored = this.#restore(kept, bbox, projection);
    const fresh = restored?.isOnSky ? null : projection?.asFitsWcs(bbox, { allowApproximation: true });
    const cards = new Header(fresh ?? []).append(restored?.cards ?? []);
    settleOffsetWcs(cards, originOfBox(bbox), offsetWcs, boxOf(kept)?.equals(bbox) ?? false);
    return restored ? withAxisCounts(cards).append([boxCard(bbox)]) : cards;
  }

  #restore(kept: Header, bbox: Box, projection: Projection | null): Restored | null {
    const all = gridCardsOf(kept);
    if (all.length === 0) return null;
    const cards = this.#withoutTables(all);
    const origin = originOfBox(bbox);
    const oldBox = boxOf(kept);

    if (hasCelestialWcs(cards)) {
      // Cards that Starlink kept do not say where their array lay, but a wrong guess cannot agree.
      const guesses = [oldBox ? originOfBox(oldBox) : (originOf(cards) ?? { x: 1, y: 1 }), origin];
      const moved = guesses
        .map((from) => moveGridCards(cards, from, origin))
        .find((guess) => givesProjection(guess, bbox, projection));
      if (moved) return { cards: moved, isOnSky: true };
      if (readProjection(cards, bbox, () => {})) {
        const alternates = lettersOf(cards).filter((letter) => letter !== '' && !offsetWcsOrigin(cards, letter));
        if (!projection || alternates.length > 0) this.#warn('they no longer match the projection');
        return null;
      }
    }

    // Nothing can vouch for other coordinates, except that the pixels are all or part of the old ones.
    const isRenumbered = oldBox?.x.size === bbox.x.size && oldBox.y.size === bbox.y.size;
    if (!oldBox || !(isRenumbered || oldBox.contains(bbox))) {
      this.#warn('they may no longer match the pixels');
      return null;
    }
    const moved = moveGridCards(cards, isRenumbered ? origin : originOfBox(oldBox), origin);
    if (projection && lettersOf(moved).includes('')) {
      this.#warn('the projection takes their place');
      moved.delete((card) => letterOf(card) === '' || isWcsContextCard(card));
    }
    return { cards: moved, isOnSky: false };
  }

  /** Other programs fail on cards that point to an HDU which is not there. */
  #withoutTables(cards: Header): Header {
    const tabular = lettersOf(cards.filter(({ keyword, value }) => /^CTYPE/.test(keyword) && /-TAB$/.test(`${value}`)));
    const rest = cards.filter(
      (card) => !LOOKUP_CARD.test(card.keyword) && !tabular.some((letter) => letter === letterOf(card)),
    );
    if (rest.length < cards.length) this.#warn('they need lookup tables, which are not carried over');
    return [...rest].some(isGridCard) ? rest : new Header();
  }

  #warn(reason: string): void {
    this.#operation.warn('LEFT_OUT', `WCS cards from the original file were left out, because ${reason}`);
  }
}

function givesProjection(cards: Header, bbox: Box, projection: Projection | null): boolean {
  return [projection, projection?.fitsApproximation].some(
    (candidate) => candidate && headerAgrees(cards, candidate, bbox, { tolerance: TOLERANCE }),
  );
}

/** Leaves `cards` with a true offset WCS or none. It takes another letter if the wanted one means something else. */
function settleOffsetWcs(cards: Header, origin: Origin, wanted: string | null, isSameBox: boolean): void {
  for (const letter of lettersOf(cards)) {
    const stated = letter === '' ? null : offsetWcsOrigin(cards, letter);
    if (!stated || !Number.isInteger(stated.x) || !Number.isInteger(stated.y)) continue;
    if (wanted !== null && isSameBox && stated.x === origin.x && stated.y === origin.y) {
      // Old afw files lack this card.
      cards.set(`CTYPE2${letter}`, 'LINEAR');
      return;
    }
    cards.delete((card) => letterOf(card) === letter);
  }
  const used = lettersOf(cards);
  const letter = wanted === null ? undefined : [wanted, ...WCS_LETTERS].find((free) => !used.includes(free));
  if (letter) cards.append(offsetWcsCards(origin, letter));
}
