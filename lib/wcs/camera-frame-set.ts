import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError, UnknownNameError, WcsError } from '../core/errors.js';
import { Unit } from '../core/unit.js';
import { Box } from '../geometry/box.js';
import { Interval } from '../geometry/interval.js';
import { frameSet, plainFrame, series, zoomMap } from './ast/build.js';
import { loadFrameSet } from './ast/load.js';
import { type AstFrame, type AstFrameSet, BASE } from './ast/objects.js';
import { FrameSet } from './frame-set.js';
import { DetectorFrame, FieldAngleFrame, FocalPlaneFrame, type Frame, type VisitId } from './frames.js';
import { Transform } from './transform.js';

export interface VisitOptions {
  visit?: VisitId | null;
}

/** The Ident of the AST frame that stands for one of ours. */
function identOf(frame: Frame): string {
  return frame instanceof DetectorFrame ? detectorIdent(frame.detector) : frame.frameType;
}

const detectorIdent = (detector: number): string => `DETECTOR_${String(detector).padStart(3, '0')}`;

function astFrameOf(frame: Frame): AstFrame {
  const unit = frame.unit.toFits();
  const made = plainFrame(2, {
    Ident: identOf(frame),
    'Label(1)': 'x',
    'Label(2)': 'y',
    'Unit(1)': unit,
    'Unit(2)': unit,
  });
  if (!(frame instanceof DetectorFrame)) return made;
  const { x, y } = frame.bbox;
  return made.set({ 'Bottom(1)': x.start, 'Top(1)': x.stop, 'Bottom(2)': y.start, 'Top(2)': y.stop });
}

/** The geometry of a camera: its focal plane, its field angles and the pixels of each detector. */
export class CameraFrameSet extends FrameSet {
  static readonly schema = new TreeSchema('camera_frame_set', z.object({ instrument: z.string(), ast: z.string() }));

  readonly instrument: string;
  /** The detectors' numbers, in increasing order. */
  readonly detectors: readonly number[];
  /** @internal Never change it. */
  readonly astObject: AstFrameSet;
  readonly #indexByIdent = new Map<string, number>();

  /** @internal */
  constructor(instrument: string, frames: AstFrameSet) {
    super();
    this.instrument = instrument;
    this.astObject = frames;
    const detectors: number[] = [];
    for (const [index, frame] of frames.frames().entries()) {
      const given = frame.get('Ident');
      const detector = /^DETECTOR_(\d{1,9})$/.exec(given)?.[1];
      const ident = detector === undefined ? given : detectorIdent(Number(detector));
      const isKnown = detector !== undefined || ident === 'FOCAL_PLANE' || ident === 'FIELD_ANGLE';
      if (!isKnown || this.#indexByIdent.has(ident) || frame.axisCount !== 2) {
        throw new WcsError(`a camera has an unexpected or repeated frame, ${JSON.stringify(given)}`);
      }
      this.#indexByIdent.set(ident, index + 1);
      if (detector !== undefined) detectors.push(Number(detector));
    }
    this.detectors = Object.freeze(detectors.sort((first, second) => first - second));
    for (const ident of ['FOCAL_PLANE', 'FIELD_ANGLE']) {
      if (!this.#indexByIdent.has(ident)) throw new WcsError(`a camera has no ${ident} frame`);
    }
  }

  /** From the optics, and the place of each detector in the focal plane. */
  static fromTransforms(
    focalPlaneToFieldAngle: Transform<FocalPlaneFrame, FieldAngleFrame>,
    detectorsToFocalPlane: Iterable<Transform<DetectorFrame, FocalPlaneFrame>>,
  ): CameraFrameSet {
    const { inFrame: focalPlane, outFrame: fieldAngle } = focalPlaneToFieldAngle ?? {};
    if (!(focalPlane instanceof FocalPlaneFrame && fieldAngle instanceof FieldAngleFrame)) {
      throw new ArgumentError('the first transform of a camera must go from its focal plane to its field angles');
    }
    const frames = frameSet(astFrameOf(focalPlane));
    frames.addFrame(BASE, focalPlaneToFieldAngle.mapping.copy(), astFrameOf(fieldAngle));
    for (const placement of detectorsToFocalPlane) {
      const { inFrame, outFrame } = placement ?? {};
      if (
        !(
          inFrame instanceof DetectorFrame &&
          inFrame.instrument === focalPlane.instrument &&
          focalPlane.equals(outFrame)
        )
      ) {
        throw new ArgumentError(`${placement} does not go from a detector to ${focalPlane}`);
      }
      frames.addFrame(BASE, placement.mapping.inverted(), astFrameOf(inFrame));
    }
    return new CameraFrameSet(focalPlane.instrument, frames);
  }

  static deserialize(tree: Tree, archive: InputArchive): CameraFrameSet {
    const { instrument, ast } = CameraFrameSet.schema.parse(tree);
    return new CameraFrameSet(instrument, loadFrameSet(ast, archive.operation.limits));
  }

  focalPlane({ visit }: VisitOptions = {}): FocalPlaneFrame {
    const unit = Unit.fromFile(this.#frame('FOCAL_PLANE').get('Unit(1)'));
    return new FocalPlaneFrame({ instrument: this.instrument, visit, unit });
  }

  fieldAngle({ visit }: VisitOptions = {}): FieldAngleFrame {
    return new FieldAngleFrame({ instrument: this.instrument, visit });
  }

  /** A detector's frame, with the box that the set records. In cameras from afw that lacks the last row and column. */
  detector(detector: number, { visit }: VisitOptions = {}): DetectorFrame {
    const frame = this.#frame(detectorIdent(detector));
    const [x, y] = [1, 2].map((axis) => {
      const [start, stop] = [frame.getNumber(`Bottom(${axis})`), frame.getNumber(`Top(${axis})`)].map(Math.round);
      if (!Number.isSafeInteger(stop! - start!) || stop! <= start!)
        throw new WcsError(`detector ${detector} has no box`);
      return new Interval(start!, stop!);
    });
    return new DetectorFrame({ instrument: this.instrument, visit, detector, bbox: new Box(y!, x!) });
  }

  /** Frames match by instrument and detector number. Their visit and box do not matter. */
  contains(frame: Frame): boolean {
    return Object(frame).instrument === this.instrument && this.#indexByIdent.has(identOf(frame));
  }

  transform<I extends Frame, O extends Frame>(inFrame: I, outFrame: O): Transform<I, O> {
    const [from, to] = [inFrame, outFrame].map((frame) => {
      if (!this.contains(frame)) throw new UnknownNameError(`${this} does not have ${frame}`);
      return this.#indexByIdent.get(identOf(frame))!;
    });
    const [inScale, outScale] = [this.#scaleOf(inFrame), this.#scaleOf(outFrame)];
    let mapping = this.astObject.mapping(from, to);
    if (inScale !== 1) mapping = series(zoomMap(2, inScale), mapping);
    if (outScale !== 1) mapping = series(mapping, zoomMap(2, 1 / outScale));
    return new Transform(inFrame, outFrame, mapping);
  }

  equals(other: unknown): boolean {
    if (!(other instanceof CameraFrameSet) || other.instrument !== this.instrument) return false;
    return other.astObject.dump() === this.astObject.dump();
  }

  serialize(_archive?: OutputArchive): Tree {
    return CameraFrameSet.schema.stamp({ instrument: this.instrument, ast: this.astObject.dump({ indent: 0 }) });
  }

  override toString(): string {
    return `CameraFrameSet(${this.instrument}, ${this.detectors.length} detectors)`;
  }

  #frame(ident: string): AstFrame {
    const index = this.#indexByIdent.get(ident);
    if (index === undefined) throw new UnknownNameError(`${this} has no frame ${ident}`);
    return this.astObject.frame(index);
  }

  /** From a frame's unit to the set's: a focal plane may be asked for in another. */
  #scaleOf(frame: Frame): number {
    return frame instanceof FocalPlaneFrame ? frame.unit.factorTo(this.focalPlane().unit) : 1;
  }
}
