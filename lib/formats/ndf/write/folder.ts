import type { EntryName } from '../../../archive/document-archive.js';
import { ArgumentError } from '../../../core/errors.js';
import { isStandardName } from '../../hds/names.js';
import { type HdsObject, HdsStructure } from '../../hds/structure.js';
import { uniqueName } from '../names.js';
import { NOTES_NAME } from '../notes.js';

/** A structure with a DATA_ARRAY would pass for an NDF, and the others hold the tree. */
const RESERVED = new Set(['DATA_ARRAY', 'JSON', 'DATA_MODEL', 'FORMAT_VERSION', NOTES_NAME]);

/** A structure and its absolute HDF5 path. */
export interface Place {
  readonly structure: HdsStructure;
  readonly path: string;
}

/** The names in a path such as `/MORE/LSST`, in upper case. */
export function stepsOf(path: string): string[] {
  const steps = typeof path === 'string' ? path.toUpperCase().split('/').filter(Boolean) : [''];
  if (!steps.every(isStandardName)) {
    throw new ArgumentError(
      `${path} is not a path such as /MORE/LSST: each name is a letter and up to 14 more characters`,
    );
  }
  return steps;
}

/** The structure at `path`, which gets the given type if it has to be made. */
export function ensurePlace(root: HdsStructure, path: string, type: string): Place {
  const steps = stepsOf(path);
  const structure = steps.reduce(
    (parent, name, depth) => parent.ensureStructure(name, depth === steps.length - 1 ? type : 'EXT'),
    root,
  );
  return { structure, path: steps.map((name) => `/${name}`).join('') };
}

/** Gives everything that is put under a path of any text its own place, with names that are legal in HDS. */
export class Folder implements Place {
  readonly structure: HdsStructure;
  readonly path: string;
  readonly #children = new Map<string, Folder>();

  constructor({ structure, path }: Place) {
    this.structure = structure;
    this.path = path;
  }

  /** Adds a component under the nearest free name, and returns its path. */
  add(name: string, object: HdsObject): string {
    const free = uniqueName(name, (candidate) => RESERVED.has(candidate) || this.structure.has(candidate));
    this.structure.set(free, object);
    return `${this.path}/${free}`;
  }

  /** Makes a new structure for an entry, below one for each of its parents. */
  create({ path }: EntryName, type: string): Folder {
    const steps = path.split('/');
    const name = steps.pop()!;
    return steps.reduce((folder: Folder, step) => folder.#child(step), this).#add(name, type);
  }

  #add(name: string, type: string): Folder {
    const structure = new HdsStructure(type);
    return new Folder({ structure, path: this.add(name, structure) });
  }

  #child(name: string): Folder {
    const child = this.#children.get(name) ?? this.#add(name, 'EXT');
    this.#children.set(name, child);
    return child;
  }
}
