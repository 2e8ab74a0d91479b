import type { NdArray } from '../../core/ndarray.js';
import type { Shape } from '../../core/shape.js';
import type { Column } from '../../core/table.js';
import type { Unit } from '../../core/unit.js';

/** A column of numbers, logical values or bits. A complex number is a last axis of length 2. */
export interface FitsArrayColumn extends Column {
  /** The value that marks an undefined integer (TNULLn). */
  readonly blank?: number | bigint | null;
}

/** A column of ASCII text. */
export interface FitsTextColumn {
  readonly name: string;
  /** Without trailing spaces. One for each row, unless `shape` says otherwise. */
  readonly strings: readonly string[];
  /** How `strings` is arranged, rows first. */
  readonly shape?: Shape;
  /** The characters to reserve for each string when writing. By default those of the longest. */
  readonly width?: number;
}

/** A column whose cells vary in length. */
export interface FitsListColumn {
  readonly name: string;
  /** One 1-D array for each row, all of one dtype. */
  readonly cells: readonly NdArray[];
  readonly unit?: Unit | null;
}

/** One column of a binary table. Tell the kinds apart with `'array' in column`, and likewise `strings` and `cells`. */
export type FitsColumn = FitsArrayColumn | FitsTextColumn | FitsListColumn;
