import { type NativeArray, nativeModule } from './addon.js';

export interface NativePixels {
  readonly values: NativeArray;
  readonly blank: NativeArray | null;
}

export type Moments = Record<'finite' | 'infinite' | 'min' | 'max' | 'mean' | 'deviation', number>;
export type Binning = readonly [factor: number, skipY: number, skipX: number];

/** See native/kernels/pixel_summaries.h. */
export const pixelSummaries = nativeModule<{
  moments(pixels: NativePixels): Promise<Moments>;
  countBits(mask: NativeArray): Promise<Float64Array>;
  compare(
    first: NativePixels,
    second: NativePixels,
    absolute: number,
    relative: number,
  ): Promise<{ count: number; first: number; largest: number }>;
  binPixels(bins: NativeArray, pixels: NativePixels, binning: Binning): Promise<void>;
  binFlags(bins: NativeArray, flags: NativeArray, binning: Binning): Promise<void>;
}>('pixelSummaries');
