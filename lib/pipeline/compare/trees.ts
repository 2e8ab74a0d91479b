import { type ArrayEntry, DocumentArchive, type EntryName, type TableEntry } from '../../archive/document-archive.js';
import type { ArrayModel, Pointer } from '../../archive/models.js';
import type { Serializable } from '../../archive/registry.js';
import { isTree, type Tree } from '../../archive/tree.js';
import { unknownKeysOf } from '../../archive/unknown-keys.js';
import type { Header } from '../../core/header.js';
import { loadAst } from '../../wcs/ast/load.js';
import type { Pixels } from '../statistics/reduce.js';
import { compareArrays } from './arrays.js';
import { brief, type Comparison, type DifferenceKind } from './comparison.js';

/** Keeps the arrays and sub-trees of any object, so that a type needs no code of its own to be compared. */
class CollectingArchive extends DocumentArchive {
  readonly arrays = new Map<unknown, Pixels>();
  readonly subtrees = new Map<unknown, Tree>();

  async collect(object: Serializable): Promise<Tree> {
    await object.loadTables?.();
    const tree = object.serialize(this);
    return unknownKeysOf.get(object)?.restore(tree, this) ?? tree;
  }

  /** The array or sub-tree that a node stands for, or else the node. */
  resolve(node: unknown): { pixels?: Pixels; value: unknown } {
    if (!isTree(node)) return { value: node };
    return { pixels: this.arrays.get(node.source), value: this.subtrees.get(node.$ref) ?? node };
  }

  protected storeArray({ array, plane }: Pick<ArrayEntry, 'array' | 'plane'>): ArrayModel {
    const source = `collected:${this.arrays.size}`;
    this.arrays.set(source, { array, blank: plane?.blank ?? null });
    return { source, shape: [...array.shape], datatype: array.dtype, byteorder: 'big' };
  }

  protected storeTable({ table }: TableEntry): ArrayModel[] {
    return table.columns.map(({ array }) => this.storeArray({ array }));
  }

  protected storeSubtree(_name: EntryName, tree: Tree): Pointer {
    const $ref = `collected:${this.subtrees.size}`;
    this.subtrees.set($ref, tree);
    return { $ref };
  }
}

/** Walks two trees side by side. */
export class TreeComparison {
  readonly archives = [new CollectingArchive(), new CollectingArchive()] as const;
  readonly #comparison: Comparison;
  readonly #kind: DifferenceKind;

  constructor(comparison: Comparison, kind: DifferenceKind) {
    this.#comparison = comparison;
    this.#kind = kind;
  }

  async compare(path: string, first: unknown, second: unknown): Promise<void> {
    const [comparison, kind] = [this.#comparison, this.#kind];
    const [{ pixels: ours, value: a }, { pixels: theirs, value: b }] = [
      this.archives[0].resolve(first),
      this.archives[1].resolve(second),
    ];
    if (ours && theirs) {
      comparison.same('dtype', path, ours.array.dtype, theirs.array.dtype);
      comparison.operation.expect(ours.array.byteLength);
      await compareArrays(comparison, { kind, path }, ours, theirs);
    } else if (Array.isArray(a) && Array.isArray(b)) {
      if (!comparison.same(kind, path, `${a.length} items`, `${b.length} items`)) return;
      for (const [index, item] of a.entries()) {
        if (!sameScalar(item, b[index])) await this.compare(`${path}/${nameOfItem(item, index)}`, item, b[index]);
      }
    } else if (isTree(a) && isTree(b)) {
      for (const pair of comparison.paired(kind, path, entriesOf(a), entriesOf(b))) await this.compare(...pair);
    } else if (/(^|\/)ast$/.test(path) && kind === 'parts' && isAstText(a) && isAstText(b)) {
      if (a !== b && plainAst(a) !== plainAst(b)) comparison.report(kind, path, 'the mappings differ');
    } else if (!sameScalar(a, b)) {
      comparison.report(kind, path, `${brief(a)} vs ${brief(b)}`);
    }
  }
}

/** Compares the values of each keyword. Comments, blank cards and the order of the keywords do not count. */
export function compareHeaders(
  comparison: Comparison,
  kind: DifferenceKind,
  folder: string,
  first: Header,
  second: Header,
): void {
  for (const [path, a, b] of comparison.paired(kind, folder, valuesOf(first), valuesOf(second))) {
    const at = a.findIndex((value, index) => !sameScalar(value, b[index]));
    if (a.length !== b.length) comparison.report(kind, path, `${a.length} vs ${b.length} cards`);
    else if (at >= 0) comparison.report(kind, path, `${brief(a[at])} vs ${brief(b[at])}`);
  }
}

function valuesOf(header: Header): Map<string, unknown[]> {
  const values = new Map<string, unknown[]>();
  for (const { keyword, value } of header) {
    // A writer adds LONGSTRN wherever it is needed.
    if (keyword === 'LONGSTRN' || (keyword === '' && value === '')) continue;
    const name = keyword || '(blank)';
    if (!values.has(name)) values.set(name, []);
    values.get(name)!.push(value);
  }
  return values;
}

function entriesOf(node: Tree): Map<string, unknown> {
  return new Map(Object.entries(node).filter(([, value]) => value !== undefined));
}

function nameOfItem(item: unknown, index: number): string | number {
  return isTree(item) && typeof item.name === 'string' ? item.name : index;
}

function sameScalar(a: unknown, b: unknown): boolean {
  if (typeof a === 'bigint' && Number.isInteger(b)) return a === BigInt(b as number);
  if (typeof b === 'bigint' && Number.isInteger(a)) return b === BigInt(a as number);
  return a === b || Object.is(a, b);
}

function isAstText(value: unknown): value is string {
  return typeof value === 'string' && /^\s*Begin /.test(value);
}

/** Without comments, layout and steps that cancel out. */
function plainAst(text: string): string {
  const object = loadAst(text);
  return (object.className === 'FrameSet' ? object : object.simplified()).dump({ indent: 0 });
}
