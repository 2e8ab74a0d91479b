import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const path =
  process.env.STARPLATE_ADDON ?? fileURLToPath(new URL('../../build/Release/starplate.node', import.meta.url));
const addon: Record<string, unknown> = createRequire(import.meta.url)(path);

/** The functions that C++ exports as the `Module` of this name. */
export function nativeModule<Functions>(name: string): Functions {
  return addon[name] as Functions;
}

/** What C++ reads of an NdArray. */
export interface NativeArray {
  readonly data: ArrayBufferView;
  readonly dtype: string;
  readonly shape: readonly number[];
  readonly stride: readonly number[];
  readonly offset: number;
}

/** A file's bytes as C++ takes them: an open descriptor, or the bytes themselves. */
export type NativeStore = number | Uint8Array;

declare const kind: unique symbol;

/** An opaque C++ object, freed when it is collected. */
export interface NativeHandle<Kind extends string> {
  readonly [kind]: Kind;
}
