export { ApertureCorrectionMap } from './aperture-correction-map.js';
export { deserializeField, ProductField, SumField } from './arithmetic-fields.js';
export { type Background, BackgroundMap } from './background-map.js';
export { ChebyshevField } from './chebyshev-field.js';
export type { ChebyshevFitOptions } from './chebyshev-fit.js';
export { type Factor, Field, type RenderOptions } from './field.js';
export type { FieldValues } from './parameters.js';
export { type LegacyBackground, SplineField, type SplineFieldOptions } from './spline-field.js';
