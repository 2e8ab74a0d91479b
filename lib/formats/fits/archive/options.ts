import type { ArrayEntry } from '../../../archive/document-archive.js';
import type { WriteOptions } from '../../../archive/file-access.js';
import { isFloat } from '../../../core/dtype.js';
import { ArgumentError } from '../../../core/errors.js';
import { checkCompression, FitsCompressionOptions, SEED_COUNT } from '../compression.js';

/** An HDU by its number (0 is the primary), by its EXTNAME, or by EXTNAME and EXTVER. */
export type HduSelector = number | string | { readonly name: string; readonly version?: number };

declare module '../../../archive/file-access.js' {
  interface OpenOptions {
    /** FITS: the HDU to read, as an ordinary image, whatever else the file holds. */
    hdu?: HduSelector;
    /** FITS: whether to check every CHECKSUM and DATASUM first. That reads the whole file. */
    verifyChecksums?: boolean;
  }

  interface WriteOptions {
    /**
     * FITS: how images and masks are compressed; null for not at all. By default losslessly, with GZIP_2. Arrays that
     * are not on the pixel grid, such as a PSF, are never quantized by this option.
     */
    compression?: FitsCompressionOptions | null;
    /** FITS: replaces `compression` for the image plane, and for a coadd's noise realizations. */
    imageCompression?: FitsCompressionOptions | null;
    /** FITS: replaces `compression` for the mask. */
    maskCompression?: FitsCompressionOptions | null;
    /** FITS: replaces `compression` for the variance. */
    varianceCompression?: FitsCompressionOptions | null;
    /** FITS: the compression of arrays by their path names, such as `psf`. It replaces every other option. */
    compressionByPath?: Readonly<Record<string, FitsCompressionOptions | null>>;
    /** FITS: the dither seed, 1 to 10000, of the first quantized array that has none; the next gets one more. By default 1. */
    compressionSeed?: number | null;
    /** FITS: whether every HDU gets CHECKSUM and DATASUM cards. */
    checksum?: boolean;
  }
}

type Choice = FitsCompressionOptions | null;

/** Decides how each array of one file is compressed. */
export class CompressionPlan {
  readonly #general: Choice;
  readonly #byPath = new Map<string, Choice>();
  readonly #unused: Set<string>;
  #seed: number;

  /** Throws if an option is wrong. */
  constructor(options: WriteOptions) {
    const { compression = FitsCompressionOptions.DEFAULT, compressionByPath = {} } = options;
    const { imageCompression: image, maskCompression: mask, varianceCompression: variance } = options;
    for (const [path, choice] of [...Object.entries({ image, mask, variance }), ...Object.entries(compressionByPath)]) {
      if (choice !== undefined) this.#byPath.set(path.toLowerCase(), choice);
    }
    for (const choice of [compression, ...this.#byPath.values()]) if (choice !== null) checkCompression(choice);
    this.#general = compression;
    this.#unused = new Set(Object.keys(compressionByPath).map((path) => path.toLowerCase()));
    this.#seed = options.compressionSeed ?? 1;
    if (!(Number.isInteger(this.#seed) && this.#seed >= 1 && this.#seed <= SEED_COUNT)) {
      throw new ArgumentError(`compressionSeed must be a whole number from 1 to ${SEED_COUNT}, not ${this.#seed}`);
    }
  }

  /** The paths in `compressionByPath` that no array so far has had. */
  get unusedPaths(): string[] {
    return [...this.#unused];
  }

  /** Call once for each array, in order, since it uses up seeds. */
  choose(entry: ArrayEntry): Choice {
    const choice = this.#lookUp(entry);
    if (!choice) return null;
    const wanted = isFloat(entry.array.dtype) ? choice.quantization : null;
    const quantization = wanted && { ...wanted, seed: wanted.seed || this.#nextSeed() };
    return { ...choice, tileShape: choice.tileShape ?? entry.tileShape, quantization };
  }

  #lookUp({ path, optionsName = path, plane }: ArrayEntry): Choice {
    const names = [path.toLowerCase(), optionsName.toLowerCase()];
    for (const name of names) this.#unused.delete(name);
    const name = names.find((candidate) => this.#byPath.has(candidate));
    if (name !== undefined) return this.#byPath.get(name)!;
    if (plane || this.#general === null) return this.#general;
    return { algorithm: this.#general.algorithm === 'GZIP_1' ? 'GZIP_1' : 'GZIP_2' };
  }

  #nextSeed(): number {
    const seed = this.#seed;
    this.#seed = (seed % SEED_COUNT) + 1;
    return seed;
  }
}
