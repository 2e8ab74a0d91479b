import { ArgumentError, FormatError } from '../../../core/errors.js';
import type { Limits } from '../../../core/limits.js';
import type { Shape } from '../../../core/shape.js';
import { frameSet, lutMap, parallel, plainFrame, shiftMap, unitMap, winMap } from '../../../wcs/ast/build.js';
import { loadFrameSet } from '../../../wcs/ast/load.js';
import { type AstFrame, type AstFrameSet, type AstMapping, BASE } from '../../../wcs/ast/objects.js';
import type { HdsStructure } from '../../hds/structure.js';
import { decodeWcsRecords, encodeWcsRecords } from './records.js';

/** An NDF's pixel bounds, slowest axis first. */
export interface NdfGrid {
  readonly shape: Shape;
  /** The index of the first pixel. */
  readonly origin: Shape;
}

/** What one cell of an AXIS component says. */
export interface AxisCoordinates {
  readonly centres: ArrayLike<number>;
  readonly label?: string | null;
  readonly units?: string | null;
}

/** The domains of the frames that every NDF has, in their order. */
export const STANDARD_DOMAINS: readonly string[] = ['GRID', 'PIXEL', 'AXIS', 'FRACTION'];
const [GRID, PIXEL, AXIS, FRACTION] = [1, 2, 3, 4];

function problemWith(frames: AstFrameSet, dimension: number): string | null {
  const { domain, axisCount } = frames.frame(BASE);
  if (domain !== 'GRID') return `its base frame has the domain "${domain}", and must have GRID`;
  return axisCount === dimension ? null : `its base frame has ${axisCount} axes, and the NDF ${dimension}`;
}

/** The four standard frames, joined by unit mappings, and then the other frames of `frames`. */
function withPlaceholders(frames: AstFrameSet | null, dimension: number): AstFrameSet {
  const [grid, ...others] = STANDARD_DOMAINS.map((Domain) => plainFrame(dimension, { Domain }));
  const result = frameSet(grid!);
  for (const frame of others) result.addFrame(GRID, unitMap(dimension), frame);
  if (!frames) return result;
  const joined = frames.copy();
  joined.current = frames.base;
  result.addFrame(GRID, unitMap(dimension), joined);
  result.current = STANDARD_DOMAINS.indexOf(frames.frame().domain) + 1 || FRACTION + frames.current;
  for (let index = FRACTION + 1; index <= result.frameCount; ) {
    if (STANDARD_DOMAINS.includes(result.frame(index).domain)) result.removeFrame(index);
    else index++;
  }
  return result;
}

/** The WCS component for a FrameSet whose base frame is GRID. Its own PIXEL, AXIS and FRACTION frames are not kept. */
export function storeWcs(frames: AstFrameSet, dimension: number): HdsStructure {
  const problem = problemWith(frames, dimension);
  if (problem) throw new ArgumentError(`the FrameSet cannot be an NDF's WCS: ${problem}`);
  return encodeWcsRecords(withPlaceholders(frames, dimension).dump());
}

/** The FrameSet as it is stored: right from GRID to the file's own frames, but not to PIXEL, AXIS or FRACTION. */
export function loadWcs(wcs: HdsStructure, dimension: number, limits?: Limits): AstFrameSet {
  const frames = loadFrameSet(decodeWcsRecords(wcs), limits);
  const problem = problemWith(frames, dimension);
  if (problem) throw new FormatError('CORRUPT', `the WCS component is damaged: ${problem}`);
  return frames;
}

/** The WCS component of an NDF whose bounds change while each pixel keeps its index. */
export function sectionWcs(wcs: HdsStructure, from: NdfGrid, to: NdfGrid, limits?: Limits): HdsStructure {
  const shift = from.origin.map((first, axis) => first - to.origin[axis]!).reverse();
  if (shift.every((pixels) => pixels === 0)) return wcs.copy();
  const frames = loadWcs(wcs, shift.length, limits);
  return storeWcs(frames.remapFrame(BASE, shiftMap(shift)).simplified(), shift.length);
}

/**
 * The FrameSet as the NDF library presents it: GRID, PIXEL, AXIS and FRACTION, then the file's own frames. `axes` has
 * one entry for each axis, slowest first, or is null if there is no AXIS component.
 */
export function presentWcs(
  wcs: HdsStructure | null,
  grid: NdfGrid,
  axes: readonly AxisCoordinates[] | null,
  limits?: Limits,
): AstFrameSet {
  const [dims, lower] = [grid.shape.toReversed(), grid.origin.toReversed()];
  const cells = axes?.toReversed();
  const frames = withPlaceholders(wcs && loadWcs(wcs, dims.length, limits), dims.length);
  if (!wcs) frames.current = cells ? AXIS : PIXEL;

  const all = (value: number): number[] => dims.map(() => value);
  const toPixel = (): AstMapping => shiftMap(lower.map((first) => first - 1.5));
  const farEdges = dims.map((length) => length + 0.5);
  frames.remapFrame(PIXEL, toPixel());
  frames.remapFrame(AXIS, cells ? cells.map(axisMapping).reduce((a, b) => parallel(a, b)) : toPixel());
  frames.remapFrame(FRACTION, winMap(all(0.5), farEdges, all(0), all(1)));

  for (const [index, style] of STYLES.entries()) {
    const first = frames.mapping(GRID, index + 1).transformPoint(all(1));
    describe(frames.frame(index + 1), style, first, index + 1 === AXIS ? cells : undefined);
  }
  return frames.simplified();
}

/** A copy with GRID and the frames that say more than the bounds do, one of which is current. Null if there are none. */
export function worldFramesOf(all: AstFrameSet, { hasAxes = false } = {}): AstFrameSet | null {
  const frames = all.copy();
  const isImplied = ({ domain }: AstFrame): boolean =>
    STANDARD_DOMAINS.includes(domain) && !(domain === 'AXIS' && hasAxes);
  if (isImplied(frames.frame()))
    frames.current = frames.frames().findLastIndex((frame) => !isImplied(frame)) + 1 || frames.base;
  for (let index = frames.frameCount; index > 0; index--) {
    if (index !== frames.base && isImplied(frames.frame(index))) frames.removeFrame(index);
  }
  return frames.frameCount > 1 ? frames : null;
}

/** A table needs two entries, so an axis of one pixel is a shift. */
function axisMapping({ centres }: AxisCoordinates): AstMapping {
  return centres.length > 1 ? lutMap(centres) : shiftMap([centres[0]! - 1]);
}

interface Style {
  readonly one: string;
  readonly many: string;
  readonly label?: string;
  readonly symbol: string;
  readonly format?: string;
  readonly unit?: string;
}

/** How Starlink names the standard frames and their axes. */
const STYLES: readonly Style[] = [
  { one: 'Data grid index', many: 'Data grid indices', symbol: 'g' },
  { one: 'Pixel coordinate', many: 'Pixel coordinates', symbol: 'p' },
  { one: 'Axis coordinate', many: 'Axis coordinates', label: 'Axis', symbol: 'a' },
  { one: 'Normalised pixel coordinate', many: 'Normalised pixel coordinates', symbol: 'f', format: '%5.4f', unit: ' ' },
];

function describe(frame: AstFrame, style: Style, first: readonly number[], cells?: readonly AxisCoordinates[]): void {
  const { one, many, label = one, symbol, format = '%3.1f', unit = 'pixel' } = style;
  const position = first.map((value) => Number(value.toPrecision(7))).join(',');
  frame.set({ Title: `${first.length === 1 ? one : many}; first pixel at (${position})` });
  for (let axis = 1; axis <= first.length; axis++) {
    const cell = cells?.[axis - 1];
    frame.set({ [`Label(${axis})`]: cell?.label ?? `${label} ${axis}`, [`Symbol(${axis})`]: symbol + axis });
    if (!cell) frame.set({ [`Format(${axis})`]: format, [`Unit(${axis})`]: unit });
    else if (cell.units) frame.set({ [`Unit(${axis})`]: cell.units });
  }
}
