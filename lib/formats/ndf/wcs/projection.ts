import type { Box } from '../../../geometry/box.js';
import {
  cmpFrame,
  frameSet,
  parallel,
  permMap,
  plainFrame,
  series,
  shiftMap,
  skyFrame,
} from '../../../wcs/ast/build.js';
import { upTo } from '../../../wcs/ast/fields.js';
import { type AstFrame, type AstFrameSet, type AstMapping, BASE } from '../../../wcs/ast/objects.js';
import { findSkyAxes, mappingToIcrs, planeMapping } from '../../../wcs/ast/sky.js';
import { GeneralFrame, ICRS } from '../../../wcs/frames.js';
import { Projection } from '../../../wcs/projection.js';
import { Transform } from '../../../wcs/transform.js';
import { STANDARD_DOMAINS } from './frame-sets.js';

/** In pixels. Far above what rewriting a WCS costs, and far below any correction worth making. */
const SAME_POSITION = 1e-5;

function fromGrid(bbox: Box): AstMapping {
  return shiftMap([bbox.x.start - 1, bbox.y.start - 1]);
}

function joinedToGrid(mapping: AstMapping, frame: AstFrame): AstFrameSet {
  return frameSet(plainFrame(mapping.inputCount, { Domain: 'GRID' })).addFrame(BASE, mapping, frame);
}

/** From GRID to ICRS, for an array that covers `bbox`. A mask's elements make a third axis, which counts from 0. */
export function framesOfProjection(projection: Projection, bbox: Box, { elements = false } = {}): AstFrameSet {
  const toSky = series(fromGrid(bbox), projection.pixelToSkyTransform.mapping).simplified();
  const sky = skyFrame({ System: 'ICRS' });
  if (!elements) return joinedToGrid(toSky, sky);
  const element = plainFrame(1, { Domain: 'MASK', 'Label(1)': 'Mask element' });
  return joinedToGrid(parallel(toSky, shiftMap([-1])), cmpFrame(sky, element));
}

/** Whether two projections put the pixels of `bbox` at the same places. */
export function samePositions(first: Projection, second: Projection, bbox: Box): boolean {
  return first.agreesWith(second, bbox, { tolerance: SAME_POSITION });
}

/** The WCS of an NDF that is an image, tied to the absolute pixel coordinates that it was read with. */
export class ImageWcs {
  /** Null unless some frame spreads both pixel axes over the sky. */
  readonly projection: Projection | null = null;
  readonly #frames: AstFrameSet;
  readonly #bbox: Box;
  /** The same set, with the frame that gave the projection current. */
  readonly #toSky: AstFrameSet | null = null;

  /** `pixelAxes` are the axes of GRID, from 1, that are x and y. Any others have one pixel. */
  constructor(frames: AstFrameSet, bbox: Box, pixelAxes: readonly [number, number]) {
    this.#frames = keepPixelAxes(frames, pixelAxes);
    this.#bbox = bbox;
    for (const index of new Set([this.#frames.current, ...upTo(this.#frames.frameCount).reverse()])) {
      const candidate = this.#frames.copy().set({ Current: index });
      const mapping = mappingToIcrs(candidate);
      const projection = mapping?.hasForward ? this.#projectionOf(mapping) : null;
      // In a slice through a cube, one pixel axis may leave the position unchanged.
      if (!projection || (candidate.axisCount > 2 && projection.pixelScale(bbox.center).value === 0)) continue;
      this.projection = projection;
      this.#toSky = candidate;
      return;
    }
  }

  /** The frames that a projection to ICRS does not stand for, in words. */
  get ownFrames(): string[] {
    return this.#frames.frames().flatMap((frame) => {
      if (STANDARD_DOMAINS.includes(frame.domain)) return [];
      const name = frame.isA('SkyFrame') ? frame.get('System') : frame.domain || 'unnamed';
      return name === 'ICRS' && this.projection ? [] : `the ${name} coordinate system`;
    });
  }

  /** Whether this WCS and `projection` put the pixels of `bbox` at the same places. */
  describes(projection: Projection, bbox: Box): boolean {
    if (!this.projection) return false;
    if (samePositions(projection, this.projection, bbox)) return true;
    // KAPPA changes the sky system by AST's own conventions, which differ from ours by some milliarcseconds.
    const { axes, sky } = findSkyAxes(this.#toSky!.frame())!;
    const conversion = sky.copy().convert(skyFrame({ System: 'ICRS' }));
    const mapping = conversion && series(planeMapping(this.#toSky!, axes), conversion);
    return mapping !== null && samePositions(projection, this.#projectionOf(mapping), bbox);
  }

  /** Whether the current frames of both give the same numbers all over this one's box. */
  hasSameCoordinates(other: ImageWcs): boolean {
    const { y, x } = this.#bbox;
    const grid = [
      [1, x.size + 1, 1, x.size / 3],
      [1, 1, y.size + 1, y.size / 3],
    ];
    const [own, others] = [this, other].map((wcs) => wcs.framesFor(this.#bbox).transform(grid));
    const isClose = (values: Float64Array, axis: number): boolean => {
      const allowed = (SAME_POSITION * (Math.max(...values) - Math.min(...values))) / Math.max(x.size, y.size) || 0;
      return values.every(
        (value, at) => Object.is(value, others![axis]![at]) || Math.abs(value - others![axis]![at]!) <= allowed,
      );
    };
    return own!.length === others!.length && own!.every(isClose);
  }

  /** All the frames, for an array that covers `bbox`. */
  framesFor(bbox: Box): AstFrameSet {
    const shift = [this.#bbox.x.start - bbox.x.start, this.#bbox.y.start - bbox.y.start];
    if (shift.every((pixels) => pixels === 0)) return this.#frames;
    return this.#frames.copy().remapFrame(BASE, shiftMap(shift)).simplified();
  }

  #projectionOf(gridToIcrs: AstMapping): Projection {
    const mapping = series(fromGrid(this.#bbox).inverted(), gridToIcrs).simplified();
    return new Projection(new Transform(new GeneralFrame({ unit: 'pixel' }), ICRS, mapping, { inBounds: this.#bbox }));
  }
}

/** The set with a base frame of only these axes, in rising order from 1. On any others it stays at the first pixel. */
export function keepPixelAxes(frames: AstFrameSet, pixelAxes: readonly number[]): AstFrameSet {
  const { axisCount } = frames.frame(BASE);
  if (axisCount === pixelAxes.length) return frames;
  const sources = upTo(axisCount).map((axis) => pixelAxes.indexOf(axis) + 1 || -1);
  const flat = joinedToGrid(permMap(pixelAxes, sources, [1]), frames.copy().set({ Current: frames.base }));
  return flat.set({ Current: frames.current + 1 }).simplified();
}
