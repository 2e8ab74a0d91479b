import { inspect } from 'node:util';
import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { checkField, type Field } from './field.js';
import { checkName, deserializeNamedFields, serializeNamedFields } from './named-fields.js';

/** Aperture corrections, keyed by the name of the flux that each corrects. */
export class ApertureCorrectionMap extends Map<string, Field> implements Serializable {
  static readonly schema = new TreeSchema('aperture_correction_map', z.object({ fields: nodeSchema.optional() }));

  /** From `[name, field]` pairs, or from an object whose keys are the names. */
  constructor(fields: Iterable<readonly [string, Field]> | Readonly<Record<string, Field>> = []) {
    super(Symbol.iterator in fields ? fields : Object.entries(fields));
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<ApertureCorrectionMap> {
    const { fields } = ApertureCorrectionMap.schema.parse(tree);
    return new ApertureCorrectionMap(await deserializeNamedFields(fields, archive));
  }

  override set(name: string, field: Field): this {
    return super.set(checkName(name), checkField(field, `the aperture correction "${name}"`));
  }

  /** A map of the same fields, which are immutable. */
  copy(): ApertureCorrectionMap {
    return new ApertureCorrectionMap(this);
  }

  /** Whether both have equal fields under the same names, in any order. */
  equals(other: unknown): boolean {
    if (!(other instanceof ApertureCorrectionMap) || other.size !== this.size) return false;
    return [...this].every(([name, field]) => field.equals(other.get(name)));
  }

  serialize(archive: OutputArchive): Tree {
    return ApertureCorrectionMap.schema.stamp({ fields: serializeNamedFields(this, archive) });
  }

  override toString(): string {
    return `ApertureCorrectionMap(${[...this.keys()].join(', ')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
