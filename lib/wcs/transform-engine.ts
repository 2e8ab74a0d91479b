import { WcsError } from '../core/errors.js';
import { WRAP, type Wrap } from '../native/ast.js';
import { matrixMap, parallel, permMap, series, tranMap, unitMap } from './ast/build.js';
import { withIteratedInverses } from './ast/exact-inverse.js';
import type { AstMapping } from './ast/objects.js';
import { streamlined } from './ast/streamline.js';
import type { Frame } from './frames.js';
import { PointMapper } from './point-mapper.js';

function wrapOf({ frameType }: Frame): Wrap {
  if (frameType === 'ICRS') return WRAP.sky;
  return frameType === 'FIELD_ANGLE' ? WRAP.angles : WRAP.none;
}

/** The mapping to compute with. Coming from the sky, it is the exact inverse of the way there. */
export function workingMapping(mapping: AstMapping, from: Frame): { mapping: AstMapping; iterates: boolean } {
  const simple = streamlined(mapping);
  const iterated = from.frameType === 'ICRS' ? withIteratedInverses(simple) : null;
  return { mapping: iterated ?? simple, iterates: iterated !== null };
}

/**
 * The steps to and from FK4 undo each other only to some microarcseconds. That error is nearly the same for a second
 * trip, so making one and taking its error off leaves none.
 */
function withRefinedFk4(toPixels: AstMapping): AstMapping {
  if (!toPixels.hasInverse || !/"(FK45Z|FK54Z|ADDET|SUBET)"/.test(toPixels.dump())) return toPixels;
  const beforeAndAfter = series(
    permMap([1, 2], [1, 2, 1, 2]),
    parallel(unitMap(2), series(toPixels.inverted(), toPixels)),
  );
  const lessTheChange = matrixMap([
    [2, 0, -1, 0],
    [0, 2, 0, -1],
  ]);
  return tranMap(series(toPixels, beforeAndAfter, lessTheChange), toPixels);
}

/** Computes a mapping's forward direction between two frames. */
export function mapperFor(given: AstMapping, from: Frame, to: Frame): PointMapper {
  const { mapping, iterates } = workingMapping(given, from);
  if (!mapping.hasForward) throw new WcsError(`the transform is not defined in the direction from ${from} to ${to}`);
  // Other steps with a fitted inverse would fail the check of a round trip, though nothing has gone wrong.
  const confirm = iterates && mapping.hasInverse && !/Begin (ChebyMap|TranMap)|"CSC"/.test(mapping.dump());
  const refined = from.frameType === 'ICRS' && wrapOf(to) === WRAP.none ? withRefinedFk4(mapping) : mapping;
  return new PointMapper(refined, { input: wrapOf(from), output: wrapOf(to), confirm });
}
