import { sortedSample, zscale } from './zscale.js';

export const STRETCHES = ['zscale', 'asinh', 'linear'] as const;

/** `zscale` is linear around the sky level, `linear` spans all the values, and `asinh` shows faint and bright alike. @useDeclaredType */
export type PreviewStretch = (typeof STRETCHES)[number];

/** From pixel values to brightness. */
export interface Shading {
  readonly low: number;
  readonly high: number;
  /** From 0 to 1. */
  brightness(value: number): number;
}

const BRIGHT_SAMPLES = 50_000;
/** Leaves a few hot pixels out of the asinh range. */
const BRIGHT_QUANTILE = 0.9998;

function extremes(values: Float64Array): [number, number] {
  let [min, max] = [Infinity, -Infinity];
  for (let index = 0; index < values.length; index++) {
    const value = values[index]!;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return min <= max ? [min, max] : [0, 1];
}

/** `values` are finite or NaN. A `range` replaces the limits that the stretch would choose. */
export function shadingOf(values: Float64Array, stretch: PreviewStretch, range?: readonly [number, number]): Shading {
  const faint = stretch === 'linear' ? null : zscale(values);
  // Over a background with no noise, zscale finds a range of nothing.
  const isUsable = faint !== null && faint[1] - faint[0] > 1e-12 * Math.abs(faint[0]);
  const [black, white] = isUsable ? faint : extremes(values);
  if (stretch !== 'asinh') {
    const [low, high] = range ?? [black, white];
    return { low, high, brightness: (value) => (high > low ? clamp((value - low) / (high - low)) : 0.5) };
  }
  const bright = sortedSample(values, BRIGHT_SAMPLES);
  const [low, high] = range ?? [black, Math.max(white, bright[Math.floor(BRIGHT_QUANTILE * bright.length)] ?? white)];
  const softening = (white - black) / (isUsable ? 2 : 100);
  const top = Math.asinh((high - low) / softening);
  return {
    low,
    high,
    brightness: (value) => (softening > 0 ? clamp(Math.asinh((value - low) / softening) / top) : 0.5),
  };
}

function clamp(fraction: number): number {
  return Math.min(Math.max(fraction, 0), 1);
}
