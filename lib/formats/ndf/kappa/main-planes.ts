import { holdsNodes, type Tree } from '../../../archive/tree.js';
import { DEFAULT_VARIANCE, SOURCE_PREFIX } from '../layout.js';
import { asPlane, type PlaneNode } from './plane-nodes.js';

export const DATA_SOURCE = `${SOURCE_PREFIX}/DATA_ARRAY/DATA`;
export const VARIANCE_SOURCE = `${SOURCE_PREFIX}/VARIANCE/DATA`;

/** The planes of a tree that have a counterpart in the NDF at the root. */
export interface MainPlanes {
  /** The image, or a lone mask. */
  readonly data: PlaneNode;
  readonly variance: PlaneNode | null;
  readonly mask: PlaneNode | null;
}

function childPlanesOf(tree: Tree): PlaneNode[] {
  return Object.values(tree).flatMap((value) => asPlane(value) ?? []);
}

/** The plane that the root NDF's data stand for. */
export function dataPlaneOf(tree: Tree): PlaneNode | undefined {
  const own = asPlane(tree);
  if (own?.isMask) return own;
  return (own ? [own] : childPlanesOf(tree)).find(({ reference }) => reference.source === DATA_SOURCE);
}

/** Planes are known by where they are stored, since a type may keep them under any keys. */
export function mainPlanesOf(tree: Tree, data: PlaneNode): MainPlanes {
  if (data.node === tree) return { data, variance: null, mask: data.isMask ? data : null };
  const companions = childPlanesOf(tree).filter(({ bbox }) => bbox.equals(data.bbox));
  const isIn = ({ reference }: PlaneNode, name: string) => reference.source.endsWith(`LSST/${name}/DATA_ARRAY/DATA`);
  return {
    data,
    variance:
      companions.find((plane) => plane.reference.source === VARIANCE_SOURCE || isIn(plane, DEFAULT_VARIANCE)) ?? null,
    mask: companions.find((plane) => plane.isMask && (isIn(plane, 'MASK') || plane.node === tree.mask)) ?? null,
  };
}

export function refersTo(value: unknown, source: string): boolean {
  return value === source || (holdsNodes(value) && Object.values(value).some((child) => refersTo(child, source)));
}
