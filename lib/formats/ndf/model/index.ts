export type { NdfAxis, NdfAxisInput } from './axes.js';
export type { NdfHistory, NdfHistoryEntry, NdfHistoryRecord } from './history.js';
export { Ndf, type NdfComponents, type NdfOpenOptions, type OpenNdf } from './ndf.js';
export { NdfArray, type NdfArrayForm, type NdfArrayOptions } from './ndf-array.js';
export { type NdfFrame, type NdfFrameAxis, type NdfFramePair, NdfWcs, type NdfWcsInput } from './ndf-wcs.js';
export type { NdfQualityName } from './quality-names.js';
export type { NdfScaling } from './scaled.js';
