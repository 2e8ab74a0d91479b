import { inspect } from 'node:util';
import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError, FormatError, UnknownNameError } from '../core/errors.js';
import { checkField, type Field } from './field.js';
import { checkName, deserializeNamedFields, serializeNamedFields } from './named-fields.js';

/** One model of an image's background. */
export interface Background {
  readonly name: string;
  readonly field: Field;
  readonly description: string;
}

/** The background models of an image by name, and which of them has been taken off its pixels. */
export class BackgroundMap implements Serializable, Iterable<[string, Background]> {
  static readonly schema = new TreeSchema(
    'background_map',
    z.object({
      fields: nodeSchema.optional(),
      descriptions: nodeSchema
        .refine((node) => Object.values(node).every((text) => typeof text === 'string'), 'expected strings')
        .optional(),
      subtracted: z.string().nullish(),
    }),
  );

  readonly #backgrounds = new Map<string, Background>();
  #subtracted: Background | null = null;

  /** `subtracted` names the background that is already off the pixels. */
  constructor(
    backgrounds: Iterable<{ name: string; field: Field; description?: string }> = [],
    { subtracted = null }: { subtracted?: string | null } = {},
  ) {
    for (const { name, field, description } of backgrounds) this.add(name, field, { description });
    this.markSubtracted(subtracted);
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<BackgroundMap> {
    const { fields, descriptions, subtracted } = BackgroundMap.schema.parse(tree);
    const texts = new Map(Object.entries(descriptions ?? {}) as [string, string][]);
    const named = await deserializeNamedFields(fields, archive);
    if (typeof subtracted === 'string' && !named.some(([name]) => name === subtracted)) {
      throw new FormatError(
        'CORRUPT',
        `the tree says that the background "${subtracted}" was subtracted, but lacks it`,
      );
    }
    const backgrounds = named.map(([name, field]) => ({ name, field, description: texts.get(name) }));
    return new BackgroundMap(backgrounds, { subtracted });
  }

  get size(): number {
    return this.#backgrounds.size;
  }

  get names(): string[] {
    return [...this.#backgrounds.keys()];
  }

  /** The background that has been taken off the pixels, if any has. */
  get subtracted(): Background | null {
    return this.#subtracted;
  }

  has(name: string): boolean {
    return this.#backgrounds.has(name);
  }

  /** Throws `UnknownNameError` if there is no such background. */
  get(name: string): Background {
    const background = this.#backgrounds.get(name);
    if (background) return background;
    const known = this.size > 0 ? `the backgrounds are ${this.names.join(', ')}` : 'there are none at all';
    throw new UnknownNameError(`there is no background "${name}"; ${known}`);
  }

  /** Adds a background, or replaces one that is not subtracted. `isSubtracted` records that it is off the pixels. */
  add(name: string, field: Field, options: { description?: string; isSubtracted?: boolean } = {}): void {
    const { description = '', isSubtracted = false } = options;
    if (typeof description !== 'string') throw new ArgumentError('a description must be a string', 'INVALID_TYPE');
    if (this.#subtracted?.name === checkName(name)) {
      throw new ArgumentError(`the background "${name}" is subtracted from the pixels; restore it before replacing it`);
    }
    this.#backgrounds.set(name, Object.freeze({ name, field: checkField(field, 'a background'), description }));
    if (isSubtracted) this.markSubtracted(name);
  }

  /** Records which background is off the pixels, or null for none. It changes no pixels. */
  markSubtracted(name: string | null): void {
    this.#subtracted = name === null ? null : this.get(name);
  }

  values(): IterableIterator<Background> {
    return this.#backgrounds.values();
  }

  [Symbol.iterator](): IterableIterator<[string, Background]> {
    return this.#backgrounds.entries();
  }

  /** A map of the same fields, which are immutable. */
  copy(): BackgroundMap {
    return new BackgroundMap(this.values(), { subtracted: this.#subtracted?.name });
  }

  equals(other: unknown): boolean {
    if (!(other instanceof BackgroundMap) || other.size !== this.size) return false;
    const isInOther = ({ name, field, description }: Background): boolean =>
      other.has(name) && other.get(name).description === description && other.get(name).field.equals(field);
    return other.subtracted?.name === this.#subtracted?.name && [...this.values()].every(isInOther);
  }

  serialize(archive: OutputArchive): Tree {
    const backgrounds = [...this.values()];
    return BackgroundMap.schema.stamp({
      fields: serializeNamedFields(
        backgrounds.map(({ name, field }) => [name, field]),
        archive,
      ),
      descriptions: Object.fromEntries(backgrounds.map(({ name, description }) => [name, description])),
      subtracted: this.#subtracted?.name ?? null,
    });
  }

  toString(): string {
    const names = this.names.map((name) => (name === this.#subtracted?.name ? `${name} (subtracted)` : name));
    return `BackgroundMap(${names.join(', ')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
