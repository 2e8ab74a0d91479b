import { rootUrlOf } from '../../../archive/registry.js';
import { FormatError } from '../../../core/errors.js';
import type { StoredTree } from '../../container.js';
import type { HdsStructure } from '../../hds/structure.js';
import { KeptComponents } from '../kept-components.js';
import { CHANNELS, SOURCE_PREFIX } from '../layout.js';
import { isNdf } from '../model/locate.js';
import { Ndf } from '../model/ndf.js';
import type { NdfInputArchive } from '../read/input-archive.js';
import { NdfImage } from '../read/ndf-image.js';
import { withKeys } from '../tree-nodes.js';
import { samePositions } from '../wcs/projection.js';
import { EditedTree } from './edited-tree.js';
import { findEdits } from './edits.js';
import { DATA_SOURCE, dataPlaneOf } from './main-planes.js';
import { asPlane, type PlaneNode, withContent } from './plane-nodes.js';

type NdfTree = StoredTree & { readonly archive: NdfInputArchive };

/**
 * Starlink programs copy the tree untouched while they change the NDF around it. This gives a tree that says what the
 * NDF says now, and has the archive supply arrays to match. `lsst` is the structure that holds the tree.
 */
export async function reconcile(stored: NdfTree, lsst: HdsStructure): Promise<StoredTree> {
  const { tree, archive } = stored;
  const { root } = archive;
  if (isNdf(root)) {
    const main = dataPlaneOf(tree);
    if (!main || (!main.isMask && !archive.findArray(DATA_SOURCE))) return stored;
    return (await EditedTree.open({ ...stored, url: String(stored.url ?? rootUrlOf(tree)) }, main, lsst)).settle();
  }
  const channels = CHANNELS.flatMap((name) => {
    const plane = asPlane(tree[name]);
    return plane?.reference.source === `${SOURCE_PREFIX}/${name.toUpperCase()}/DATA_ARRAY/DATA` ? plane : [];
  });
  const areNdfs =
    channels.length === CHANNELS.length && channels.every(({ reference }) => archive.findArray(reference.source));
  return areNdfs ? reconcileChannels(stored, channels) : stored;
}

/** A colour image is three NDFs, which Starlink programs change one at a time. */
async function reconcileChannels(stored: NdfTree, planes: readonly PlaneNode[]): Promise<StoredTree> {
  const { archive } = stored;
  const paths = CHANNELS.map((name) => `/${name.toUpperCase()}`);
  const images = paths.map((path) => new NdfImage(new Ndf(archive.root.findStructure(path)!), archive.operation));
  const first = images[0]!;
  if (!images.every((image) => liesAlike(first, image))) {
    const problem = 'its RED, GREEN and BLUE have been changed, and no longer have the same bounds and WCS';
    throw new FormatError(
      'CORRUPT',
      `${problem}. Change all three alike, or read one with --component or { component }.`,
    );
  }
  const edits = await findEdits(first, stored.tree, planes[0]!, archive, async () => []);
  let tree = edits.withProjection(stored.tree);
  for (const [index, image] of images.entries()) {
    const { node, reference, blank } = planes[index]!;
    const added = ['VARIANCE', 'QUALITY', 'UNITS'].filter((name) => image.ndf.structure.has(name));
    if (added.length > 0) {
      archive.operation.warn('LEFT_OUT', `a colour image has no place for the ${added.join(', ')} of its channels`);
    }
    const pixels = await archive.openPixels(reference, blank);
    const content = {
      ...pixels,
      array: image.flatten(pixels.array),
      source: reference.source,
      bbox: image.bbox,
      unit: null,
    };
    tree = withKeys(tree, { [CHANNELS[index]!]: withContent(node, content, archive) });
    archive.getOpaqueMetadata().parts.push(new KeptComponents(image, { path: paths[index] }));
  }
  return { ...stored, tree };
}

function liesAlike(first: NdfImage, second: NdfImage): boolean {
  const [one, other] = [first.wcs?.projection, second.wcs?.projection];
  return first.bbox.equals(second.bbox) && (one && other ? samePositions(one, other, first.bbox) : !one && !other);
}
