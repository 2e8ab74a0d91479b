import { type ArrayEntry, DocumentArchive, type EntryName, type TableEntry } from '../../archive/document-archive.js';
import { type ArrayModel, type InlineArray, type Pointer, toInlineArray } from '../../archive/models.js';
import { markFloat, type Tree } from '../../archive/tree.js';
import { loadArrays } from '../../core/bands.js';
import { isFloat } from '../../core/dtype.js';
import { FormatError } from '../../core/errors.js';
import type { ArraySource } from '../../core/lazy-array.js';
import type { Operation } from '../../core/operation.js';

/** At up to 25 characters each, more would pass the longest string that JavaScript has. */
const MAX_ELEMENTS = 20_000_000;

/** Puts every array, table and sub-tree in the tree itself. */
export class JsonOutputArchive extends DocumentArchive {
  readonly #unfilled = new Map<InlineArray, ArraySource>();
  readonly #indirect: Tree[] = [];

  /** Fills in the arrays, and returns the whole document. */
  async finish(tree: Tree, operation: Operation): Promise<Tree> {
    const sources = [...this.#unfilled.values()];
    const elements = sources.reduce((sum, { size }) => sum + size, 0);
    if (elements > MAX_ELEMENTS) {
      const message = `${elements} array elements are too many for JSON, which holds ${MAX_ELEMENTS}. Write FITS or NDF.`;
      throw new FormatError('UNSUPPORTED', message);
    }
    const arrays = await loadArrays(sources, operation);
    for (const [index, model] of [...this.#unfilled.keys()].entries()) {
      // In place, since a type may have copied the model, but shares its list.
      const list = model.data as unknown[];
      for (const item of toInlineArray(arrays[index]!).data as unknown[]) list.push(item);
      if (isFloat(model.datatype)) markFloat(list);
    }
    return this.#indirect.length > 0 ? { ...tree, indirect: this.#indirect } : tree;
  }

  protected storeArray({ array }: ArrayEntry): ArrayModel {
    const model = { data: [], datatype: array.dtype };
    this.#unfilled.set(model, array);
    return model;
  }

  protected storeTable({ table }: TableEntry): ArrayModel[] {
    return table.columns.map(({ array }) => toInlineArray(array));
  }

  protected storeSubtree(_name: EntryName, tree: Tree): Pointer {
    return { $ref: `#/indirect/${this.#indirect.push(tree) - 1}` };
  }
}
