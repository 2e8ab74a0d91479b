import type { Serializable } from '../../archive/registry.js';
import type { Tree } from '../../archive/tree.js';
import { STAMP_KEYS } from '../../archive/tree-schema.js';
import type { Card } from '../../core/card.js';
import { Header } from '../../core/header.js';
import { Unit } from '../../core/unit.js';
import { isFileCard, isGridCard, isWcsContextCard } from '../../formats/fits/archive/keywords.js';
import type { Box } from '../../geometry/box.js';
import { GeneralizedImage } from '../../image/generalized-image.js';
import { wcsLetterOf } from '../../wcs/fits/cards.js';
import type { FitsCube } from '../cubes/fits-cube.js';
import { framesOf, originOf } from '../cubes/fits-to-ndf.js';
import { hasPlanes, imagesOf, maskOf, pixelsIn, planesOfCube } from '../statistics/named-planes.js';
import { compareArrays, compareMasks } from './arrays.js';
import type { Comparison } from './comparison.js';
import { compareFrames, compareProjections } from './positions.js';
import { compareHeaders, TreeComparison } from './trees.js';

/** The keys of an image's tree that `compareImages` covers, with more insight than a walk of the tree has. */
const IMAGE_KEYS = new Set(
  ['data', 'yx0', 'blank', 'planes', 'dtype', 'image', 'mask', 'variance', 'red', 'green', 'blue'].concat(
    ['mask_fractions', 'noise_realizations', 'sky_projection', 'metadata'],
    [...STAMP_KEYS],
  ),
);

export async function compareObjects(comparison: Comparison, first: Serializable, second: Serializable): Promise<void> {
  const isSameType = comparison.same('type', 'type', first.constructor.name, second.constructor.name);
  const areImages = hasPlanes(first) && hasPlanes(second);
  if (areImages) await compareImages(comparison, first, second);
  if (first instanceof GeneralizedImage && second instanceof GeneralizedImage) compareCards(comparison, first, second);
  if (!(areImages || isSameType) || !comparison.wants('parts')) return;
  const trees = new TreeComparison(comparison, 'parts');
  const rest = (tree: Tree): Tree =>
    Object.fromEntries(
      Object.entries(tree).filter(([key, value]) => value !== null && !(areImages && IMAGE_KEYS.has(key))),
    );
  await trees.compare('', rest(await trees.archives[0].collect(first)), rest(await trees.archives[1].collect(second)));
}

async function compareImages(comparison: Comparison, first: GeneralizedImage, second: GeneralizedImage): Promise<void> {
  comparison.same('box', 'box', formatBox(first.bbox), formatBox(second.bbox));
  const shared = first.bbox.overlaps(second.bbox) ? first.bbox.intersection(second.bbox) : null;
  if (first.projection && second.projection) {
    compareProjections(comparison, first.projection, second.projection, shared ?? first.bbox);
  } else if (first.projection || second.projection) {
    comparison.onlyIn('wcs', 'wcs', first.projection !== null);
  }
  const metadata = new TreeComparison(comparison, 'metadata');
  await metadata.compare('metadata', first.metadata, second.metadata);

  const images = comparison.paired('pixels', '', imagesOf(first), imagesOf(second));
  const [ourMask, theirMask] = [maskOf(first), maskOf(second)];
  for (const [path, a, b] of images) {
    comparison.same('dtype', path, a.dtype, b.dtype);
    compareUnits(comparison, `${path}/unit`, a.unit, b.unit);
    const isOwn = a.metadata !== first.metadata && b.metadata !== second.metadata;
    if (isOwn) await metadata.compare(`${path}/metadata`, a.metadata, b.metadata);
    if (shared && comparison.wants('pixels')) comparison.operation.expect(a.subset(shared).source.byteLength);
  }
  if (Boolean(ourMask) !== Boolean(theirMask)) comparison.onlyIn('mask', 'mask', ourMask !== null);
  if (!shared) return;
  if (ourMask && theirMask && comparison.wants('mask'))
    comparison.operation.expect(ourMask.subset(shared).source.byteLength);
  for (const [path, a, b] of images) {
    const place = { kind: 'pixels', path, origin: shared.start } as const;
    await compareArrays(comparison, place, pixelsIn(a.subset(shared)), pixelsIn(b.subset(shared)));
  }
  if (ourMask && theirMask) await compareMasks(comparison, ourMask.subset(shared), theirMask.subset(shared));
}

function compareCards(comparison: Comparison, first: GeneralizedImage, second: GeneralizedImage): void {
  const cardsOf = ({ opaqueMetadata }: GeneralizedImage): Header =>
    new Header(
      [opaqueMetadata.primaryHeader, ...Array.from(opaqueMetadata.extensionHeaders(), ({ header }) => header)].flatMap(
        (header) => [...header],
      ),
    ).delete((card) => isFileCard(card) || /^(STARPLATE |BUNIT$)/.test(card.keyword));
  const [a, b] = [cardsOf(first), cardsOf(second)];
  // A WCS that is not celestial exists only as cards.
  const hasNoSky = !first.projection && !second.projection;
  if (hasNoSky) compareHeaders(comparison, 'wcs', 'wcs', a.filter(isGridCard), b.filter(isGridCard));
  compareHeaders(comparison, 'header', 'header', a.delete(isGridCard), b.delete(isGridCard));
}

export async function compareCubes(comparison: Comparison, first: FitsCube, second: FitsCube): Promise<void> {
  const [a, b] = [first.data, second.data];
  const sizeOf = ({ array }: typeof a): string => array.shape.toReversed().join(' x ');
  const boundsOf = ({ array, header }: typeof a) =>
    `first pixel (${originOf(header, array.shape).toReversed().join(', ')})`;
  const unitOf = ({ header }: typeof a) =>
    header.getString('BUNIT') ? Unit.fromFile(header.getString('BUNIT')!) : null;
  const otherCards = ({ header }: typeof a) =>
    header.filter((card) => !isGridCard(card) && wcsLetterOf(card.keyword) === null && card.keyword !== 'BUNIT');
  // An NDF's WCS gives rise to cards, such as MJD-OBS, that a FITS file may have left to their defaults.
  const isImplied = (card: Card) =>
    isWcsContextCard(card) && !(a.header.has(card.keyword) && b.header.has(card.keyword));
  compareUnits(comparison, 'data/unit', unitOf(a), unitOf(b));
  compareHeaders(comparison, 'header', 'header', otherCards(a).delete(isImplied), otherCards(b).delete(isImplied));
  if (first.quality && second.quality) {
    compareHeaders(comparison, 'mask', 'quality', otherCards(first.quality), otherCards(second.quality));
  }
  if (!comparison.same('box', 'box', sizeOf(a), sizeOf(b))) return;
  comparison.same('box', 'box', boundsOf(a), boundsOf(b));

  const [ours, theirs] = [first, second].map((cube) => framesOf(cube, comparison.operation));
  if (ours && theirs) compareFrames(comparison, ours, theirs, a.array.shape);
  else if (ours || theirs) comparison.onlyIn('wcs', 'wcs', Boolean(ours));
  else compareHeaders(comparison, 'wcs', 'wcs', a.header.filter(isWcsCard), b.header.filter(isWcsCard));

  const planes = comparison.paired('pixels', '', planesOfCube(first), planesOfCube(second));
  for (const [, { array }] of planes) comparison.operation.expect(array.byteLength);
  for (const [path, own, other] of planes) {
    comparison.same('dtype', path, own.array.dtype, other.array.dtype);
    await compareArrays(comparison, { kind: 'pixels', path }, own, other);
  }
}

function isWcsCard({ keyword }: Card): boolean {
  return wcsLetterOf(keyword) !== null;
}

function compareUnits(comparison: Comparison, path: string, first: Unit | null, second: Unit | null): void {
  if (first ? first.equals(second) : second === null) return;
  comparison.report('unit', path, `${first ?? 'none'} vs ${second ?? 'none'}`);
}

/** As `--box` takes it. */
export function formatBox({ x, y }: Box): string {
  return `x=${x.start}:${x.stop},y=${y.start}:${y.stop}`;
}
