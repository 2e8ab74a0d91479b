import { inspect } from 'node:util';
import { ArgumentError } from '../core/errors.js';
import { Unit, type UnitLike } from '../core/unit.js';
import { type Box, checkBox } from '../geometry/box.js';

/** A two-dimensional coordinate system. Frames are immutable, and equal when all their fields are. */
export type Frame = DetectorFrame | TractFrame | FocalPlaneFrame | FieldAngleFrame | GeneralFrame | SkyFrame;

/** An observation's number: a bigint beyond 2^53. */
export type VisitId = number | bigint;

function checkName(value: string, name: string): string {
  if (typeof value === 'string') return value;
  throw new ArgumentError(`${name} must be a string, not ${inspect(value)}`, 'INVALID_TYPE');
}

function checkId(value: number, name: string): number {
  if (Number.isSafeInteger(value)) return value;
  throw new ArgumentError(`${name} must be a whole number, not ${inspect(value)}`);
}

function settleVisit(visit: VisitId | null | undefined): VisitId | null {
  if (visit === null || visit === undefined) return null;
  if (typeof visit !== 'bigint') return checkId(visit, 'visit');
  return Number.isSafeInteger(Number(visit)) ? Number(visit) : visit;
}

/** Leaves a null visit out of a tree. */
const visitKey = (visit: VisitId | null) => (visit === null ? {} : { visit });

abstract class BaseFrame {
  abstract readonly frameType: string;
  /** The unit of both axes. */
  abstract readonly unit: Unit;

  /** The form that the frame has in a file's tree. */
  abstract toJSON(): unknown;

  equals(other: unknown): boolean {
    if (!(other instanceof BaseFrame) || other.frameType !== this.frameType) return false;
    return Object.entries(this).every(([key, mine]) => {
      const theirs: unknown = Reflect.get(other, key);
      return typeof mine === 'object' && mine !== null ? mine.equals(theirs) : mine === theirs;
    });
  }

  toString(): string {
    const isImplied = (key: string) => key === 'frameType' || (key === 'unit' && !('unit' in Object(this.toJSON())));
    const fields = Object.entries(this).filter(([key, value]) => value !== null && !isImplied(key));
    return `${this.constructor.name}(${fields.map(([key, value]) => `${key}=${value}`).join(', ')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

/** The pixels of one detector of a camera, perhaps during one visit. */
export class DetectorFrame extends BaseFrame {
  readonly frameType = 'DETECTOR';
  readonly unit: Unit = Unit.parse('pixel');
  readonly instrument: string;
  readonly visit: VisitId | null;
  readonly detector: number;
  readonly bbox: Box;

  constructor(fields: { instrument: string; visit?: VisitId | null; detector: number; bbox: Box }) {
    super();
    this.instrument = checkName(fields?.instrument, 'instrument');
    this.visit = settleVisit(fields.visit);
    this.detector = checkId(fields.detector, 'detector');
    this.bbox = checkBox(fields.bbox);
  }

  toJSON(): object {
    const { instrument, visit, detector, bbox, frameType } = this;
    return { instrument, ...visitKey(visit), detector, bbox: bbox.toJSON(), frame_type: frameType };
  }
}

/** The pixels of one tract of a sky map. */
export class TractFrame extends BaseFrame {
  readonly frameType = 'TRACT';
  readonly unit: Unit = Unit.parse('pixel');
  readonly skymap: string;
  readonly tract: number;
  readonly bbox: Box;

  constructor(fields: { skymap: string; tract: number; bbox: Box }) {
    super();
    this.skymap = checkName(fields?.skymap, 'skymap');
    this.tract = checkId(fields.tract, 'tract');
    this.bbox = checkBox(fields.bbox);
  }

  toJSON(): object {
    return { skymap: this.skymap, tract: this.tract, bbox: this.bbox.toJSON(), frame_type: this.frameType };
  }
}

/** Physical position in a camera's focal plane. */
export class FocalPlaneFrame extends BaseFrame {
  readonly frameType = 'FOCAL_PLANE';
  readonly instrument: string;
  readonly visit: VisitId | null;
  readonly unit: Unit;

  constructor(fields: { instrument: string; visit?: VisitId | null; unit: UnitLike }) {
    super();
    this.instrument = checkName(fields?.instrument, 'instrument');
    this.visit = settleVisit(fields.visit);
    this.unit = Unit.from(fields.unit);
  }

  toJSON(): object {
    const { instrument, visit, unit, frameType } = this;
    return { instrument, ...visitKey(visit), unit: String(unit), frame_type: frameType };
  }
}

/** Angles from a telescope's optical axis, in radians from -π up to π. */
export class FieldAngleFrame extends BaseFrame {
  readonly frameType = 'FIELD_ANGLE';
  readonly unit: Unit = Unit.parse('rad');
  readonly instrument: string;
  readonly visit: VisitId | null;

  constructor(fields: { instrument: string; visit?: VisitId | null }) {
    super();
    this.instrument = checkName(fields?.instrument, 'instrument');
    this.visit = settleVisit(fields.visit);
  }

  toJSON(): object {
    return { instrument: this.instrument, ...visitKey(this.visit), frame_type: this.frameType };
  }
}

/** Any flat coordinates with a unit: pixels, unless another is given. */
export class GeneralFrame extends BaseFrame {
  readonly frameType = 'GENERAL';
  readonly unit: Unit;

  constructor(fields: { unit?: UnitLike } = {}) {
    super();
    if (typeof fields !== 'object' || fields instanceof Unit) {
      throw new ArgumentError("a GeneralFrame takes its unit by name, as in { unit: 'mm' }", 'INVALID_TYPE');
    }
    this.unit = Unit.from(fields.unit ?? 'pixel');
  }

  toJSON(): object {
    return { unit: String(this.unit), frame_type: this.frameType };
  }
}

/** The sky, with x as right ascension (0 up to 2π) and y as declination, in radians. `ICRS` is the only one. */
export class SkyFrame extends BaseFrame {
  static readonly ICRS: SkyFrame = new SkyFrame();
  readonly frameType = 'ICRS';

  private constructor() {
    super();
  }

  get unit(): Unit {
    return Unit.parse('rad');
  }

  toJSON(): 'ICRS' {
    return this.frameType;
  }

  override toString(): string {
    return this.frameType;
  }
}

export const ICRS = SkyFrame.ICRS;

export function checkFrame<F extends Frame>(frame: F, name: string): F {
  if (frame instanceof BaseFrame) return frame;
  throw new ArgumentError(`${name} must be a frame, such as new GeneralFrame({ unit: 'pixel' })`, 'INVALID_TYPE');
}

export function bboxOf(frame: Frame): Box | null {
  return 'bbox' in frame ? frame.bbox : null;
}

/**
 * Whether a transform that ends in one frame may be followed by one that starts in the other. Files from lsst.images
 * have detector frames that lack their last row and column, and those still join the true ones.
 */
export function framesJoin(first: Frame, second: Frame): boolean {
  if (first.equals(second)) return true;
  if (!(first instanceof DetectorFrame && second instanceof DetectorFrame)) return false;
  const [one, other] = [first.bbox, second.bbox];
  const shortfall = one.x.stop - other.x.stop;
  const sameStart = one.x.start === other.x.start && one.y.start === other.y.start;
  const isShort = sameStart && Math.abs(shortfall) === 1 && one.y.stop - other.y.stop === shortfall;
  return isShort && first.equals(new DetectorFrame({ ...second, bbox: one }));
}
