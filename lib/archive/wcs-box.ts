import { Card } from '../core/card.js';
import type { Header } from '../core/header.js';
import { Box } from '../geometry/box.js';

// A file's own WCS cards count pixels from the corner of the array that they came with. So they are kept together with
// one more card, which says where that array lay. Being only cards, they pass through an NDF as they are.

const BOX_KEYWORD = 'STARPLATE WCSBOX';
const BOX_TEXT = /^\[(-?\d{1,13}):(-?\d{1,13}),(-?\d{1,13}):(-?\d{1,13})\]$/;

export function isBoxCard({ keyword }: Card): boolean {
  return keyword === BOX_KEYWORD;
}

export function boxCard({ x, y }: Box): Card {
  return Card.of(BOX_KEYWORD, `[${x.min}:${x.max},${y.min}:${y.max}]`, 'x, y that the WCS covers');
}

/** The pixels that a header's grid cards were written for, if it says. */
export function boxOf(header: Header): Box | null {
  const match = BOX_TEXT.exec(header.getString(BOX_KEYWORD) ?? '');
  if (!match) return null;
  const [x, xMax, y, yMax] = match.slice(1).map(Number) as [number, number, number, number];
  return x <= xMax && y <= yMax ? Box.fromShape([yMax - y + 1, xMax - x + 1], { start: [y, x] }) : null;
}
