import { ArgumentError, LimitError } from './errors.js';

/** How much a file may ask of us. Past a limit it is refused with a `LimitError`, before the memory is allocated. */
export interface Limits {
  /** Bytes of arrays that one call decodes into memory, and the size of a stream or an inflated gzip file. */
  readonly maxDecodedBytes: number;
  /** Bytes of pixels that one call passes through in bands, as `convert` does. It bounds time and disk space. */
  readonly maxStreamedBytes: number;
  /** How many times over a gzip file may expand, once it has passed 128 MiB. */
  readonly maxGzipRatio: number;
  /** Bytes of JSON text in a file; and in an HDS file, of all its text and small values. */
  readonly maxTreeBytes: number;
  /** Values in a file's JSON, apart from the elements of its arrays of numbers. */
  readonly maxTreeNodes: number;
  /** Levels of nesting in a JSON or HDS tree. */
  readonly maxTreeDepth: number;
  /** Objects in an HDS tree. Five HDF5 chunks under 1 KiB count as one. */
  readonly maxHdsObjects: number;
  /** Cards in one FITS header; and in a whole file, the cards for axes beyond those of any ordinary HDU. */
  readonly maxHeaderCards: number;
  /** Bytes of all the FITS headers that are read from a file. */
  readonly maxHeaderBytes: number;
  /** HDUs in a FITS file. */
  readonly maxHdus: number;
  /** Characters of AST's text in one WCS, or in all those of a file's JSON. */
  readonly maxAstTextBytes: number;
  /** Planes of a mask that a tree describes. */
  readonly maxMaskPlanes: number;
}

export const DEFAULT_LIMITS: Limits = Object.freeze({
  maxDecodedBytes: 8 * 2 ** 30,
  maxStreamedBytes: 2 ** 40,
  maxGzipRatio: 250,
  maxTreeBytes: 64 * 2 ** 20,
  maxTreeNodes: 250_000,
  maxTreeDepth: 100,
  maxHdsObjects: 20_000,
  maxHeaderCards: 100_000,
  maxHeaderBytes: 32 * 2 ** 20,
  maxHdus: 4000,
  maxAstTextBytes: 8 * 2 ** 20,
  maxMaskPlanes: 2048,
});

export function settleLimits(overrides: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(overrides)) {
    if (!Object.hasOwn(limits, name)) {
      throw new ArgumentError(`there is no limit "${name}"; the limits are ${Object.keys(limits).join(', ')}`);
    }
    if (value === undefined) continue;
    if (typeof value !== 'number' || !(value >= 0)) {
      throw new ArgumentError(`limits.${name} must be a number from 0 to Infinity, not ${value}`);
    }
    limits[name as keyof Limits] = value;
  }
  return limits;
}

/** Throws if `amount` is past the limit. `what` names the amount, as in "the number of HDUs". */
export function checkLimit(limits: Limits, name: keyof Limits, amount: number, what: string): void {
  if (!(amount <= limits[name])) {
    throw new LimitError(`${what} is ${amount}, past the limit of ${limits[name]}. Raise limits.${name} to allow it.`);
  }
}

/** A caller's `cacheBytes` as a whole number, which native code can take. */
export function cacheBudget(cacheBytes: number): number {
  if (!(cacheBytes >= 0))
    throw new ArgumentError(`cacheBytes must be a number that is not negative, not ${cacheBytes}`);
  return Math.floor(Math.min(cacheBytes, Number.MAX_SAFE_INTEGER));
}
