import * as z from 'zod';
import { NdArray } from '../core/ndarray.js';
import type { ColumnTable } from '../core/table.js';
import type { InputArchive } from './input-archive.js';
import { arraySchema, isReference, tableSchema } from './models.js';
import type { OutputArchive } from './output-archive.js';
import { copyNode, holdsNodes, isMarkedFloat, isTree, markFloat, setKey, type Tree } from './tree.js';
import { parserOf, STAMP_KEYS, type TreeSchema } from './tree-schema.js';

interface Found {
  /** The keys that lead from the root to the node that has `key`. */
  readonly path: readonly string[];
  readonly key: string;
  readonly value: unknown;
  readonly isFloat: boolean;
}

/** A table that an unknown key referred to. */
class CarriedTable {
  constructor(readonly table: ColumnTable) {}
}

/** What each object that was read from a file takes along. */
export const unknownKeysOf = new WeakMap<object, UnknownKeys>();

/** The keys of a tree that no schema claimed, with any arrays that they refer to, to be put back on writing. */
export class UnknownKeys {
  readonly #found: readonly Found[];

  private constructor(found: readonly Found[]) {
    this.#found = found;
  }

  /** Call once the tree has been deserialized. Null if every key was known. */
  static async collect(root: Tree, archive: InputArchive): Promise<UnknownKeys | null> {
    const found: Found[] = [];
    for (const entry of new Search().inTree(root).found)
      found.push({ ...entry, value: await detach(entry.value, archive) });
    return found.length > 0 ? new UnknownKeys(found) : null;
  }

  /** A copy of `root` with each key back in its node, if that node is still there. */
  restore(root: Tree, archive: OutputArchive): Tree {
    const copies = new Set<unknown>();
    const own = <T extends object>(node: T): T => {
      const copy = copies.has(node) ? node : copyNode(node);
      copies.add(copy);
      return copy;
    };
    const result = own(root);
    for (const { path, key, value, isFloat } of this.#found) {
      let node: Tree | undefined = result;
      for (const step of path) {
        const child: unknown = node && Object.hasOwn(node, step) ? node[step] : undefined;
        const next = typeof child === 'object' && child !== null ? own(child as Tree) : undefined;
        if (node && next) setKey(node, step, next);
        node = next;
      }
      if (!isTree(node) || (Object.hasOwn(node, key) && node[key] !== undefined)) continue;
      setKey(node, key, attach(value, [...path, key].join('/'), archive));
      if (isFloat) markFloat(node, key);
    }
    return result;
  }
}

/** Walks a tree beside the schemas that have parsed its nodes. */
class Search {
  readonly found: Found[] = [];
  /** To the value in hand. */
  readonly #path: string[] = [];

  inTree(value: unknown): this {
    if (!holdsNodes(value)) return this;
    const schema = parserOf(value as Tree);
    if (schema) this.#byModel(schema.model, value, schema);
    for (const key of Object.keys(value)) {
      if (key === 'indirect') continue;
      this.#path.push(schema && Object.hasOwn(schema.renamed, key) ? schema.renamed[key]! : key);
      this.inTree((value as Tree)[key]);
      this.#path.pop();
    }
    return this;
  }

  /** `schema` is given for its own node, whose stamps and old spellings are not in the model. */
  #byModel(model: z.core.$ZodType, value: unknown, schema?: TreeSchema): void {
    if (!holdsNodes(value)) return;
    const { def } = (model as z.core.$ZodTypes)._zod;
    if (def.type === 'object' && !def.catchall) {
      for (const key of Object.keys(value)) {
        if (Object.hasOwn(def.shape, key)) this.#inChild(def.shape[key]!, value, key);
        else if (!(schema && (STAMP_KEYS.includes(key) || Object.hasOwn(schema.renamed, key)))) this.#add(value, key);
      }
    } else if (def.type === 'array' || def.type === 'record') {
      for (const key of Object.keys(value))
        this.#inChild(def.type === 'array' ? def.element : def.valueType, value, key);
    } else {
      const inner = innerModel(def, value);
      if (inner) this.#byModel(inner, value, schema);
    }
  }

  #inChild(model: z.core.$ZodType, parent: object, key: string): void {
    this.#path.push(key);
    this.#byModel(model, (parent as Tree)[key]);
    this.#path.pop();
  }

  #add(node: object, key: string): void {
    this.found.push({ path: [...this.#path], key, value: (node as Tree)[key], isFloat: isMarkedFloat(node, key) });
  }
}

/** The model that a wrapper or a union applies to this value. */
function innerModel(def: z.core.$ZodTypes['_zod']['def'], value: object): z.core.$ZodType | undefined {
  if (def.type === 'union') {
    return def.options.find((option) => z.validate(option, value, { jitless: true }));
  }
  if (def.type === 'pipe') return def.in;
  if (def.type === 'lazy') return def.getter();
  return 'innerType' in def ? def.innerType : undefined;
}

/** Replaces references into the file by the arrays and tables themselves. */
async function detach(value: unknown, archive: InputArchive): Promise<unknown> {
  if (!holdsNodes(value)) return value;
  const table = 'columns' in value ? tableSchema.safeParse(value).data : undefined;
  if (table?.columns.some(({ data }) => isReference(data))) return new CarriedTable(await archive.getColumns(table));
  const array = 'source' in value ? arraySchema.safeParse(value).data : undefined;
  if (array) return archive.getArray(array);
  const copy = copyNode(value);
  for (const [key, child] of Object.entries(value)) setKey(copy, key, await detach(child, archive));
  return copy;
}

function attach(value: unknown, name: string, archive: OutputArchive): unknown {
  if (value instanceof NdArray) return archive.addArray(value, { name });
  if (value instanceof CarriedTable) return archive.addColumns(value.table, { name });
  if (!holdsNodes(value)) return value;
  const copy = copyNode(value);
  for (const [key, child] of Object.entries(value)) setKey(copy, key, attach(child, `${name}/${key}`, archive));
  return copy;
}
