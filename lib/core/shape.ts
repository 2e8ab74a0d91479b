import { ArgumentError, BoundsError } from './errors.js';

/** Lengths or indices along each axis, slowest axis first: (y, x) for an image. */
export type Shape = readonly number[];

export function sizeOf(shape: Shape): number {
  return shape.reduce((product, length) => product * length, 1);
}

/** The shape of nested lists, judged by the first at each depth. */
export function shapeOfLists(lists: unknown): number[] {
  const shape: number[] = [];
  for (let level = lists; Array.isArray(level); level = level[0]) shape.push(level.length);
  return shape;
}

export function sameShape(first: Shape, second: Shape): boolean {
  return first.length === second.length && first.every((length, axis) => length === second[axis]);
}

export function formatShape(shape: Shape): string {
  return `(${shape.join(', ')})`;
}

export function checkShape(shape: Shape): void {
  if (!Array.isArray(shape) || !shape.every((length) => Number.isSafeInteger(length) && length >= 0)) {
    throw new ArgumentError(`a shape is a list of whole numbers that are not negative, not ${shape}`);
  }
}

export function rowMajorStride(shape: Shape): number[] {
  const stride = shape.map(() => 1);
  for (let axis = shape.length - 1; axis > 0; axis--) stride[axis - 1] = stride[axis]! * shape[axis]!;
  return stride;
}

/** Throws unless the region of `shape` at `start` lies within `whole`. */
export function checkRegion(whole: Shape, start: Shape, shape: Shape): void {
  const inside =
    start.length === whole.length &&
    shape.length === whole.length &&
    start.every((from, axis) => Number.isInteger(from) && from >= 0 && from + shape[axis]! <= whole[axis]!);
  if (!inside) {
    throw new BoundsError(
      `a region of shape ${formatShape(shape)} at ${formatShape(start)} does not fit an array of shape ${formatShape(whole)}`,
    );
  }
}

export function checkPermutation(axes: Shape, dimension: number): void {
  if (axes.length !== dimension || !axes.every((_, axis) => axes.includes(axis))) {
    throw new ArgumentError(`${formatShape(axes)} is not an ordering of ${dimension} axes`);
  }
}

/** The shape to which both broadcast, by numpy's rules. */
export function broadcastShapes(first: Shape, second: Shape): number[] {
  const dimension = Math.max(first.length, second.length);
  return Array.from({ length: dimension }, (_, axis) => {
    const a = first[axis - dimension + first.length] ?? 1;
    const b = second[axis - dimension + second.length] ?? 1;
    if (a !== b && a !== 1 && b !== 1) {
      throw new ArgumentError(`shapes ${formatShape(first)} and ${formatShape(second)} do not broadcast together`);
    }
    return a === 1 ? b : a;
  });
}
