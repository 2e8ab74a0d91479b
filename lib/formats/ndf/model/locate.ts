import { FormatError, UnknownNameError } from '../../../core/errors.js';
import { type HdsObject, HdsStructure, walkHds } from '../../hds/structure.js';

const MAX_LISTED = 12;

/** Whether `object` has the one component that an NDF needs. The cells of AXIS have it too, and do not count. */
export function isNdf(object: HdsObject | null): object is HdsStructure {
  return object instanceof HdsStructure && object.has('DATA_ARRAY') && object.type !== 'AXIS';
}

/** Every NDF below `root`, by path. */
export function ndfsBelow(root: HdsObject): Map<string, HdsStructure> {
  const found = new Map<string, HdsStructure>();
  for (const [path, object] of walkHds(root)) {
    if (object !== root && isNdf(object)) found.set(path, object);
  }
  return found;
}

function listOf(ndfs: Map<string, HdsStructure>): string {
  const paths = [...ndfs.keys()];
  return paths.slice(0, MAX_LISTED).join(', ') + (paths.length > MAX_LISTED ? ', ...' : '');
}

/** The NDF at the path `component`. With no path: the root, or else the only NDF that the file holds. */
export function locateNdf(root: HdsObject, component?: string): HdsStructure {
  const chosen = component && root instanceof HdsStructure ? root.find(component) : component ? null : root;
  if (isNdf(chosen)) return chosen;
  const ndfs = ndfsBelow(root);
  if (component) {
    const cell = ndfs.get(component.toUpperCase());
    if (cell) return cell;
    const others = ndfs.size > 0 ? `Choose one of ${listOf(ndfs)}.` : 'It has none below its root.';
    throw new UnknownNameError(`there is no NDF at ${component}. ${others}`);
  }
  // Parents come before their children, so the NDFs inside the first follow it.
  const [first] = ndfs.values();
  if (first && ndfsBelow(first).size === ndfs.size - 1) return first;
  if (!first)
    throw new FormatError('WRONG_TYPE', 'it is an HDS file with no NDF in it. `starplate trace` shows what it holds.');
  throw new FormatError(
    'WRONG_TYPE',
    `it holds ${ndfs.size} NDFs (${listOf(ndfs)}). Choose one with --component or { component }.`,
  );
}
