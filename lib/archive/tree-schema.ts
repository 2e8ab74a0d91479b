import { inspect } from 'node:util';
import type * as z from 'zod';
import { FormatError } from '../core/errors.js';
import { copyNode, isTree, type Tree } from './tree.js';

const READER_VERSION = 1;
export const STAMP_KEYS: readonly string[] = ['schema_version', 'min_read_version', 'schema_url', 'indirect'];

export interface TreeSchemaOptions {
  /** By default `1.0.0`. */
  version?: string;
  /** What precedes `/schemas/` in the URL. By default that of lsst.images. */
  site?: string;
  /** Older spellings of keys, each with its present one. */
  renamed?: Readonly<Record<string, string>>;
}

const parsers = new WeakMap<Tree, TreeSchema>();

/** The name, version and keys of one type's node. */
export class TreeSchema<Model extends z.ZodType = z.ZodType> {
  readonly name: string;
  readonly version: string;
  readonly url: string;
  /** The node's keys, apart from its stamps. */
  readonly model: Model;
  readonly renamed: Readonly<Record<string, string>>;

  constructor(name: string, model: Model, options: TreeSchemaOptions = {}) {
    this.name = name;
    this.model = model;
    this.version = options.version ?? '1.0.0';
    this.url = `${options.site ?? 'https://images.lsst.io'}/schemas/${name}-${this.version}`;
    this.renamed = options.renamed ?? {};
  }

  /** Adds the version stamps and the URL to a node's own keys. */
  stamp(keys: Tree): Tree {
    return { schema_version: this.version, min_read_version: READER_VERSION, ...keys, schema_url: this.url };
  }

  /** Checks a node's version and keys, and returns the keys. */
  parse(node: unknown): z.output<Model> {
    if (!isTree(node)) throw new FormatError('CORRUPT', `the tree has no ${this.name} where one should be`);
    const needed = node.min_read_version ?? 1;
    if (typeof needed !== 'number') {
      throw new FormatError('CORRUPT', `the min_read_version of its ${this.name} should be a number, and is not`);
    }
    if (needed > READER_VERSION) {
      throw new FormatError(
        'VERSION',
        `its ${this.name} needs a reader of version ${describe(needed)}, and this is version ${READER_VERSION}. Upgrade Starplate.`,
      );
    }
    const current = Object.keys(this.renamed).length > 0 ? copyNode(node) : node;
    for (const [old, key] of Object.entries(this.renamed)) {
      if (node[key] === undefined && node[old] !== undefined) current[key] = node[old];
    }
    const keys = validate(this.model, current, this.name);
    parsers.set(node, this);
    return keys;
  }

  toString(): string {
    return `TreeSchema(${this.url})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

function describe(value: unknown): string {
  return typeof value === 'object' ? 'unknown' : String(value).slice(0, 40);
}

/** The schema that has parsed a node, if any has. */
export function parserOf(node: Tree): TreeSchema | undefined {
  return parsers.get(node);
}

/** Parses part of a tree, or throws a FormatError that names the bad key. */
export function validate<Model extends z.ZodType>(model: Model, value: unknown, what: string): z.output<Model> {
  // Compiling a validator costs more than it saves on the few nodes of a file.
  const result = model.safeParse(value, { jitless: true });
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0]!;
  throw new FormatError('CORRUPT', `the tree's ${[what, ...path.map(String)].join('.')} is wrong: ${message}`);
}

/** The type name in a schema URL, or null if it is not one. */
export function schemaNameOf(url: unknown): string | null {
  return typeof url === 'string' ? (/(?:^|\/)schemas\/([^/]+)-[^/-]+$/.exec(url.slice(-1000))?.[1] ?? null) : null;
}
