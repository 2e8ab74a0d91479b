import { Card } from '../../core/card.js';
import { WcsError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { ast } from '../../native/ast.js';
import { upTo } from '../ast/fields.js';
import { AstFrameSet } from '../ast/objects.js';
import { hasSplineMap } from '../ast/spline-map.js';
import { isContextCard, isShapeCard, wcsLetterOf } from './cards.js';
import { correctSkyAxes, tidied, type Warn, warnOfLookupTables } from './corrections.js';

// AST would otherwise refit the inverse of SIP, slowly and badly.
const READING = 'SipReplace=0,Warnings=BadCel BadCTYPE BadLat BadMat BadPV BadVal Distortion Tnx Zpx';
const WRITING = 'Encoding=FITS-WCS,CDMatrix=1,FitsAxisOrder=<copy>,FitsTol=0.0001';

/** Reads cards that have been tidied and corrected. `intermediate` adds a frame of Domain IWC. */
export function readPreparedCards(header: Header, warn: Warn, { intermediate = false } = {}): AstFrameSet | null {
  const read = (cards: Header) => {
    const records = [...cards].map((card) => card.records[0]!);
    const { frameSet, warnings } = ast.readFits(records, `${READING},IWC=${Number(intermediate)}`);
    for (const warning of warnings) warn('WCS_IRREGULAR', warning.replace(/^ast\w+\(\w+\): /, '').trim());
    return frameSet && new AstFrameSet(frameSet);
  };
  try {
    return read(header);
  } catch (error) {
    const withoutContext = header.filter((card) => !isContextCard(card));
    if (!(error instanceof WcsError) || withoutContext.length === header.length) throw error;
    // A date that AST cannot parse is no reason to lose the coordinates.
    return read(withoutContext);
  }
}

/**
 * Every coordinate system of a header, of any number of axes. The base frame is GRID and the primary system is current.
 * Null if there is none; a WcsError if it is unusable.
 */
export function frameSetFromHeader(header: Header, warn: Warn): AstFrameSet | null {
  const wanted = header.filter(
    (card) => wcsLetterOf(card.keyword) !== null || isShapeCard(card) || isContextCard(card),
  );
  warnOfLookupTables(wanted, warn);
  const cards = tidied(wanted, warn);
  correctSkyAxes(cards, warn);
  return readPreparedCards(cards, warn);
}

/** AST writes the polynomial TAN of SCAMP in spellings of its own, which other programs would misread. */
function spellTpv(header: Header): Header {
  const isPolynomial = [...header].some(({ keyword, value }) => /^QV/.test(keyword) || /-TPN$/.test(String(value)));
  if (!isPolynomial) return header;
  const cards = [...header].flatMap((card) => {
    if (/^CTYPE\d$/.test(card.keyword)) return Card.of(card.keyword, String(card.value).replace(/-T[AP]N$/, '-TPV'));
    return /^QV/.test(card.keyword) ? Card.float(`P${card.keyword.slice(1)}`, Number(card.value)) : card;
  });
  return new Header(cards);
}

/** Whether some pixel on the array's diagonal comes back from the current frame. AST's writer crashes if none does. */
function isInvertible(frames: AstFrameSet, dimensions: readonly number[]): boolean {
  if (!frames.hasForward || !frames.hasInverse || frames.inputCount !== dimensions.length) return false;
  const shares = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1];
  const pixels = dimensions.map((length) => shares.map((share) => 1 + share * (length - 1)));
  const back = frames.transform(frames.transform(pixels), { inverse: true });
  return shares.some((_, at) => pixels.every((axis, index) => Math.abs(axis[at]! - back[index]![at]!) < 1));
}

function axesInHertz(frames: AstFrameSet): number[] {
  return upTo(frames.axisCount).filter(
    (axis) => frames.get(`System(${axis})`) === 'FREQ' && frames.get(`Unit(${axis})`) === 'Hz',
  );
}

/** A copy for AST's writer. Given a frequency in Hz, release 9.2 labels it GHz and converts only its reference value. */
function inGigahertz(frames: AstFrameSet): AstFrameSet {
  const copy = frames.copy();
  for (const Current of upTo(copy.frameCount)) {
    for (const axis of axesInHertz(copy.set({ Current }))) copy.setActiveUnit(true).set({ [`Unit(${axis})`]: 'GHz' });
  }
  return copy.set({ Current: frames.current });
}

function restoreHertz(header: Header, axis: number): void {
  if (header.get(`CUNIT${axis}`) !== 'GHz') return;
  const inUnit = new RegExp(`^(CRVAL${axis}|CDELT${axis}|CD${axis}_\\d)$`);
  for (const { keyword, value, comment } of header.filter((card) => inUnit.test(card.keyword))) {
    header.put(Card.float(keyword, Number(value) * 1e9, comment));
  }
  header.set(`CUNIT${axis}`, 'Hz');
}

/**
 * The cards for a FrameSet whose base frame is GRID, given the array's dimensions, first FITS axis first.
 * The current frame becomes the primary WCS and others become alternates. Null if AST finds no FITS form.
 * AST tests only that the mapping is linear to 0.0001 pixel where it must be; it does not compare the result.
 */
export function headerFromFrameSet(frames: AstFrameSet, dimensions: readonly number[]): Header | null {
  // AST passes a spline for linear wherever it happens to be, or crashes on it.
  if (hasSplineMap(frames.dump({ indent: 0 })) || !isInvertible(frames, dimensions)) return null;
  const shape = Header.from({
    NAXIS: dimensions.length,
    ...Object.fromEntries(dimensions.map((length, axis) => [`NAXIS${axis + 1}`, length])),
  });
  let records: string[];
  try {
    records = ast.writeFits(inGigahertz(frames).handle, shape.toRecords(), WRITING);
  } catch (error) {
    if (error instanceof WcsError) return null;
    throw error;
  }
  const header = Header.parse(records).filter((card) => !isShapeCard(card) && !card.isCommentary);
  for (const axis of axesInHertz(frames)) restoreHertz(header, axis);
  return header.length === 0 ? null : spellTpv(header);
}
