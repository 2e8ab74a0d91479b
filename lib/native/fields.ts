import { type NativeArray, type NativeHandle, nativeModule } from './addon.js';

export type NativeSpline = NativeHandle<'spline'>;

export interface ChebyshevAxis {
  readonly terms: number;
  readonly center: number;
  readonly size: number;
}

export interface ChebyshevSeries {
  readonly coefficients: Float64Array;
  readonly y: ChebyshevAxis;
  readonly x: ChebyshevAxis;
}

/** See spline_field.h, chebyshev_field.h and field_arithmetic.h in native/kernels. */
export const fields = nativeModule<{
  prepareSpline(data: Float64Array, y: Float64Array, x: Float64Array): NativeSpline;
  evaluateSpline(spline: NativeSpline, x: Float64Array, y: Float64Array, values: Float64Array): void;
  renderSpline(spline: NativeSpline, pixels: NativeArray, startY: number, startX: number): void;
  evaluateChebyshev(series: ChebyshevSeries, x: Float64Array, y: Float64Array, values: Float64Array): void;
  renderChebyshev(series: ChebyshevSeries, pixels: NativeArray, startY: number, startX: number): void;
  /** Fills the coefficients of `series`. */
  fitChebyshev(
    series: ChebyshevSeries,
    x: Float64Array,
    y: Float64Array,
    values: Float64Array,
    weights: Float64Array,
    maxOrder: number,
  ): void;
  addValues(total: Float64Array, values: Float64Array, factor: number): void;
  multiplyValues(total: Float64Array, values: Float64Array): void;
}>('fields');
