import { type NativeArray, nativeModule } from './addon.js';

/** See native/kernels/elementwise.h. */
export const elementwise = nativeModule<{
  copy(target: NativeArray, source: NativeArray): void;
  copyAsync(target: NativeArray, source: NativeArray): Promise<void>;
  scale(target: NativeArray, source: NativeArray, factor: number, offset: number): void;
  scaleAsync(target: NativeArray, source: NativeArray, factor: number, offset: number): Promise<void>;
  equal(first: NativeArray, second: NativeArray): boolean;
}>('elementwise');
