import type { ArchiveType } from '../archive/registry.js';
import { ApertureCorrectionMap } from './aperture-correction-map.js';
import { ProductField, SumField } from './arithmetic-fields.js';
import { BackgroundMap } from './background-map.js';
import { ChebyshevField } from './chebyshev-field.js';
import { SplineField } from './spline-field.js';

/** The types in this folder that can be the root of a file. */
export const FIELD_TYPES: readonly ArchiveType[] = [
  SplineField,
  ChebyshevField,
  SumField,
  ProductField,
  BackgroundMap,
  ApertureCorrectionMap,
];
