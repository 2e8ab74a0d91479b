import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema, tableSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import { copyNode, setKey, type Tree } from '../archive/tree.js';
import { TreeSchema, validate } from '../archive/tree-schema.js';
import type { FormatError } from '../core/errors.js';
import type { ColumnTable } from '../core/table.js';
import type { Bounds } from '../geometry/bounds.js';
import type { Box } from '../geometry/box.js';
import { boundsFromTree, boundsSchema } from '../geometry/schemas.js';
import { CarriedPointSpreadFunction, cannotEvaluate } from './carried-psf.js';
import { centredBox } from './psf.js';

/** One object of a Piff model, in Piff's own terms. */
export type PiffObject = {
  readonly structs?: Readonly<Record<string, Tree>>;
  readonly wcs?: Readonly<Record<string, Tree>>;
  readonly tables?: Readonly<Record<string, { readonly metadata: Tree; readonly table: ColumnTable }>>;
  readonly objects?: Readonly<Record<string, PiffObject>>;
};

const objectSchema = z.object({ tables: nodeSchema.optional(), objects: nodeSchema.optional() });
const entrySchema = z.object({ table: tableSchema });

/** A PSF that Piff fitted. It can be read, inspected and written, but not evaluated. */
export class PiffPointSpreadFunction extends CarriedPointSpreadFunction {
  static readonly schema = new TreeSchema(
    'piff_psf',
    z.object({ piff: nodeSchema, stars: z.array(nodeSchema), stamp_size: z.int().positive(), bounds: boundsSchema }),
  );

  private constructor(
    readonly model: PiffObject,
    /** The stars of the fit, as the file has them. */
    readonly stars: readonly Tree[],
    /** The width and height of its images, in pixels. */
    readonly stampSize: number,
    readonly bounds: Bounds,
  ) {
    super();
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<PiffPointSpreadFunction> {
    const { piff, stars, stamp_size, bounds } = PiffPointSpreadFunction.schema.parse(tree);
    return new PiffPointSpreadFunction(await readObject(piff, archive), stars, stamp_size, boundsFromTree(bounds));
  }

  get kernelBbox(): Box {
    return centredBox(this.stampSize, this.stampSize);
  }

  serialize(archive: OutputArchive): Tree {
    return PiffPointSpreadFunction.schema.stamp({
      piff: writeObject(this.model, 'piff', archive),
      stars: this.stars,
      stamp_size: this.stampSize,
      bounds: this.bounds.toJSON(),
    });
  }

  toString(): string {
    return `PiffPointSpreadFunction(${this.stampSize}x${this.stampSize} stamps, ${this.stars.length} stars)`;
  }

  /** @internal */
  protected refusal(): FormatError {
    return cannotEvaluate('Piff');
  }
}

// Both directions copy the nodes and replace only the tables, since Piff tells 2 from 2.0 in the rest.

async function readObject(node: unknown, archive: InputArchive): Promise<PiffObject> {
  const { tables, objects } = validate(objectSchema, node, 'piff_psf.piff');
  const object = copyNode(node as Tree);
  if (tables) object.tables = copyNode(tables);
  if (objects) object.objects = copyNode(objects);
  for (const [name, entry] of Object.entries(tables ?? {})) {
    const table = await archive.getColumns(validate(entrySchema, entry, `piff_psf.tables.${name}`).table);
    setKey(object.tables as Tree, name, Object.assign(copyNode(entry as Tree), { table }));
  }
  for (const [name, child] of Object.entries(objects ?? {})) {
    setKey(object.objects as Tree, name, await readObject(child, archive));
  }
  return object;
}

function writeObject(object: PiffObject, path: string, archive: OutputArchive): Tree {
  const tables = mapValues(object.tables, (entry, name) =>
    Object.assign(copyNode<Tree>(entry), { table: archive.addColumns(entry.table, { name: `${path}/${name}` }) }),
  );
  const objects = mapValues(object.objects, (child, name) => writeObject(child, `${path}/${name}`, archive));
  return Object.assign(copyNode<Tree>(object), { tables, objects });
}

function mapValues<T>(
  record: Record<string, T> | undefined,
  change: (value: T, key: string) => Tree,
): Tree | undefined {
  return record && Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));
}
