// Each schema checks the form of a node, and each ...FromTree builds the object of a node that has passed.
import * as z from 'zod';
import type { Bounds } from './bounds.js';
import { Box } from './box.js';
import { CellGrid } from './cell-grid.js';
import { CellGridBounds } from './cell-grid-bounds.js';
import { IntersectionBounds } from './intersection-bounds.js';
import { Interval } from './interval.js';
import { PatchDefinition } from './patch.js';
import { Region } from './region.js';
import type { BoundsTree, BoxTree, CellGridBoundsTree, CellGridTree, PatchTree, RegionTree } from './trees.js';

const intervalSchema = z
  .object({ start: z.int(), stop: z.int() })
  .refine(({ start, stop }) => stop > start && Number.isSafeInteger(stop - start), 'stop must exceed start');

const yxSchema = z.union([z.object({ y: z.int(), x: z.int() }), z.tuple([z.int(), z.int()])]);

const ringsSchema = z.array(z.array(z.tuple([z.number(), z.number()])).min(3)).min(1);

export const boxSchema: z.ZodType<BoxTree> = z.object({ y: intervalSchema, x: intervalSchema });

export const regionSchema: z.ZodType<RegionTree> = z.discriminatedUnion('type', [
  z.object({ type: z.literal('Polygon'), coordinates: ringsSchema }),
  z.object({ type: z.literal('MultiPolygon'), coordinates: z.array(ringsSchema).min(1) }),
]);

const cellGridSchema: z.ZodType<CellGridTree> = z.object({ bbox: boxSchema, cell_shape: yxSchema });

export const cellGridBoundsSchema: z.ZodType<CellGridBoundsTree> = z.object({
  grid: cellGridSchema,
  bbox: boxSchema,
  missing: z.array(z.object({ i: z.int(), j: z.int() })).optional(),
});

export const patchSchema: z.ZodType<PatchTree> = z.object({
  id: z.int(),
  index: yxSchema,
  inner_bbox: boxSchema,
  cells: cellGridSchema,
});

const KINDS = ['box', 'cells', 'region', 'intersection'] as const;

/** Bounds have no tag, so their keys tell which kind was meant. */
function kindOf(node: unknown): (typeof KINDS)[number] {
  const has = (key: string): boolean => Object.hasOwn(Object(node), key);
  if (has('y') && has('x')) return 'box';
  if (has('grid')) return 'cells';
  if (has('coordinates')) return 'region';
  return has('a') || has('b') ? 'intersection' : 'box';
}

const nestedBoundsSchema = z.lazy(() => boundsSchema);

export const boundsSchema: z.ZodType<BoundsTree> = z.union(
  [boxSchema, cellGridBoundsSchema, regionSchema, z.object({ a: nestedBoundsSchema, b: nestedBoundsSchema })],
  {
    // By itself a union says only that no kind fitted.
    error: ({ input, errors }) => {
      const issue = errors[KINDS.indexOf(kindOf(input))]?.[0];
      return issue && [issue.path.join('.'), issue.message].filter(Boolean).join(': ');
    },
  },
);

export function boxFromTree({ y, x }: BoxTree): Box {
  return new Box(new Interval(y.start, y.stop), new Interval(x.start, x.stop));
}

function cellGridFromTree(node: CellGridTree): CellGrid {
  return new CellGrid(boxFromTree(node.bbox), node.cell_shape);
}

export function cellGridBoundsFromTree(node: CellGridBoundsTree): CellGridBounds {
  return new CellGridBounds(cellGridFromTree(node.grid), { bbox: boxFromTree(node.bbox), missing: node.missing });
}

export function patchFromTree({ id, index, inner_bbox, cells }: PatchTree): PatchDefinition {
  return new PatchDefinition({ id, index, innerBbox: boxFromTree(inner_bbox), cells: cellGridFromTree(cells) });
}

export function boundsFromTree(node: BoundsTree): Bounds {
  if ('y' in node && 'x' in node) return boxFromTree(node);
  if ('grid' in node) return cellGridBoundsFromTree(node);
  if ('coordinates' in node) return Region.fromGeoJson(node);
  return new IntersectionBounds(boundsFromTree(node.a), boundsFromTree(node.b));
}
