import { ArgumentError } from '../../core/errors.js';
import { ast } from '../../native/ast.js';
import { AstFrame, AstFrameSet, AstMapping, type Attributes, bareMapping } from './objects.js';

type Values = ArrayLike<number>;

const doubles = (values: Values): Float64Array => Float64Array.from(values);

export function plainFrame(axes: number, attributes: Attributes = {}): AstFrame {
  return new AstFrame(ast.frame(axes)).set(attributes);
}

/** (longitude, latitude) in radians; ICRS unless `System` says otherwise. */
export function skyFrame(attributes: Attributes = {}): AstFrame {
  return new AstFrame(ast.skyFrame()).set(attributes);
}

export function specFrame(attributes: Attributes = {}): AstFrame {
  return new AstFrame(ast.specFrame()).set(attributes);
}

/** The axes of `first` followed by those of `second`. */
export function cmpFrame(first: AstFrame, second: AstFrame): AstFrame {
  return new AstFrame(ast.cmpFrame(first.handle, second.handle));
}

export function frameSet(first: AstFrame): AstFrameSet {
  return new AstFrameSet(ast.frameSet(first.handle));
}

export function unitMap(axes: number): AstMapping {
  return new AstMapping(ast.unitMap(axes));
}

export function shiftMap(shift: Values): AstMapping {
  return new AstMapping(ast.shiftMap(doubles(shift)));
}

/** Scales and shifts each axis so that `fromA` goes to `toA` and `fromB` to `toB`. */
export function winMap(fromA: Values, fromB: Values, toA: Values, toB: Values): AstMapping {
  return new AstMapping(ast.winMap([fromA, fromB, toA, toB].map(doubles)));
}

export function zoomMap(axes: number, zoom: number): AstMapping {
  return new AstMapping(ast.zoomMap(axes, zoom));
}

/** One row for each output. */
export function matrixMap(rows: readonly (readonly number[])[]): AstMapping {
  const columns = rows[0]?.length ?? 0;
  if (rows.some((row) => row.length !== columns)) throw new ArgumentError('the rows of a matrix differ in length');
  return new AstMapping(ast.matrixMap(columns, rows.length, doubles(rows.flat())));
}

/** Interpolates linearly in a table whose entries belong to `start`, `start + step`, ... */
export function lutMap(table: Values, start = 1, step = 1): AstMapping {
  return new AstMapping(ast.lutMap(doubles(table), start, step));
}

/**
 * `outputs` names the source of each output, and `inputs` that of each input when going backwards:
 * an axis, 0 for a bad value, or -n for the nth constant.
 */
export function permMap(inputs: readonly number[], outputs: readonly number[], constants: Values = []): AstMapping {
  return new AstMapping(ast.permMap(inputs, outputs, doubles(constants)));
}

/** Turns (longitude, latitude) by a 3x3 matrix that acts on unit vectors. */
export function rotationMap(rows: readonly (readonly number[])[]): AstMapping {
  const toAngles = new AstMapping(ast.sphMap());
  return series(toAngles.inverted(), matrixMap(rows), toAngles);
}

function combine(inSeries: boolean, mappings: AstMapping[]): AstMapping {
  return mappings
    .map(bareMapping)
    .reduce((first, second) => new AstMapping(ast.cmpMap(first.handle, second.handle, inSeries)));
}

/** One mapping after another. */
export function series(first: AstMapping, ...rest: AstMapping[]): AstMapping {
  return combine(true, [first, ...rest]);
}

/** Mappings side by side, each on its own axes. */
export function parallel(first: AstMapping, ...rest: AstMapping[]): AstMapping {
  return combine(false, [first, ...rest]);
}

/** Goes forwards as one mapping does, and backwards as the other does. */
export function tranMap(forward: AstMapping, inverse: AstMapping): AstMapping {
  return new AstMapping(ast.tranMap(forward.handle, inverse.handle));
}
