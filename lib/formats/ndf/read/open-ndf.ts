import type { OpenOptions } from '../../../archive/file-access.js';
import { FormatError } from '../../../core/errors.js';
import type { Operation } from '../../../core/operation.js';
import type { OpenedFile, StoredTree } from '../../container.js';
import type { OpenTree } from '../../hds/reading.js';
import { type HdsObject, HdsStructure, walkHds } from '../../hds/structure.js';
import { reconcile } from '../kappa/reconcile.js';
import { CONTAINER_LSST_PATH, FORMAT_VERSION, LSST_PATH } from '../layout.js';
import { numberIn, textIn } from '../model/components.js';
import { locateNdf, ndfsBelow } from '../model/locate.js';
import { Ndf } from '../model/ndf.js';
import { NOTES_NAME, readExtensionHeaders, readNotes } from '../notes.js';
import { imageOfNdf, readPrimaryHeader } from './foreign.js';
import { NdfInputArchive, readTree } from './input-archive.js';
import { NdfImage } from './ndf-image.js';

function holdsTree(object: HdsObject | null): object is HdsStructure {
  return object instanceof HdsStructure && object.has('JSON');
}

/** The structure that holds the tree of `root`, wherever its writer put it. */
export function findLsst(root: HdsObject): HdsStructure | null {
  if (!(root instanceof HdsStructure)) return null;
  const usual = [root.find(LSST_PATH), root.find(CONTAINER_LSST_PATH)].find(holdsTree);
  if (usual) return usual;
  // A tree inside another NDF is that one's.
  const nested = [...ndfsBelow(root).keys()].map((path) => `${path}.`);
  for (const [path, object] of walkHds(root)) {
    if (holdsTree(object) && object.type === 'LSST' && !nested.some((parent) => path.startsWith(parent))) return object;
  }
  return null;
}

/** The structure that `read` takes from a file: the root if it has a tree, or else an NDF. */
export function chooseStructure(root: HdsObject, component: string | undefined): HdsStructure {
  const chosen = component && root instanceof HdsStructure ? root.find(component) : component ? null : root;
  return chosen && findLsst(chosen) ? (chosen as HdsStructure) : locateNdf(root, component);
}

/** What an HDS file holds: its tree, brought up to date with the NDF around it, or else the NDF as an image. */
export async function contentOf(
  file: OpenTree,
  { component, readsWhole = false }: OpenOptions,
  operation: Operation,
): Promise<OpenedFile['content']> {
  const root = chooseStructure(file.root, component);
  const lsst = findLsst(root);
  if (!lsst) return { object: imageOfNdf(new NdfImage(new Ndf(root), operation), operation) };
  const rootName = root === file.root ? (file.storedName ?? file.name) : null;
  return reconcile(await openTree(root, lsst, { rootName, readsWhole }, operation), lsst);
}

async function openTree(
  root: HdsStructure,
  lsst: HdsStructure,
  { rootName, readsWhole }: { rootName: string | null; readsWhole: boolean },
  operation: Operation,
): Promise<StoredTree & { archive: NdfInputArchive }> {
  const version = numberIn(lsst, 'FORMAT_VERSION') ?? FORMAT_VERSION;
  if (version > FORMAT_VERSION) {
    const problem = `its layout is version ${version}, and this reader knows version ${FORMAT_VERSION}`;
    throw new FormatError('VERSION', `${problem}. Upgrade Starplate.`);
  }
  const stored = lsst.findStructure(NOTES_NAME);
  const notes = stored && readNotes(stored);
  // Starlink names the root of every file that it makes, in upper case. lsst.images never uses upper case alone.
  const isTouched = rootName === null || (notes ? rootName !== notes.rootName : rootName === rootName.toUpperCase());
  const archive = new NdfInputArchive(root, { notes, isTouched, readsWhole }, operation);
  readPrimaryHeader(root, archive.getOpaqueMetadata(), operation);
  if (stored) readExtensionHeaders(stored, archive.getOpaqueMetadata());
  const tree = await readTree(lsst.get('JSON'), operation);
  return { tree, url: textIn(lsst, 'DATA_MODEL') ?? undefined, archive };
}
