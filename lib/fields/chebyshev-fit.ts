import { ArgumentError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { type Coordinates, flatten } from '../core/points.js';
import { formatShape, type Shape, sameShape } from '../core/shape.js';
import type { UnitLike } from '../core/unit.js';
import type { Box } from '../geometry/box.js';
import { type ChebyshevSeries, fields } from '../native/fields.js';
import { type FieldValues, settleValues } from './parameters.js';

export interface ChebyshevFitOptions {
  /** Where the data lie: of their shape, or for 2-d data one for each row. */
  y: Coordinates;
  /** Where the data lie: of their shape, or for 2-d data one for each column. */
  x: Coordinates;
  /** The highest order on both axes. */
  order?: number;
  /** The highest order on each axis, in place of `order`. */
  yOrder?: number;
  xOrder?: number;
  /** Whether to leave out terms whose two orders add up to more than the larger of the highest. True by default. */
  triangular?: boolean;
  /** Multiplies each residual, so use 1 / sigma and not 1 / variance. It is broadcast to the data's shape. */
  weight?: Exclude<FieldValues, { unit: unknown }>;
  unit?: UnitLike | null;
}

/** The work grows as the cube of this. */
const MAX_TERMS = 256;

/** Coefficients indexed (y, x) as the kernels take them. -1 and 1 are the outer edges of `bbox`. */
export function toSeries(coefficients: NdArray, bbox: Box): ChebyshevSeries {
  const [yTerms = 1, xTerms = 1] = coefficients.shape;
  return {
    coefficients: flatten(coefficients, coefficients.shape),
    y: { terms: yTerms, center: bbox.y.center, size: bbox.y.size },
    x: { terms: xTerms, center: bbox.x.center, size: bbox.x.size },
  };
}

/** The highest order on each axis, and of the two together. */
function settleOrders({
  order,
  yOrder,
  xOrder,
  triangular = true,
}: ChebyshevFitOptions): Record<'y' | 'x' | 'total', number> {
  const givenPerAxis = [yOrder, xOrder].filter((value) => value !== undefined).length;
  if (givenPerAxis !== (order === undefined ? 2 : 0)) throw new ArgumentError('give order, or both yOrder and xOrder');
  const [y, x] = [yOrder ?? order!, xOrder ?? order!];
  for (const value of [y, x]) {
    if (!Number.isInteger(value) || value < 0) throw new ArgumentError(`an order is 0, 1, 2 and so on, not ${value}`);
  }
  const [lower, higher] = [Math.min(y, x), Math.max(y, x)];
  const terms = (y + 1) * (x + 1) - (triangular ? (lower * (lower + 1)) / 2 : 0);
  if (terms > MAX_TERMS) {
    throw new ArgumentError(`orders ${y} and ${x} need over ${MAX_TERMS} terms; use a SplineField for such detail`);
  }
  return { y, x, total: triangular ? higher : y + x };
}

function positionsAlong(axis: 0 | 1, values: Coordinates, shape: Shape): Float64Array {
  const name = axis === 0 ? 'y' : 'x';
  const { array } = settleValues(values, name);
  if (sameShape(array.shape, shape)) return flatten(array, shape);
  if (shape.length === 2 && sameShape(array.shape, [shape[axis]!])) {
    return flatten(axis === 0 ? array.reshape([array.size, 1]) : array, shape);
  }
  throw new ArgumentError(
    `${name} of shape ${formatShape(array.shape)} does not fit data of shape ${formatShape(shape)}`,
  );
}

/** The least-squares coefficients, indexed (y, x). */
export function fitCoefficients(bbox: Box, data: NdArray, options: ChebyshevFitOptions): NdArray<'float64'> {
  const orders = settleOrders(options);
  const { shape } = data;
  const coefficients = NdArray.zeros([orders.y + 1, orders.x + 1]);
  fields.fitChebyshev(
    toSeries(coefficients, bbox),
    positionsAlong(1, options.x, shape),
    positionsAlong(0, options.y, shape),
    flatten(data, shape),
    flatten(settleValues(options.weight ?? 1, 'weight').array, shape),
    orders.total,
  );
  return coefficients;
}
