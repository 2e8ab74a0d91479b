import { boxCard, isBoxCard } from '../../../archive/wcs-box.js';
import { Card } from '../../../core/card.js';
import { ArgumentError } from '../../../core/errors.js';
import { Header } from '../../../core/header.js';
import { Unit } from '../../../core/unit.js';
import { Box } from '../../../geometry/box.js';
import { gridCardsOf } from './grid-cards.js';
import { isFileCard, isGridCard, isMaskPlaneCard, isWcsContextCard, letterOf } from './keywords.js';
import { offsetWcsOrigin, originOf } from './offset-wcs.js';

/** Keeps a file's spelling of its unit, such as JY/BEAM. It is only ever written as BUNIT. */
const SPELLING_KEYWORD = 'STARPLATE BUNIT';

const NUMBER = '[+-]?(?:\\d+\\.?\\d*|\\.\\d+)(?:[ED][+-]?\\d+)?';
const VALUE = `'(?:[^']|'')*'|[TF]|${NUMBER}|\\( *${NUMBER} *, *${NUMBER} *\\)`;
const LEGAL_VALUE_RECORD = new RegExp(`^(?:[A-Z0-9_-]+ *= (?<=^.{10})|HIERARCH [^=]+=) *(?:(?:${VALUE}) *)?(?:/.*)?$`);
const REAL_KEYWORD = /^(?:(?:CRPIX|CRVAL|CDELT|CROTA|CRDER|CSYER)\d|(?:CD|PC|PV)\d_\d+|EQUINOX|L(?:ON|AT)POLE)[A-Z]?$/;
const LEGAL_KEYWORD_FIELD = /^[A-Z0-9_-]* *$/;

/** The cards of a header that are about its subject, and not about the file. */
export function foreignCardsOf(header: Header): Header {
  const cards = [...header].filter((card) => !isFileCard(card));
  // Blank cards at the end are only room to grow.
  while (cards.at(-1)?.toString() === '') cards.pop();
  return new Header(cards);
}

/** Like `foreignCardsOf`, for an HDU of an archive: its writer adds LONGSTRN again wherever it is needed. */
export function keptCardsOf(header: Header): Header {
  const cards = foreignCardsOf(header);
  return cards.toRecords().some((record) => record.startsWith('CONTINUE')) ? cards.delete('LONGSTRN') : cards;
}

/** Whether a card is true only of the array that it came with. */
export function isArrayCard(card: Card): boolean {
  return isGridCard(card) || isBoxCard(card) || card.keyword === 'BUNIT' || card.keyword === SPELLING_KEYWORD;
}

/** What is kept of the array cards of an image that has no tree. */
export function arrayCardsOf(header: Header, bbox: Box): Header {
  const cards = gridCardsOf(header);
  if (cards.length > 0) cards.append([boxCard(bbox)]);
  return cards.append(spellingCards(header));
}

/** Removes from an archive's image or mask HDU the cards that were made from the object. */
export function stripPlaneCards(header: Header, unit: Unit | null, shape: readonly number[]): void {
  header.delete(isMaskPlaneCard);
  if (unit) header.append(spellingCards(header)).delete('BUNIT');
  // That card says that the WCS came from an earlier file.
  if ([...header].some(isBoxCard)) return;
  const origin = originOf(header);
  header.delete((card) => {
    const letter = letterOf(card);
    return letter === null ? isGeneratedContext(card) : letter === '' || offsetWcsOrigin(header, letter) !== null;
  });
  // What is left of this kind was added by another program.
  if (origin && shape.length === 2 && !shape.includes(0) && [...header].some(isGridCard)) {
    header.append([boxCard(Box.fromShape(shape, { start: origin }))]);
  }
}

/** BUNIT for a unit, spelled as in the first of these headers that has the same unit. */
export function unitCard(unit: Unit, kept: readonly Header[]): Card {
  const cards = kept.flatMap((header) => header.card(SPELLING_KEYWORD) ?? header.card('BUNIT') ?? []);
  const old = cards.find(({ value }) => typeof value === 'string' && unit.equals(value));
  return Card.of('BUNIT', old?.value ?? unit.originalText ?? unit.toFits(), old?.comment);
}

/** A card as it is if the standard allows it, and otherwise a legal one that says the same. */
export function toLegalCard(card: Card): Card {
  const [record = ''] = card.records;
  if (typeof card.value === 'string' && REAL_KEYWORD.test(card.keyword)) return asReal(card, card.value);
  const isText = card.records.every((line) => /^[ -~]*$/.test(line));
  const isLegal = card.isCommentary
    ? LEGAL_KEYWORD_FIELD.test(record.slice(0, 8)) && !/^(CONTINUE|END )/.test(record)
    : LEGAL_VALUE_RECORD.test(record);
  if (isText && isLegal) return card;
  if (!card.isCommentary || /^(COMMENT|HISTORY|)$/.test(card.keyword)) {
    try {
      return Card.of(card.keyword, card.value, card.comment);
    } catch (error) {
      if (!(error instanceof ArgumentError)) throw error;
    }
  }
  return Card.of('COMMENT', record.trimEnd());
}

/** The number that a card's text spells, such as 2000 for J2000; failing that, the card as a comment. */
function asReal(card: Card, text: string): Card {
  const value = text.trim() === '' ? Number.NaN : Number(text.trim().replace(/^[BJ](?=\d{4})/i, ''));
  if (Number.isFinite(value)) return Card.float(card.keyword, value, card.comment);
  return Card.of('COMMENT', card.records[0]!.trimEnd());
}

function isGeneratedContext(card: Card): boolean {
  return isWcsContextCard(card) && /^(RADESYS|EQUINOX|MJDREF)$/.test(card.keyword);
}

function spellingCards(header: Header): Card[] {
  const card = header.card('BUNIT');
  if (typeof card?.value !== 'string' || Unit.fromFile(card.value).toFits() === card.value) return [];
  return [Card.of(SPELLING_KEYWORD, card.value, card.comment)];
}
