import { InputArchive } from '../../archive/input-archive.js';
import type { ArrayReference, Pointer } from '../../archive/models.js';
import { OpaqueMetadata } from '../../archive/opaque-metadata.js';
import { isTree, type Tree } from '../../archive/tree.js';
import { FormatError } from '../../core/errors.js';
import type { Operation } from '../../core/operation.js';

export class JsonInputArchive extends InputArchive {
  readonly #indirect: readonly unknown[];

  constructor(root: Tree, operation: Operation) {
    super(operation);
    this.#indirect = Array.isArray(root.indirect) ? root.indirect : [];
  }

  getOpaqueMetadata(): OpaqueMetadata {
    return new OpaqueMetadata();
  }

  protected async openReference({ source }: ArrayReference): Promise<never> {
    throw new FormatError('CORRUPT', `the tree refers to ${source}, but a JSON file holds nothing outside its tree`);
  }

  protected async readSubtree({ $ref }: Pointer): Promise<Tree> {
    const index = typeof $ref === 'string' ? /^#\/indirect\/(\d+)$/.exec($ref)?.[1] : undefined;
    const tree = this.#indirect[Number(index)];
    if (!isTree(tree)) throw new FormatError('CORRUPT', 'a pointer in the tree leads nowhere');
    return tree;
  }
}
