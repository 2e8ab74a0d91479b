import { inspect } from 'node:util';
import { ArgumentError, UnknownNameError, WcsError } from '../../../core/errors.js';
import { Header } from '../../../core/header.js';
import { Operation, type OperationOptions } from '../../../core/operation.js';
import { flatten, toArray } from '../../../core/points.js';
import { Box } from '../../../geometry/box.js';
import { loadFrameSet } from '../../../wcs/ast/load.js';
import type { AstFrame, AstFrameSet } from '../../../wcs/ast/objects.js';
import { withEveryAxis } from '../../../wcs/fits/checked-header.js';
import { frameSetFromHeader } from '../../../wcs/fits/fits-chan.js';
import { Projection } from '../../../wcs/projection.js';
import type { NdfGrid } from '../wcs/frame-sets.js';
import { framesOfProjection } from '../wcs/projection.js';

/** One axis of a coordinate frame, in AST's terms. */
export interface NdfFrameAxis {
  readonly label: string;
  readonly symbol: string;
  /** That of the numbers that `transform` takes and gives: `rad` on the sky. */
  readonly unit: string;
  /** Such as `ICRS`, `GALACTIC`, `FREQ` or `Cartesian`. */
  readonly system: string;
  readonly domain: string;
}

export interface NdfFrame {
  /** Its number in Starlink programs, from 1. */
  readonly index: number;
  readonly domain: string;
  /** AST's class, such as `SkyFrame` or `CmpFrame`. */
  readonly className: string;
  readonly title: string;
  readonly axes: readonly NdfFrameAxis[];
}

/** Frames by domain or by index. By default from GRID to the current frame. */
export interface NdfFramePair {
  from?: string | number;
  to?: string | number;
}

/**
 * The coordinate frames of an NDF, which never change. Coordinates are in Starlink's order, fastest axis first, and
 * those on the sky are in radians.
 */
export class NdfWcs {
  /** @internal Never change it. */
  readonly frameSet: AstFrameSet;

  /** @internal */
  constructor(frames: AstFrameSet) {
    this.frameSet = frames;
  }

  /** From the text of an AST FrameSet. */
  static fromAstText(text: string, options: OperationOptions = {}): NdfWcs {
    return new NdfWcs(loadFrameSet(text, new Operation(options).limits));
  }

  /** From the FITS cards of an array of any number of axes, whose pixel 1 is the NDF's first. */
  static fromFitsHeader(header: Header, options: OperationOptions = {}): NdfWcs {
    const operation = new Operation(options);
    const frames = frameSetFromHeader(header, (code, message) => operation.warn(code, message));
    if (!frames) throw new WcsError('the header has no complete WCS: it needs CTYPE, CRPIX and CRVAL cards');
    return new NdfWcs(frames);
  }

  /** For an NDF that has been read: GRID, PIXEL, AXIS and FRACTION, then its own. */
  get frames(): NdfFrame[] {
    return this.frameSet.frames().map((frame, position) => describe(frame, position + 1));
  }

  get domains(): string[] {
    return this.frameSet.frames().map(({ domain }) => domain);
  }

  /** The frame in which Starlink programs report positions. */
  get current(): NdfFrame {
    return describe(this.frameSet.frame(), this.frameSet.current);
  }

  /** The same frames with another one current. */
  withCurrent(frame: string | number): NdfWcs {
    const frames = this.frameSet.copy();
    frames.current = this.#indexOf(frame);
    return new NdfWcs(frames);
  }

  /** One position in another frame, with a longitude in its usual range. It is NaN where there is none. */
  transform(point: readonly number[], frames: NdfFramePair = {}): number[] {
    const axes = this.transformMany(
      Array.from(numbersOf(point, 'a position'), (coordinate) => [coordinate]),
      frames,
    );
    return this.frameSet.frame(this.#indexOf(frames.to ?? this.frameSet.current)).norm(axes.map((axis) => axis[0]!));
  }

  /** Many positions, as one array for each axis. Longitudes may be negative. */
  transformMany(axes: readonly ArrayLike<number>[], frames: NdfFramePair = {}): Float64Array[] {
    if (!Array.isArray(axes))
      throw new ArgumentError('positions must be a list of one array for each axis', 'INVALID_TYPE');
    const { from = this.frameSet.base, to = this.frameSet.current } = frames;
    const mapping = this.frameSet.mapping(this.#indexOf(from), this.#indexOf(to));
    if (axes.length !== mapping.inputCount) {
      throw new ArgumentError(`frame ${from} has ${mapping.inputCount} axes, not ${axes.length}`);
    }
    if (!mapping.hasForward) throw new WcsError(`the WCS has no transformation from frame ${from} to frame ${to}`);
    return mapping.transform(axes.map((axis) => numbersOf(axis, 'each axis')));
  }

  /** The FrameSet in AST's native text. */
  toAstText(): string {
    return this.frameSet.dump();
  }

  toString(): string {
    return `NdfWcs(${this.domains.join(', ')}; current ${this.current.domain})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** Where several frames share a domain, the current one counts, or else the first. */
  #indexOf(frame: string | number): number {
    const { domains } = this;
    const { current } = this.frameSet;
    if (typeof frame === 'string' && domains[current - 1] === frame.toUpperCase()) return current;
    const index = typeof frame === 'string' ? domains.indexOf(frame.toUpperCase()) + 1 : frame;
    if (domains[index - 1] !== undefined) return index;
    throw new UnknownNameError(`the WCS has no frame ${frame}; its frames, from 1, are ${domains.join(', ')}`);
  }
}

/** Checked, or a null would pass for 0. */
function numbersOf(values: ArrayLike<number>, name: string): Float64Array {
  const array = toArray(values as readonly number[], name);
  return flatten(array, array.shape);
}

function describe(frame: AstFrame, index: number): NdfFrame {
  const axes = Array.from({ length: frame.axisCount }, (_, position): NdfFrameAxis => {
    const get = (name: string): string => frame.get(`${name}(${position + 1})`);
    const [label, symbol, unit] = [get('Label'), get('Symbol'), get('InternalUnit')];
    return { label, symbol, unit, system: get('System'), domain: get('Domain') };
  });
  return { index, domain: frame.domain, className: frame.className, title: frame.get('Title'), axes };
}

/** What an NDF takes as its WCS. A Projection's pixel coordinates are the NDF's pixel indices. */
export type NdfWcsInput = NdfWcs | Header | Projection;

/** The FrameSet, with GRID as its base, that `wcs` amounts to for an NDF of these bounds. */
export function toFrameSet(wcs: NdfWcsInput, { shape, origin }: NdfGrid): AstFrameSet {
  if (wcs instanceof NdfWcs) return wcs.frameSet;
  if (wcs instanceof Header) return NdfWcs.fromFitsHeader(withEveryAxis(wcs, shape.toReversed())).frameSet;
  if (!(wcs instanceof Projection)) {
    throw new ArgumentError('a WCS must be an NdfWcs, a Header or a Projection', 'INVALID_TYPE');
  }
  if (shape.length !== 2) throw new ArgumentError(`a Projection has 2 axes, and the NDF ${shape.length}`);
  return framesOfProjection(wcs, Box.fromShape([shape[0]!, shape[1]!], { start: [origin[0]!, origin[1]!] }));
}
