import { inspect } from 'node:util';
import { ArgumentError } from '../core/errors.js';

/** A pair given as the list `[y, x]`, or by name (as an `XY` or a `YX` is). */
export type YXLike<T = number> = readonly [y: T, x: T] | { readonly y: T; readonly x: T };

const show = (value: unknown): string => (typeof value === 'object' ? String(value) : inspect(value));

/** A pair of values, x first. */
export class XY<T = number> {
  readonly x: T;
  readonly y: T;

  constructor(x: T, y: T) {
    this.x = x;
    this.y = y;
  }

  /** The same values, y first. */
  get yx(): YX<T> {
    return new YX(this.y, this.x);
  }

  map<U>(change: (value: T) => U): XY<U> {
    return new XY(change(this.x), change(this.y));
  }

  *[Symbol.iterator](): Iterator<T> {
    yield this.x;
    yield this.y;
  }

  toString(): string {
    return `XY(x=${show(this.x)}, y=${show(this.y)})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return `XY(x=${inspect(this.x)}, y=${inspect(this.y)})`;
  }
}

/** A pair of values, y first: the order of an array's axes. */
export class YX<T = number> {
  readonly y: T;
  readonly x: T;

  constructor(y: T, x: T) {
    this.y = y;
    this.x = x;
  }

  /** The same values, x first. */
  get xy(): XY<T> {
    return new XY(this.x, this.y);
  }

  map<U>(change: (value: T) => U): YX<U> {
    return new YX(change(this.y), change(this.x));
  }

  *[Symbol.iterator](): Iterator<T> {
    yield this.y;
    yield this.x;
  }

  toString(): string {
    return `YX(y=${show(this.y)}, x=${show(this.x)})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return `YX(y=${inspect(this.y)}, x=${inspect(this.x)})`;
  }
}

/** Settles the order of a pair. `name` is what messages call it. */
export function toYX<T>(pair: YXLike<T>, name = 'a pair'): YX<T> {
  if (Array.isArray(pair)) {
    if (pair.length === 2) return new YX(pair[0], pair[1]);
  } else if (typeof pair === 'object' && pair !== null && 'y' in pair && 'x' in pair) {
    return new YX(pair.y, pair.x);
  }
  throw new ArgumentError(`${name} must be [y, x] or { y, x }, not ${inspect(pair)}`, 'INVALID_TYPE');
}
