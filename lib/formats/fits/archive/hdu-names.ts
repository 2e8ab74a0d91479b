import type { EntryName } from '../../../archive/document-archive.js';
import { FormatError } from '../../../core/errors.js';

export const JSON_NAME = 'JSON';
export const INDEX_NAME = 'INDEX';

/** The longest string that one card holds. */
const MAX_LENGTH = 68;
const RESERVED = [JSON_NAME, INDEX_NAME, 'PRIMARY'];

/** An EXTNAME and EXTVER. */
export interface HduName {
  readonly name: string;
  readonly version: number;
}

/** Gives each path of one file an EXTNAME that is legal, that lsst.images can parse, and that no other path has. */
export class HduNames {
  readonly #byPath = new Map<string, string>();
  readonly #taken = new Set(RESERVED);

  claim({ path, version }: EntryName): HduName {
    const upper = path.toUpperCase();
    const name = this.#byPath.get(upper) ?? claimName(upper.replace(/[^A-Z0-9_/-]/gu, '_'), this.#taken);
    this.#byPath.set(upper, name);
    return { name, version };
  }
}

/** `wanted`, cut to fit a card and numbered if `taken` has it in any case. The result joins `taken`. */
export function claimName(wanted: string, taken: Set<string>): string {
  let name = wanted.slice(0, MAX_LENGTH);
  for (let count = 2; taken.has(name.toUpperCase()); count++) {
    name = `${wanted.slice(0, MAX_LENGTH - `_${count}`.length)}_${count}`;
  }
  taken.add(name.toUpperCase());
  return name;
}

/** How a tree refers to an HDU, or to a column of it counted from 1. */
export function sourceOf({ name, version }: HduName, column?: number): string {
  return `fits:${name}${version > 1 ? `,${version}` : ''}${column === undefined ? '' : `[${column}]`}`;
}

export function parseSource(source: string): HduName & { readonly column: number | null } {
  const match = /^fits:(.{1,1000}?)(?:,(\d{1,9}))?(?:\[(\d{1,3})\])?$/.exec(source);
  if (!match) {
    throw new FormatError('CORRUPT', `the tree refers to ${JSON.stringify(source.slice(0, 80))}, which is not an HDU`);
  }
  const [, name = '', version = '1', column] = match;
  return { name: name.toUpperCase(), version: Number(version), column: column === undefined ? null : Number(column) };
}

export function describeName({ name, version }: HduName): string {
  return version === 1 ? name : `${name},${version}`;
}
