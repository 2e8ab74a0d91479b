import type { DType } from '../core/dtype.js';

// Images and transforms have `fromLegacy`, `toLegacy` and `readLegacy` methods, although formats/afw sits above them.
// This file is the one bridge: formats/afw/bridge.ts adds the members of both interfaces, and fills in `legacyAccess`.

/** The classes and options of `starplate/afw`, for pixels of type `D`. */
// biome-ignore lint/suspicious/noEmptyInterface: its members are added from above.
// biome-ignore lint/correctness/noUnusedVariables: those members use it.
export interface Legacy<D extends DType = DType> {}

// biome-ignore lint/suspicious/noEmptyInterface: as for `Legacy`.
export interface LegacyAccess {}

export const legacyAccess = {} as LegacyAccess;
