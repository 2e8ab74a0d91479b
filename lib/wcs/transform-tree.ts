import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { FormatError } from '../core/errors.js';
import type { Bounds } from '../geometry/bounds.js';
import { boundsFromTree, boundsSchema } from '../geometry/schemas.js';
import { loadAst } from './ast/load.js';
import type { AstMapping } from './ast/objects.js';
import { checkChainLength } from './ast/screen.js';
import { FrameSet } from './frame-set.js';
import { frameFromTree, frameSchema } from './frame-tree.js';
import type { Frame } from './frames.js';
import type { Transform } from './transform.js';

/** Each link deepens the mapping, which AST walks by recursion. */
const MAX_LINKS = 100;

export const transformSchema = new TreeSchema(
  'transform',
  z.object({
    frames: z.array(frameSchema).min(1),
    bounds: z.array(boundsSchema.nullable()),
    mappings: z.array(z.union([z.object({ ast: z.string() }), nodeSchema])).max(MAX_LINKS),
  }),
);

export interface SerializeOptions {
  /** Saves each component by itself, and as a mere pointer where a frame set saved earlier holds it. */
  useFrameSets?: boolean;
}

/** A frame on a transform's way, with the bounds that hold in it. */
interface Stop {
  readonly frame: Frame;
  readonly bounds: Bounds | null;
}

function pointerTo(link: Transform, archive: OutputArchive): Tree | undefined {
  for (const [frameSet, pointer] of archive.iterFrameSets()) {
    if (!(frameSet instanceof FrameSet && frameSet.contains(link.inFrame) && frameSet.contains(link.outFrame)))
      continue;
    // Another transform may join the same two frames.
    if (frameSet.transform(link.inFrame, link.outFrame).hasSameMapping(link)) return pointer;
  }
  return undefined;
}

export function transformToTree(whole: Transform, archive: OutputArchive, options: SerializeOptions = {}): Tree {
  const parts = options.useFrameSets ? whole.decompose() : [];
  const links = parts.length > 0 && parts.length <= MAX_LINKS ? parts : [whole];
  const between = links.slice(0, -1);
  const frames = [whole.inFrame, ...between.map((link) => link.outFrame), whole.outFrame];
  const bounds = [whole.inBounds, ...between.map((link) => link.outBounds), whole.outBounds];
  return transformSchema.stamp({
    frames: frames.map((frame) => frame.toJSON()),
    bounds: bounds.map((region) => region?.toJSON() ?? null),
    mappings: links.map((link) => (options.useFrameSets && pointerTo(link, archive)) || { ast: link.astText }),
  });
}

/** The stops of a saved transform, and the mapping from each to the next with the text that it came from. */
export function linksFromTree(tree: Tree, archive: InputArchive) {
  const { frames, bounds, mappings } = transformSchema.parse(tree);
  if (bounds.length !== frames.length || mappings.length !== frames.length - 1) {
    const counts = `${frames.length} frames, ${bounds.length} bounds and ${mappings.length} mappings`;
    throw new FormatError('CORRUPT', `a transform cannot have ${counts}`);
  }
  const texts = mappings.flatMap(({ ast }) => (typeof ast === 'string' ? ast : []));
  if (texts.length > 1) checkChainLength(texts.join('\n').match(/^[ \t]*Begin\s+\w+Map\b/gim)?.length ?? 0);
  const stops = frames.map((frame, index): Stop => {
    const region = bounds[index];
    return { frame: frameFromTree(frame), bounds: region ? boundsFromTree(region) : null };
  });
  const links = mappings.map((node, index): { mapping: AstMapping; text?: string } => {
    if (typeof node.ast === 'string') return { mapping: loadAst(node.ast, archive.operation.limits), text: node.ast };
    const frameSet = archive.getFrameSet(node);
    if (!(frameSet instanceof FrameSet)) throw new FormatError('CORRUPT', 'a transform points to what is no frame set');
    return { mapping: frameSet.transform(stops[index]!.frame, stops[index + 1]!.frame).astObject };
  });
  return { stops, links };
}
