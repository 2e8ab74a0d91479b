import { copyNode, holdsNodes, isTree, setKey, type Tree } from '../../archive/tree.js';

/** A copy of `value` in which `change` has replaced nodes. It returns undefined to have a node's children visited. */
export function replaceNodes<T>(value: T, change: (node: Tree) => Tree | undefined): T {
  if (!holdsNodes(value)) return value;
  const changed = isTree(value) ? change(value) : undefined;
  if (changed) return changed as T;
  const copy = copyNode(value);
  for (const [key, child] of Object.entries(value)) setKey(copy, key, replaceNodes(child, change));
  return copy;
}

/** A copy of `node` with these keys. One that is undefined is removed. */
export function withKeys(node: Tree, keys: Tree): Tree {
  const copy = copyNode(node);
  for (const [key, value] of Object.entries(keys)) {
    if (value === undefined) delete copy[key];
    else setKey(copy, key, value);
  }
  return copy;
}
