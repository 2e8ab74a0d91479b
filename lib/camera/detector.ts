import { inspect, isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { integerSchema, nodeSchema, realSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError, WcsError } from '../core/errors.js';
import type { Box } from '../geometry/box.js';
import { boxFromTree, boxSchema } from '../geometry/schemas.js';
import { CameraFrameSet } from '../wcs/camera-frame-set.js';
import { DetectorFrame, type FieldAngleFrame, type FocalPlaneFrame, type VisitId } from '../wcs/frames.js';
import type { Transform } from '../wcs/transform.js';
import { type Amplifier, amplifierFromTree, amplifierSchema, amplifierToTree, boxToTree } from './amplifier.js';
import {
  type Orientation,
  type OrientationOptions,
  orientationFromTree,
  orientationSchema,
  orientationToTree,
} from './orientation.js';

export type DetectorType = 'SCIENCE' | 'FOCUS' | 'GUIDER' | 'WAVEFRONT';

export interface DetectorOptions
  extends Pick<Detector, 'name' | 'id' | 'type' | 'serial' | 'bbox' | 'pixelSize' | 'physicalType'>,
    Partial<Pick<Detector, 'amplifiers' | 'frames' | 'visit'>> {
  orientation: OrientationOptions;
}

const detectorKeys = z.object({
  attributes: z.object({
    name: z.string(),
    id: z.int(),
    type: z.enum(['SCIENCE', 'FOCUS', 'GUIDER', 'WAVEFRONT']),
    serial: z.string(),
    bbox: boxSchema,
    orientation: orientationSchema,
    pixel_size: realSchema,
    physical_type: z.string(),
  }),
  amplifiers: z.array(amplifierSchema).default([]),
  frames: nodeSchema.nullish(),
  visit: integerSchema.nullish(),
});

/** One sensor of a camera: its identity, its electronics and its place. Immutable. */
export class Detector implements Serializable {
  static readonly schema = new TreeSchema('detector', detectorKeys);

  readonly name: string;
  readonly id: number;
  readonly type: DetectorType;
  readonly serial: string;
  /** Its pixels in a trimmed, assembled image. */
  readonly bbox: Box;
  readonly orientation: Orientation;
  /** The side of a pixel, in the focal plane's unit. */
  readonly pixelSize: number;
  /** The maker or technology, such as `ITL`. */
  readonly physicalType: string;
  readonly amplifiers: readonly Amplifier[];
  /** The geometry of the camera, if it is known. */
  readonly frames: CameraFrameSet | null;
  /** The visit for which `frames` hold, if they belong to one. */
  readonly visit: VisitId | null;

  constructor(options: DetectorOptions) {
    const { attributes, amplifiers, visit } = settle(options);
    const { frames = null } = options;
    if (frames !== null && !(frames instanceof CameraFrameSet)) {
      throw new ArgumentError('the frames of a detector must be a CameraFrameSet', 'INVALID_TYPE');
    }
    this.name = attributes.name;
    this.id = attributes.id;
    this.type = attributes.type;
    this.serial = attributes.serial;
    this.bbox = boxFromTree(attributes.bbox);
    this.orientation = orientationFromTree(attributes.orientation);
    this.pixelSize = attributes.pixel_size;
    this.physicalType = attributes.physical_type;
    this.amplifiers = Object.freeze(amplifiers.map(amplifierFromTree));
    this.frames = frames;
    this.visit = visit ?? null;
  }

  static deserialize(tree: Tree, archive: InputArchive): Detector {
    const { attributes, amplifiers, frames, visit } = Detector.schema.parse(tree);
    return new Detector({
      ...attributes,
      bbox: boxFromTree(attributes.bbox),
      orientation: orientationFromTree(attributes.orientation),
      pixelSize: attributes.pixel_size,
      physicalType: attributes.physical_type,
      amplifiers: amplifiers.map(amplifierFromTree),
      frames: frames && CameraFrameSet.deserialize(frames, archive),
      visit,
    });
  }

  /** Null if there are no `frames`. */
  get instrument(): string | null {
    return this.frames?.instrument ?? null;
  }

  /** The frame of its pixels, whose box is always `bbox`. Throws `WcsError` if there are no `frames`. */
  get frame(): DetectorFrame {
    const { id: detector, visit, bbox } = this;
    return new DetectorFrame({ instrument: this.#camera.instrument, visit, detector, bbox });
  }

  get toFocalPlane(): Transform<DetectorFrame, FocalPlaneFrame> {
    return this.#camera.transform(this.frame, this.#camera.focalPlane(this));
  }

  get toFieldAngle(): Transform<DetectorFrame, FieldAngleFrame> {
    return this.#camera.transform(this.frame, this.#camera.fieldAngle(this));
  }

  equals(other: unknown): boolean {
    return (
      other instanceof Detector &&
      isDeepStrictEqual(plainKeys(this), plainKeys(other)) &&
      (this.frames?.equals(other.frames) ?? other.frames === null)
    );
  }

  serialize(archive: OutputArchive): Tree {
    return Detector.schema.stamp({ ...plainKeys(this), frames: this.frames?.serialize(archive) ?? null });
  }

  toString(): string {
    return `Detector(${this.name}, id ${this.id}, ${this.bbox}, ${this.amplifiers.length} amplifiers)`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  get #camera(): CameraFrameSet {
    if (this.frames) return this.frames;
    throw new WcsError(`detector ${this.name} has no frames, so its place in the camera is unknown`);
  }
}

/** The keys of a detector's node, apart from its frames. */
function plainKeys(detector: DetectorOptions): Tree {
  const { name, id, type, serial, amplifiers = [], visit = null } = detector;
  return {
    attributes: {
      name,
      id,
      type,
      serial,
      bbox: boxToTree(detector.bbox),
      orientation: orientationToTree(detector.orientation),
      pixel_size: detector.pixelSize,
      physical_type: detector.physicalType,
    },
    amplifiers: Array.isArray(amplifiers) ? amplifiers.map(amplifierToTree) : amplifiers,
    visit,
  };
}

/** Holds the options to the rules of a file, so that whatever is made can be written and read back. */
function settle(options: DetectorOptions): z.output<typeof detectorKeys> {
  const result = detectorKeys.safeParse(plainKeys(options ?? {}), { jitless: true });
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0]!;
  const option = path.filter((key) => key !== 'attributes').join('.');
  const spelled = option.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
  throw new ArgumentError(`the detector's ${spelled} is wrong: ${message}`, 'INVALID_TYPE');
}
