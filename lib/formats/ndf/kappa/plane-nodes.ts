import * as z from 'zod';
import { type ArrayReference, arraySchema, integerSchema, isReference } from '../../../archive/models.js';
import { holdsNodes, isTree, type Tree } from '../../../archive/tree.js';
import { Unit } from '../../../core/unit.js';
import { Box } from '../../../geometry/box.js';
import { originSchema } from '../../../image/image.js';
import type { NdfInputArchive } from '../read/input-archive.js';
import type { Pixels } from '../read/ndf-image.js';
import { withKeys } from '../tree-nodes.js';

/** A node of a tree that stands for an Image or a Mask, as the tree describes it. */
export interface PlaneNode {
  readonly node: Tree;
  readonly isMask: boolean;
  /** A mask's first array, if it has several. */
  readonly reference: ArrayReference;
  readonly bbox: Box;
  readonly unit: Unit | null;
  readonly blank: Pixels['blank'];
}

const planeSchema = z.object({
  data: z.union([z.object({ value: arraySchema, unit: z.string() }), z.array(arraySchema).min(1), arraySchema]),
  blank: integerSchema.nullish(),
  yx0: originSchema.optional(),
  start: originSchema.optional(),
});

/** Null if the value is anything else, or is too damaged to tell; deserializing it will then say why. */
export function asPlane(node: unknown): PlaneNode | null {
  if (!isTree(node) || !('data' in node && ('yx0' in node || 'start' in node))) return null;
  const keys = planeSchema.safeParse(node, { jitless: true }).data;
  if (!keys) return null;
  const { data, blank = null, yx0 = keys.start! } = keys;
  const reference = Array.isArray(data) ? data[0]! : 'value' in data ? data.value : data;
  if (!isReference(reference) || reference.shape.length < 2 || reference.shape.includes(0)) return null;
  const bbox = Box.fromShape(reference.shape.slice(0, 2), { start: yx0 });
  const unit = 'unit' in data ? Unit.fromFile(data.unit, 'vounit') : null;
  return { node, isMask: Array.isArray(data), reference, bbox, unit, blank };
}

/** Every plane in a tree, at any depth. */
export function planesIn(value: unknown): PlaneNode[] {
  if (!holdsNodes(value)) return [];
  const plane = asPlane(value);
  return plane ? [plane] : Object.values(value).flatMap(planesIn);
}

/** What an image plane is now. */
interface PlaneContent extends Pixels {
  readonly source: string;
  readonly bbox: Box;
  /** The text of its unit. */
  readonly unit: string | null;
}

/** `node` with another array and description, which the archive is told to supply. */
export function withContent(node: Tree, content: PlaneContent, archive: NdfInputArchive): Tree {
  const { source, array, bbox, unit, blank } = content;
  const value = archive.substitute(source, array);
  const data = unit === null ? value : { value, unit };
  return withKeys(node, { data, yx0: bbox.start, start: undefined, blank: blank ?? undefined });
}

/** The unit exactly as the tree spells it. */
export function unitTextOf({ node: { data } }: PlaneNode): string | null {
  return isTree(data) && typeof data.unit === 'string' ? data.unit : null;
}

/** The (y, x) pixels by which the NDF's indices exceed the tree's coordinates. */
export type Shift = readonly [y: number, x: number];

export const NO_SHIFT: Shift = [0, 0];

export function isNoShift([y, x]: Shift): boolean {
  return y === 0 && x === 0;
}

/**
 * The NDF's pixels that a plane in the extension covers, or null if that is unknown. NDFCOPY can be told to cut such
 * planes with their parent, but lsst.images gives a true origin only to the mask.
 */
export function placeOf(plane: PlaneNode, shift: Shift, archive: NdfInputArchive): Box | null {
  const stored = archive.findArray(plane.reference.source);
  if (!stored?.isDefined || stored.shape.length < 2) return null;
  const own = Box.fromShape(stored.shape.slice(-2), { start: stored.origin.slice(-2) as [number, number] });
  if (isNoShift(shift) && (plane.isMask || archive.origin.notes)) return own;
  return own.y.size === plane.bbox.y.size && own.x.size === plane.bbox.x.size ? plane.bbox.shiftedBy(shift) : null;
}
