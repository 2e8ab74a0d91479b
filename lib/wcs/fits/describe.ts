import { Card } from '../../core/card.js';
import { StarplateError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { Box } from '../../geometry/box.js';
import { agreeOver, type PixelFunction } from '../agreement.js';
import { frameSet, plainFrame, series, shiftMap, skyFrame } from '../ast/build.js';
import { type AstFrame, AstFrameSet, type AstMapping, BASE, bareMapping } from '../ast/objects.js';
import type { Frame } from '../frames.js';
import { PointMapper } from '../point-mapper.js';
import { RADIANS_PER_ARCSEC } from '../sphere.js';
import { hasPlateSolution, isContextCard, isWcsCard, selectWcs, shiftWcs, skyAxesOf } from './cards.js';
import { headerFromFrameSet } from './fits-chan.js';
import { type Origin, readWcs } from './read.js';

// A header is exact if it is within both of these of the mapping.
const EXACT_PIXELS = 1e-4;
const EXACT_ON_SKY = 5e-6 * RADIANS_PER_ARCSEC;

/** Where to derive a header that may serve for any box, if the transform has no bounds. */
const ANY_IMAGE_SHAPE = [2048, 2048] as const;

/** Cards that describe an array whose first pixel is at `origin`. */
export interface PlacedHeader {
  readonly header: Header;
  readonly origin: Origin;
}

interface Candidate extends PlacedHeader {
  /** What a reader makes of the cards. */
  readonly mapping: AstMapping;
  readonly positions: PixelFunction;
}

const originOf = (box: Box): Origin => ({ x: box.x.start, y: box.y.start });

function positionsOf(mapping: AstMapping): PixelFunction {
  const mapper = new PointMapper(mapping);
  return (x, y) => mapper.apply(x, y);
}

function isPlainIcrs(header: Header): boolean {
  const inOrder = header.getString('CTYPE1')?.startsWith('RA--') === true;
  return inOrder && header.getString('RADESYS') === 'ICRS' && !hasPlateSolution(header);
}

/**
 * AST takes a reference point within 3 mas of a quadrant's edge to be on it, both in writing and in reading back.
 * Just beside a pole, readers differ over which way is north.
 */
function isMisreadByAst(header: Header): boolean {
  return (skyAxesOf(header) ?? []).some((axis, isLatitude) => {
    const degrees = header.getNumber(`CRVAL${axis}`) ?? 0;
    const offset = Math.abs(degrees - 90 * Math.round(degrees / 90));
    return offset > 1e-10 && offset < (isLatitude && Math.abs(degrees) > 89 ? 2e-5 : 2e-6);
  });
}

/** The primary WCS alone, with real numbers spelled as such and the unit of the sky axes stated. */
function finished(given: Header): Header {
  const needsDate = /^(FK4|GAPPT)/.test(given.getString('RADESYS') ?? '');
  const header = given.filter((card) => isWcsCard(card) || (needsDate && isContextCard(card)));
  for (const { keyword, value, comment } of [...header]) {
    const isReal = typeof value === 'number' && !/ORDER|WCSAXES|CNPIX|^PLT(RA|DEC)[HDM]|VELREF/.test(keyword);
    if (isReal) header.put(Card.float(keyword, value, comment));
  }
  for (const axis of skyAxesOf(header) ?? []) if (header.has(`CTYPE${axis}`)) header.set(`CUNIT${axis}`, 'deg');
  return header;
}

/** Finds the FITS cards of one transform, box after box. What it gives does not depend on what it was asked before. */
export class FitsDescriber {
  readonly #mapping: AstMapping;
  readonly #outFrame: Frame;
  readonly #source: PlacedHeader | null;
  readonly #region: Box;
  #positions: PixelFunction | undefined;
  /** The header for the whole region, which most boxes need only shift. */
  #general: Candidate | null | undefined;
  #latest: { box: Box; placed: PlacedHeader | null } | undefined;

  /** `source` is the header that the mapping was read from, if any. */
  constructor(mapping: AstMapping, outFrame: Frame, bounds: Box | null, source: PlacedHeader | null) {
    this.#mapping = mapping;
    this.#outFrame = outFrame;
    this.#region = bounds ?? Box.fromShape(ANY_IMAGE_SHAPE);
    this.#source = source && { header: finished(source.header), origin: source.origin };
  }

  describe(box: Box): Header | null {
    if (!this.#latest?.box.equals(box)) this.#latest = { box, placed: this.#find(box) };
    const { placed } = this.#latest;
    return placed && shiftWcs(placed.header, { y: box.y.start - placed.origin.y, x: box.x.start - placed.origin.x });
  }

  #find(box: Box): PlacedHeader | null {
    if (this.#source && isPlainIcrs(this.#source.header)) return this.#source;
    if (this.#general === undefined) this.#general = this.#derive(this.#region);
    if (this.#general && (this.#region.contains(box) || this.#isExact(this.#general, box))) return this.#general;
    return this.#source ?? (this.#region.equals(box) ? null : this.#derive(box));
  }

  #derive(box: Box): Candidate | null {
    for (const [toWorld, world] of this.#worlds()) {
      const frames = frameSet(plainFrame(2, { Domain: 'GRID' }));
      frames.addFrame(BASE, series(shiftMap([box.x.start - 1, box.y.start - 1]), toWorld), world);
      const header = headerFromFrameSet(frames, [box.x.size, box.y.size]);
      const candidate = header && !isMisreadByAst(header) ? this.#exactForm(finished(header), box) : null;
      if (candidate) return candidate;
    }
    return null;
  }

  /** The frame that was asked for, and then any sky system that the mapping passes through on its way there. */
  *#worlds(): Generator<[AstMapping, AstFrame]> {
    const mapping = this.#mapping;
    if (this.#outFrame.frameType !== 'ICRS') {
      const unit = this.#outFrame.unit.toFits();
      yield [mapping, plainFrame(2, { 'Unit(1)': unit, 'Unit(2)': unit, 'Symbol(1)': 'X', 'Symbol(2)': 'Y' })];
      return;
    }
    yield [mapping, skyFrame({ System: 'ICRS' })];
    if (this.#source || !(mapping instanceof AstFrameSet)) return;
    for (const [index, frame] of mapping.frames().entries()) {
      if (frame.isA('SkyFrame') && index + 1 !== mapping.current) yield [mapping.mapping(BASE, index + 1), frame];
    }
  }

  #exactForm(header: Header, box: Box): Candidate | null {
    try {
      const first = this.#readBack(header, originOf(box));
      if (this.#isExact(first, box)) return first;
      // AST rounds CRPIX to six decimals, which shows where pixels are large.
      const { x, y } = box.center;
      const world = bareMapping(this.#mapping).transformPoint([x, y]);
      const [foundX, foundY] = first.mapping.transformPoint(world, { inverse: true });
      if (!(Math.hypot(foundX! - x, foundY! - y) < EXACT_PIXELS)) return null;
      const second = this.#readBack(shiftWcs(header, { x: foundX! - x, y: foundY! - y }), originOf(box));
      return this.#isExact(second, box) ? second : null;
    } catch (error) {
      if (error instanceof StarplateError) return null;
      throw error;
    }
  }

  #readBack(header: Header, origin: Origin): Candidate {
    const mapping = bareMapping(readWcs(selectWcs(header), this.#outFrame, origin, () => {}).mapping);
    return { header, origin, mapping, positions: positionsOf(mapping) };
  }

  #isExact(candidate: Candidate, box: Box): boolean {
    this.#positions ??= positionsOf(bareMapping(this.#mapping));
    const onSky = this.#outFrame.frameType === 'ICRS';
    const tolerance = { pixels: EXACT_PIXELS, world: onSky ? EXACT_ON_SKY : undefined, onSky };
    return agreeOver(this.#positions, candidate.positions, box, tolerance);
  }
}
