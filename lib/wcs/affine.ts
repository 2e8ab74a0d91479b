import { ArgumentError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { matrixMap, series, shiftMap } from './ast/build.js';
import type { AstMapping } from './ast/objects.js';

/** Rows of numbers, or a two-dimensional NdArray. */
export type Matrix = readonly (readonly number[])[] | NdArray;

export function affineMapping(matrix: Matrix): AstMapping {
  const rows: unknown = matrix instanceof NdArray ? matrix.astype('float64').toArray() : matrix;
  const size = Array.isArray(rows) ? rows.length : 0;
  const isRow = (row: unknown) => Array.isArray(row) && row.length === size && [...row].every(Number.isFinite);
  if ((size !== 2 && size !== 3) || ![...(rows as unknown[])].every(isRow)) {
    throw new ArgumentError('an affine transform takes a 2x2 or 3x3 matrix of finite numbers');
  }
  const [first, second, last] = rows as [number[], number[], number[]?];
  const linear = matrixMap([first.slice(0, 2), second.slice(0, 2)]);
  if (last === undefined) return linear;
  if (last[0] !== 0 || last[1] !== 0 || last[2] !== 1) {
    throw new ArgumentError(`the last row of a 3x3 affine matrix must be 0, 0, 1, not ${last.join(', ')}`);
  }
  return series(linear, shiftMap([first[2]!, second[2]!]));
}
