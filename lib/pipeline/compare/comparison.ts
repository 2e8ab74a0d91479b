import { inspect } from 'node:util';
import type { OpenOptions } from '../../archive/file-access.js';
import { ArgumentError } from '../../core/errors.js';
import { Operation } from '../../core/operation.js';

export const DIFFERENCE_KINDS = [
  'type',
  'box',
  'dtype',
  'unit',
  'pixels',
  'mask',
  'wcs',
  'metadata',
  'header',
  'parts',
] as const;

/** `header` is the FITS cards that came with a file, and `parts` is all the rest: a PSF, provenance and so on. @useDeclaredType */
export type DifferenceKind = (typeof DIFFERENCE_KINDS)[number];

export interface Difference {
  readonly kind: DifferenceKind;
  /** Where it lies, such as `variance`, `mask/BAD` or `metadata/EXPTIME`. */
  readonly path: string;
  readonly message: string;
  /** For arrays and mask planes, how many elements differ. */
  readonly count?: number;
  /** For arrays, the largest gap between two defined values that differ. For a WCS, the largest offset in pixels. */
  readonly largest?: number;
}

/** `hdu` and `component` apply to each file that has such things. */
export interface DiffOptions extends OpenOptions {
  /** Elements of arrays are equal if `|a - b| <= tolerance + relativeTolerance * max(|a|, |b|)`. Both are 0 by default. */
  tolerance?: number;
  relativeTolerance?: number;
  /** How far apart world positions may be, in pixels. By default 0.001. */
  wcsTolerance?: number;
  /** What not to compare. */
  ignore?: readonly DifferenceKind[];
}

/** The settings of one comparison, and what it has found. */
export class Comparison {
  readonly differences: Difference[] = [];
  readonly operation: Operation;
  readonly tolerance: number;
  readonly relativeTolerance: number;
  readonly wcsTolerance: number;
  /** Goes before each path. */
  prefix = '';
  readonly #ignored: readonly DifferenceKind[];

  constructor(options: DiffOptions) {
    const { tolerance = 0, relativeTolerance = 0, wcsTolerance = 1e-3, ignore = [] } = options;
    for (const value of [tolerance, relativeTolerance, wcsTolerance]) {
      if (!(Number.isFinite(value) && value >= 0)) throw new ArgumentError(`a tolerance is 0 or more, not ${value}`);
    }
    if (!Array.isArray(ignore) || !ignore.every((kind) => DIFFERENCE_KINDS.includes(kind))) {
      throw new ArgumentError(`cannot ignore ${ignore}: give a list from ${DIFFERENCE_KINDS.join(', ')}`);
    }
    this.operation = new Operation(options);
    this.tolerance = tolerance;
    this.relativeTolerance = relativeTolerance;
    this.wcsTolerance = wcsTolerance;
    this.#ignored = ignore;
  }

  wants(kind: DifferenceKind): boolean {
    return !this.#ignored.includes(kind);
  }

  report(
    kind: DifferenceKind,
    path: string,
    message: string,
    figures: Pick<Difference, 'count' | 'largest'> = {},
  ): void {
    if (this.wants(kind)) this.differences.push({ kind, path: this.prefix + path, message, ...figures });
  }

  /** Reports two descriptions unless they are the same. Returns whether they are. */
  same(kind: DifferenceKind, path: string, first: string, second: string): boolean {
    if (first !== second) this.report(kind, path, `${first} vs ${second}`);
    return first === second;
  }

  /** Reports the names that only one side has, and returns the values of those that both have. */
  paired<T>(
    kind: DifferenceKind,
    folder: string,
    first: ReadonlyMap<string, T>,
    second: ReadonlyMap<string, T>,
  ): [path: string, first: T, second: T][] {
    return [...new Set([...first.keys(), ...second.keys()])].flatMap((name): [string, T, T][] => {
      const path = folder ? `${folder}/${name}` : name;
      if (first.has(name) && second.has(name)) return [[path, first.get(name)!, second.get(name)!]];
      this.onlyIn(kind, path, first.has(name));
      return [];
    });
  }

  onlyIn(kind: DifferenceKind, path: string, isInFirst: boolean): void {
    this.report(kind, path, `only in the ${isInFirst ? 'first' : 'second'}`);
  }
}

/** A value in a few words. */
export function brief(value: unknown): string {
  return inspect(value, { depth: 0, maxArrayLength: 6, maxStringLength: 70, breakLength: Infinity, compact: true });
}
