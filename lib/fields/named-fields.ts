// The `fields` key that both kinds of map have in their trees.
import type { InputArchive } from '../archive/input-archive.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { ArgumentError } from '../core/errors.js';
import { deserializeField } from './arithmetic-fields.js';
import type { Field } from './field.js';

export function checkName(name: string): string {
  if (typeof name === 'string') return name;
  throw new ArgumentError(`the name of a field must be a string, not ${typeof name}`, 'INVALID_TYPE');
}

export function serializeNamedFields(fields: Iterable<readonly [string, Field]>, archive: OutputArchive): Tree {
  return Object.fromEntries(
    Array.from(fields, ([name, field]) => [
      name,
      archive.serializeDirect(`fields/${name}`, (nested) => field.serialize(nested)),
    ]),
  );
}

export async function deserializeNamedFields(
  node: Tree | undefined,
  archive: InputArchive,
): Promise<[string, Field][]> {
  const fields: [string, Field][] = [];
  for (const [name, tree] of Object.entries(node ?? {})) fields.push([name, await deserializeField(tree, archive)]);
  return fields;
}
