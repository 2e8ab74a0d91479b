import { sameShape } from '../../../core/shape.js';
import type { Box } from '../../../geometry/box.js';
import { series, shiftMap } from '../../../wcs/ast/build.js';
import { ICRS } from '../../../wcs/frames.js';
import { Projection } from '../../../wcs/projection.js';
import { Transform } from '../../../wcs/transform.js';
import type { NdfImage } from '../read/ndf-image.js';
import type { BitCount } from './bit-counts.js';
import { isNoShift, NO_SHIFT, type Shift } from './plane-nodes.js';

// Do the NDF's pixels still lie on the grid that the tree describes? Starlink keeps the WCS true through every crop
// and shift, so a WCS that differs from the tree's by whole pixels settles it. Any other WCS may belong to resampled
// pixels, or be a better fit to the same ones. Then only QUALITY can tell, since it moves with the pixels and the
// full mask does not.

export interface Registration {
  /** Null if the pixels have been, or may have been, rearranged. */
  readonly shift: Shift | null;
  /** Whether the pixels have the sky positions that the tree gave them, or in both places none. */
  readonly isSameWcs: boolean;
}

/** What was written, and a way to compare its mask with QUALITY. */
export interface Written {
  readonly bbox: Box;
  readonly projection: Projection | null;
  evidenceFor(shift: Shift): Promise<readonly BitCount[]>;
}

/** Flagging adds pixels to a plane or takes them away, and seldom does much of both. Moving always does both. */
function contradicts(counts: readonly BitCount[]): boolean {
  return counts.some(({ kept, gained, lost }) => Math.min(gained, lost) > kept / 4);
}

function confirms(counts: readonly BitCount[]): boolean {
  return (
    counts.some(({ kept, gained, lost }) => kept > 0 && gained + lost === 0) &&
    counts.every(({ gained, lost }) => gained === 0 || lost === 0)
  );
}

/** The transform for pixels whose coordinates have grown by `shift`. Its frame and bounds are not moved. */
export function shiftedMapping({ pixelToSkyTransform }: Projection, [y, x]: Shift) {
  return series(shiftMap([-x, -y]), pixelToSkyTransform.mapping);
}

function shiftedProjection(projection: Projection, shift: Shift): Projection {
  if (isNoShift(shift)) return projection;
  return new Projection(new Transform(projection.pixelFrame, ICRS, shiftedMapping(projection, shift)));
}

/** By how much the NDF's index exceeds the tree's coordinate, at the middle of the NDF and at its corners. */
function offsets({ bbox, wcs }: NdfImage, written: Projection): Shift[] {
  if (!wcs?.projection || !written.pixelToSkyTransform.mapping.hasInverse) return [];
  return [bbox.center, ...bbox.boundary()].map(({ x, y }) => {
    const old = written.skyToPixel(wcs.projection!.pixelToSky({ x, y }));
    return [y - old.y, x - old.x];
  });
}

/** A flip or a turn can leave a symmetrical plane, such as a border, as it was. */
function isFarFromShift(image: NdfImage, written: Projection): boolean {
  const [middle, ...corners] = offsets(image, written);
  const reach = Math.min(...image.bbox.shape) / 4;
  return corners.some(([y, x]) => Math.hypot(y - middle![0], x - middle![1]) > reach);
}

function shiftByWcs(image: NdfImage, written: Projection, likely: readonly Shift[]): Shift | undefined {
  const matches = (shift: Shift) => image.wcs?.describes(shiftedProjection(written, shift), image.bbox);
  const found = likely.find(matches);
  if (found) return found;
  const [y = Number.NaN, x = Number.NaN] = offsets(image, written)[0]?.map((pixels) => Math.round(pixels) + 0) ?? [];
  return Number.isSafeInteger(y) && Number.isSafeInteger(x) && matches([y, x]) ? [y, x] : undefined;
}

/** A plane that runs the length of an axis, as a bad column does, matches wherever it is put along it. */
async function isPinnedAt([y, x]: Shift, { evidenceFor }: Written): Promise<boolean> {
  const wouldShow = async (shift: Shift) =>
    (await evidenceFor(shift)).some(({ gained, lost }) => gained > 0 && lost > 0);
  return (await wouldShow([y + 1, x])) && wouldShow([y, x + 1]);
}

/** What there is to go by where no sky positions can be compared. */
interface Doubts {
  /** Whether it has a WCS that a Starlink program may have changed. */
  readonly mayBeRemapped: boolean;
  /** False where reading QUALITY would cost too much. */
  readonly checksMask: boolean;
}

/** Finds how the NDF's pixels lie on those that were written. */
export async function register(image: NdfImage, written: Written, doubts: Doubts): Promise<Registration> {
  const { bbox } = image;
  const { projection } = written;
  const newOrigin: Shift = [bbox.y.start - written.bbox.y.start, bbox.x.start - written.bbox.x.start];
  const isSameShape = sameShape(bbox.shape, written.bbox.shape);
  // A section keeps each pixel's index, and a new origin keeps its place in the array.
  const likely = isSameShape && !isNoShift(newOrigin) ? [newOrigin, NO_SHIFT] : [NO_SHIFT];
  const byWcs = projection ? shiftByWcs(image, projection, likely) : undefined;
  if (byWcs && likely.includes(byWcs)) return { shift: byWcs, isSameWcs: true };

  const hasBothWcs = projection && image.wcs?.projection;
  const isSameWcs = !projection && !image.wcs?.projection;
  if (!hasBothWcs && bbox.equals(written.bbox) && !doubts.mayBeRemapped) {
    const hasMoved = (doubts.checksMask || !isSameWcs) && contradicts(await written.evidenceFor(NO_SHIFT));
    return { shift: hasMoved ? null : NO_SHIFT, isSameWcs };
  }
  if (hasBothWcs && isFarFromShift(image, projection)) return { shift: null, isSameWcs };
  for (const shift of byWcs ? [byWcs, ...likely] : likely) {
    if (!confirms(await written.evidenceFor(shift))) continue;
    // With a flip ruled out and the shape unchanged, any move would have pushed part of a plane off the edge.
    if ((hasBothWcs && isSameShape) || (await isPinnedAt(shift, written)))
      return { shift, isSameWcs: isSameWcs || shift === byWcs };
  }
  // With the shape unchanged, pixels that slid by whole steps look just like a WCS that was corrected by as much.
  if (byWcs && !isSameShape && !contradicts(await written.evidenceFor(byWcs))) return { shift: byWcs, isSameWcs: true };
  return { shift: null, isSameWcs };
}
