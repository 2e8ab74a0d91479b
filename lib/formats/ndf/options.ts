import type { HdsCompression } from '../hds/compression.js';

export interface NdfReadOptions {
  /** NDF: the path of the one to read, such as `MORE.SMURF.EXP_TIME`. Needed if a container file holds several. */
  component?: string;
}

export interface NdfWriteOptions {
  /** NDF: whether NaN is stored as Starlink's bad value, the default, or kept for lsst.images. */
  nan?: 'bad' | 'keep';
  /** NDF: the name of the root object. By default the file's base name. */
  rootName?: string;
  /**
   * NDF: the mask planes that QUALITY carries, from bit 0: at most eight, and null skips a bit. By default the first
   * eight, except that planes which mark unusable pixels always get a place.
   */
  qualityPlanes?: readonly (string | null)[];
  /**
   * NDF: the planes that BADBITS selects, so that Starlink programs skip their pixels. By default BAD, NO_DATA,
   * SATURATED, COSMIC_RAY and UNMASKED_NAN.
   */
  badPlanes?: readonly string[];
  /** NDF: deflates the arrays, as in `{ level: 4 }`. By default they are stored plain, as Starlink does. */
  compressionOptions?: HdsCompression | null;
}

declare module '../../archive/file-access.js' {
  interface OpenOptions extends NdfReadOptions {}
  interface WriteOptions extends NdfWriteOptions {}
}
