/** A node of a JSON tree. Its values are null, booleans, numbers, bigints, strings, lists and other nodes. */
export type Tree = { [key: string]: unknown };

export function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Assigns a key as plain data, even if it is `__proto__`. */
export function setKey(node: object, key: string, value: unknown): void {
  if (key !== '__proto__') (node as Tree)[key] = value;
  else Object.defineProperty(node, key, { value, enumerable: true, writable: true, configurable: true });
}

// Python tells 2 from 2.0 and JavaScript does not, so the difference is kept beside the node or list.
const wholeFloats = new WeakMap<object, Set<string | number> | 'all'>();

/** Makes a whole number in a node or list keep its `.0`; with no key, all of them. Returns the node or list. */
export function markFloat<T extends object>(container: T, key?: string | number): T {
  const marked = wholeFloats.get(container) ?? new Set();
  wholeFloats.set(container, key === undefined || marked === 'all' ? 'all' : marked.add(key));
  return container;
}

export function isMarkedFloat(container: object, key: string | number): boolean {
  const marked = wholeFloats.get(container);
  return marked === 'all' || marked?.has(key) === true;
}

/** A shallow copy that still knows its whole floats. */
export function copyNode<T extends object>(node: T): T {
  const copy = (Array.isArray(node) ? [...node] : { ...node }) as T;
  const marked = wholeFloats.get(node);
  if (marked) wholeFloats.set(copy, marked === 'all' ? marked : new Set(marked));
  return copy;
}

/** Whether a value has nodes inside it. Judged by the first element, so that inline pixels are not walked. */
export function holdsNodes(value: unknown): value is object {
  if (!Array.isArray(value)) return isTree(value);
  let first: unknown = value;
  while (Array.isArray(first)) first = first[0];
  return typeof first !== 'number' && typeof first !== 'bigint' && typeof first !== 'boolean';
}
