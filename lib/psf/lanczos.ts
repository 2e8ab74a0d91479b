import { NdArray } from '../core/ndarray.js';

/**
 * A new array of the picture in `pixels`, (rows, columns), moved by less than one pixel along each axis. What lies
 * beyond its edges is taken as zero.
 */
export function lanczosShift(pixels: NdArray, dy: number, dx: number, order: number): NdArray<'float64'> {
  const across = shiftRows(pixels.astype('float64'), dx, order);
  return shiftRows(across.transpose().copy(), dy, order).transpose().copy();
}

/** `pixels` must be row-major. */
function shiftRows(pixels: NdArray<'float64'>, shift: number, order: number): NdArray<'float64'> {
  if (shift === 0) return pixels;
  const first = shift > 0 ? -order : 1 - order;
  const weights = Float64Array.from({ length: 2 * order }, (_, tap) => lanczos(first + tap + shift, order));
  const total = weights.reduce((sum, weight) => sum + weight);
  const width = pixels.shape[1]!;
  const result = NdArray.zeros(pixels.shape);
  for (let rowStart = 0; rowStart < pixels.data.length; rowStart += width) {
    for (let column = 0; column < width; column++) {
      const from = column + first;
      const lastTap = Math.min(weights.length, width - from);
      let sum = 0;
      for (let tap = Math.max(0, -from); tap < lastTap; tap++) {
        sum += weights[tap]! * pixels.data[rowStart + from + tap]!;
      }
      result.data[rowStart + column] = sum / total;
    }
  }
  return result;
}

function lanczos(distance: number, order: number): number {
  const angle = Math.PI * distance;
  return Math.abs(angle) <= 1e-5 ? 1 : (order * Math.sin(angle) * Math.sin(angle / order)) / angle ** 2;
}
