export { Card, type CardValue } from './card.js';
export { getThreadCount, setThreadCount } from './concurrency.js';
export type { DType, FloatDType, IntegerDType, Scalar, TypedArray, TypedArrays } from './dtype.js';
export {
  AbortError,
  ArgumentError,
  BoundsError,
  type ErrorCode,
  FileError,
  type FileErrorCode,
  FormatError,
  type FormatErrorCode,
  LimitError,
  NoOverlapError,
  StarplateError,
  TransformCompositionError,
  UnitError,
  UnknownNameError,
  WcsError,
} from './errors.js';
export { Header } from './header.js';
export { type ArraySource, type BlockGrid, LazyArray, type RegionReader } from './lazy-array.js';
export { DEFAULT_LIMITS, type Limits } from './limits.js';
export { NdArray, type NdArrayOptions, type Nested } from './ndarray.js';
export { type OperationOptions, type Progress, StarplateWarning } from './operation.js';
export type { Coordinates, PerPoint, PointFlags, Points, PointValues } from './points.js';
export { type Converted, Quantity } from './quantity.js';
export type { Shape } from './shape.js';
export type { Column, ColumnTable, StructuredArray } from './table.js';
export { Unit, type UnitLike, type UnitSyntax } from './unit.js';
