import type * as Arrow from 'apache-arrow';
import { requireDependency } from '../native/package.js';

let library: typeof Arrow | undefined;

/** Apache Arrow, loaded on first use: most programs need no table, and it slows start-up and every garbage collection. */
export function arrow(): typeof Arrow {
  if (library) return library;
  // The ES module, which is the one that users import. Tables of the CommonJS build do not mix with its own.
  library = requireDependency(requireDependency.resolve('apache-arrow').replace(/\.js$/, '.mjs')) as typeof Arrow;
  return library;
}
