import { WcsError } from '../core/errors.js';
import { WRAP, type Wrap } from '../native/ast.js';
import { withIteratedInverses } from './ast/exact-inverse.js';
import { type AstMapping, bareMapping } from './ast/objects.js';
import type { Frame } from './frames.js';
import { PointMapper } from './point-mapper.js';

/** The time that AST takes to simplify grows with the square of a mapping's length. */
const LARGEST_SIMPLIFIED_BYTES = 500_000;

function wrapOf({ frameType }: Frame): Wrap {
  if (frameType === 'ICRS') return WRAP.sky;
  return frameType === 'FIELD_ANGLE' ? WRAP.angles : WRAP.none;
}

/** An equivalent mapping with fewer steps. It works on a copy, because AST marks what it has simplified. */
export function streamlined(mapping: AstMapping): AstMapping {
  const copy = bareMapping(mapping).copy();
  return copy.getNumber('ObjSize') > LARGEST_SIMPLIFIED_BYTES ? copy : copy.simplified();
}

/** The mapping to compute with. Coming from the sky, it is the exact inverse of the way there. */
export function workingMapping(mapping: AstMapping, from: Frame): { mapping: AstMapping; iterates: boolean } {
  const simple = streamlined(mapping);
  const iterated = from.frameType === 'ICRS' ? withIteratedInverses(simple) : null;
  return { mapping: iterated ?? simple, iterates: iterated !== null };
}

/** Computes a mapping's forward direction between two frames. */
export function mapperFor(given: AstMapping, from: Frame, to: Frame): PointMapper {
  const { mapping, iterates } = workingMapping(given, from);
  if (!mapping.hasForward) throw new WcsError(`the transform is not defined in the direction from ${from} to ${to}`);
  // Other steps with a fitted inverse would fail the check of a round trip, though nothing has gone wrong.
  const confirm = iterates && mapping.hasInverse && !/Begin (ChebyMap|TranMap)|"CSC"/.test(mapping.dump());
  return new PointMapper(mapping, { input: wrapOf(from), output: wrapOf(to), confirm });
}
