import { Card } from '../../../core/card.js';
import { Header } from '../../../core/header.js';
import type { Box } from '../../../geometry/box.js';
import { shiftWcs } from '../../../wcs/fits/cards.js';
import { isGridCard, isWcsContextCard, letterOf } from './keywords.js';
import type { Origin } from './offset-wcs.js';

const ONE_AXIS =
  /^(CTYPE|CUNIT|CRPIX|CRVAL|CDELT|CROTA|CRDER|CSYER|CNAME|CZPHS|CPERI|LTV|LBOUND|PV|PS)(\d+)(_\d+)?([A-Z]?)$/;
const TWO_AXES = /^(CD|PC|LTM)(\d+)_(\d+)([A-Z]?)$/;

export function originOfBox({ x, y }: Box): Origin {
  return { x: x.start, y: y.start };
}

/** The cards that tie coordinates to the pixels, with those that they depend on. Empty if there are none. */
export function gridCardsOf(header: Header): Header {
  if (![...header].some(isGridCard)) return new Header();
  const hasWcs = lettersOf(header).some((letter) => letter === '');
  return header.filter((card) => isGridCard(card) || (hasWcs && isWcsContextCard(card)));
}

/** The letters of a header's WCS descriptions. The main one's is empty. */
export function lettersOf(header: Header): string[] {
  return [...new Set([...header].map(letterOf))].filter((letter) => letter !== null);
}

/** The same coordinates, for an array whose first pixel is `to` instead of `from`. */
export function moveGridCards(cards: Header, from: Origin, to: Origin): Header {
  const moved = shiftWcs(cards, { x: to.x - from.x, y: to.y - from.y });
  for (const [keyword, first] of Object.entries({ LBOUND1: to.x, LBOUND2: to.y })) {
    if (moved.has(keyword) && moved.get(keyword) !== first) moved.set(keyword, first);
  }
  return moved;
}

/** The header with its axes in another order. `order` lists the old axis numbers. */
export function renumberAxes(header: Header, order: readonly number[]): Header {
  const renumbered = (axis: string): number => order.indexOf(Number(axis)) + 1 || Number(axis);
  return new Header(
    [...header].map((card) => {
      const keyword = card.keyword
        .replace(ONE_AXIS, (_, name, i, parameter = '', letter) => `${name}${renumbered(i)}${parameter}${letter}`)
        .replace(TWO_AXES, (_, name, i, j, letter) => `${name}${renumbered(i)}_${renumbered(j)}${letter}`);
      return keyword === card.keyword ? card : Card.of(keyword, card.value, card.comment);
    }),
  );
}

/** Puts WCSAXES first, as the standard asks, and adds it where a description has more axes than the image's two. */
export function withAxisCounts(cards: Header): Header {
  const counts = lettersOf(cards).flatMap((letter) => {
    const own = [...cards].filter((card) => letterOf(card) === letter);
    const highest = own.reduce((most, { keyword }) => Math.max(most, Number(ONE_AXIS.exec(keyword)?.[2] ?? 0)), 0);
    return cards.card(`WCSAXES${letter}`) ?? (highest > 2 ? Card.of(`WCSAXES${letter}`, highest) : []);
  });
  return new Header(counts).append(cards.filter(({ keyword }) => !keyword.startsWith('WCSAXES')));
}
