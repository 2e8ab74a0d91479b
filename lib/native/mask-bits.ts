import { type NativeArray, nativeModule } from './addon.js';

export type BitMove = readonly [from: number, to: number];
export type BitMode = 'assign' | 'set' | 'clear';

/** See native/kernels/mask_bits.h. */
export const maskBits = nativeModule<{
  move(target: NativeArray, source: NativeArray, moves: readonly BitMove[], mode: BitMode): void;
  moveAsync(target: NativeArray, source: NativeArray, moves: readonly BitMove[], mode: BitMode): Promise<void>;
}>('maskBits');
