import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PACKAGE_URL, requireDependency } from './package.js';

const root = fileURLToPath(PACKAGE_URL);

function explainFailure(path: string, error: Error): string {
  if (process.env.STARPLATE_ADDON) {
    return `STARPLATE_ADDON names ${path}, which cannot be loaded: ${error.message.split('\n')[0]}`;
  }
  const cause = existsSync(path)
    ? `cannot be loaded, perhaps because a system library has changed: ${error.message}`
    : 'has not been built, probably because install scripts were skipped';
  return `Starplate's native addon ${cause}.\nBuild it with: node "${resolve(root, 'scripts/install.mjs')}"`;
}

function loadAddon(): Record<string, unknown> {
  const path = resolve(process.env.STARPLATE_ADDON || resolve(root, 'build/Release/starplate.node'));
  try {
    return requireDependency(path);
  } catch (error) {
    // Not a StarplateError: those are defined on top of the addon.
    throw Object.assign(new Error(explainFailure(path, error as Error)), { code: 'ADDON_UNAVAILABLE' });
  }
}

const addon = loadAddon();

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
