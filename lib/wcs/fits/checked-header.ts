import { WcsError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { Unit } from '../../core/unit.js';
import { upTo } from '../ast/fields.js';
import { type AstFrameSet, BASE } from '../ast/objects.js';
import { selectWcs, wcsLetterOf } from './cards.js';
import { frameSetFromHeader, headerFromFrameSet } from './fits-chan.js';

// AST does not check the cards that it writes, so each WCS is read back and compared before it is used.

const TOLERANCE_PIXELS = 1e-3;
/** Fractions of each axis. They are out of step with one another, so that the axes vary independently. */
const SAMPLES = [0, 1, 0.5, 0.17, 1, 0.71, 0, 0, 0.37, 1, 1];

/**
 * A copy that describes each axis of an array of these dimensions, first FITS axis first. AST needs the NAXIS cards, and
 * drops or misplaces an axis that leaves its reference point to the standard's default of 0.
 */
export function withEveryAxis(header: Header, dims: readonly number[]): Header {
  const full = header.copy().set('NAXIS', dims.length);
  for (const [index, length] of dims.entries()) {
    full.set(`NAXIS${index + 1}`, length);
    for (const keyword of hasMainWcs(header) ? [`CRPIX${index + 1}`, `CRVAL${index + 1}`] : []) {
      if (!full.has(keyword)) full.set(keyword, 0);
    }
  }
  return full;
}

/** Whether a header gives coordinates to any axis, leaving aside its alternate systems. */
export function hasMainWcs(header: Header): boolean {
  return [...header].some(({ keyword }) => /^(CTYPE|CRVAL)\d$/.test(keyword));
}

/** What takes numbers on one axis of `from` to the unit of `to`. NaN if nothing does. */
function unitFactor(from: AstFrameSet, to: AstFrameSet, axis: number): number {
  const [have, want] = [from, to].map((frames) => frames.frame().get(`InternalUnit(${axis})`).trim());
  if (have === want || !have || !want) return 1;
  const [source, target] = [Unit.fromFile(have), Unit.fromFile(want)];
  return source.isConvertibleTo(target) ? source.factorTo(target) : Number.NaN;
}

function agree(found: AstFrameSet, wanted: AstFrameSet, dims: readonly number[]): boolean {
  if (found.axisCount !== wanted.axisCount) return false;
  const world = (frames: AstFrameSet, step: number): Float64Array[] =>
    frames.transform(
      upTo(frames.frame(BASE).axisCount).map((axis) =>
        SAMPLES.map((_, at) => 1 + ((dims[axis - 1] ?? 1) - 1) * SAMPLES[(at * axis) % SAMPLES.length]! + step),
      ),
    );
  const [ours, theirs, nextPixel] = [world(found, 0), world(wanted, 0), world(wanted, 0.5)];
  const isAngle = upTo(wanted.axisCount).map((axis) => wanted.frame().get(`Domain(${axis})`).startsWith('SKY'));
  const gap = (a: number, b: number, axis: number): number =>
    Math.abs(isAngle[axis] ? Math.sin((a - b) / 2) * 2 : a - b);
  const pixels = theirs.map((values, axis) =>
    Math.max(...values.map((value, at) => gap(nextPixel[axis]![at]!, value, axis) || 0)),
  );
  // A step along the diagonal may run along one of the sky axes.
  const skyPixel = Math.max(...pixels.filter((_, axis) => isAngle[axis]));
  return theirs.every((values, axis) => {
    const factor = unitFactor(found, wanted, axis + 1);
    const allowed = TOLERANCE_PIXELS * (isAngle[axis] ? skyPixel : pixels[axis]!);
    return values.every(
      (value, at) =>
        Number.isNaN(value) || gap(ours[axis]![at]! * factor, value, axis) <= allowed + 1e-14 * Math.abs(value),
    );
  });
}

function describes(
  cards: Header,
  letter: string,
  candidates: readonly AstFrameSet[],
  dims: readonly number[],
): boolean {
  try {
    const found = frameSetFromHeader(withEveryAxis(selectWcs(cards, letter), dims), () => {});
    return found !== null && candidates.some((wanted) => agree(found, wanted, dims));
  } catch (error) {
    if (error instanceof WcsError) return false;
    throw error;
  }
}

/** The cards of those frames that have a FITS form. Null unless the current frame is one of them. */
export function checkedHeader(frames: AstFrameSet, dims: readonly number[]): Header | null {
  const cards = headerFromFrameSet(frames, dims);
  if (!cards || !describes(cards, '', [frames], dims)) return null;
  const every = upTo(frames.frameCount).map((Current) => frames.copy().set({ Current }));
  const letters = new Set([...cards].flatMap(({ keyword }) => wcsLetterOf(keyword) || []));
  const wrong = [...letters].filter((letter) => !describes(cards, letter, every, dims));
  return cards.filter(({ keyword }) => !wrong.includes(wcsLetterOf(keyword)!));
}
