import { z } from 'zod';
import type { Bounds } from './bounds.js';
import { Box } from './box.js';
import { Interval } from './interval.js';
import type { BoundsTree, BoxTree } from './trees.js';

const intervalSchema = z
  .object({ start: z.int(), stop: z.int() })
  .refine(({ start, stop }) => stop > start && Number.isSafeInteger(stop - start), 'stop must exceed start');

export const boxSchema: z.ZodType<BoxTree> = z.object({ y: intervalSchema, x: intervalSchema });

export const boundsSchema: z.ZodType<BoundsTree> = boxSchema;

export function boxFromTree({ y, x }: BoxTree): Box {
  return new Box(new Interval(y.start, y.stop), new Interval(x.start, x.stop));
}

/** The bounds of a node that `boundsSchema` has passed. */
export function boundsFromTree(node: BoundsTree): Bounds {
  return boxFromTree(node);
}
