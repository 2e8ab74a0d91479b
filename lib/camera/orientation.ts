import * as z from 'zod';
import { realSchema } from '../archive/models.js';
import type { Tree } from '../archive/tree.js';
import { Quantity } from '../core/quantity.js';
import { Unit } from '../core/unit.js';

/** Where a detector is meant to lie in the focal plane, and how it is turned. */
export interface Orientation {
  /** The reference point, in the focal plane's unit. */
  readonly focalPlaneX: number;
  readonly focalPlaneY: number;
  readonly focalPlaneZ: number;
  /** The same point, in the detector's pixels. */
  readonly pixelReferenceX: number;
  readonly pixelReferenceY: number;
  /** The angle about z, which is applied first. */
  readonly yaw: Quantity<number>;
  /** The angle about the new y. */
  readonly pitch: Quantity<number>;
  /** The angle about the new x, which is applied last. */
  readonly roll: Quantity<number>;
}

/** The reference pixel is (0.5, 0.5) by default, and the angles are zero. */
export type OrientationOptions = Pick<Orientation, 'focalPlaneX' | 'focalPlaneY' | 'focalPlaneZ'> &
  Partial<Orientation>;

const angleSchema = z.object({ value: realSchema, unit: z.string() }).default({ value: 0, unit: 'rad' });

export const orientationSchema = z.object({
  focal_plane_x: realSchema,
  focal_plane_y: realSchema,
  focal_plane_z: realSchema,
  pixel_reference_x: realSchema.default(0.5),
  pixel_reference_y: realSchema.default(0.5),
  yaw: angleSchema,
  pitch: angleSchema,
  roll: angleSchema,
});

export function orientationFromTree(node: z.output<typeof orientationSchema>): Orientation {
  const angle = ({ value, unit }: z.output<typeof angleSchema>) => new Quantity(value, Unit.fromFile(unit, 'vounit'));
  return Object.freeze({
    focalPlaneX: node.focal_plane_x,
    focalPlaneY: node.focal_plane_y,
    focalPlaneZ: node.focal_plane_z,
    pixelReferenceX: node.pixel_reference_x,
    pixelReferenceY: node.pixel_reference_y,
    yaw: angle(node.yaw),
    pitch: angle(node.pitch),
    roll: angle(node.roll),
  });
}

/** Takes anything, and leaves the judging to `orientationSchema`. */
export function orientationToTree(orientation: OrientationOptions): Tree {
  const angle = (given: unknown): unknown =>
    given instanceof Quantity ? { value: given.value, unit: String(given.unit) } : given;
  return {
    focal_plane_x: orientation?.focalPlaneX,
    focal_plane_y: orientation?.focalPlaneY,
    focal_plane_z: orientation?.focalPlaneZ,
    pixel_reference_x: orientation?.pixelReferenceX,
    pixel_reference_y: orientation?.pixelReferenceY,
    yaw: angle(orientation?.yaw),
    pitch: angle(orientation?.pitch),
    roll: angle(orientation?.roll),
  };
}
