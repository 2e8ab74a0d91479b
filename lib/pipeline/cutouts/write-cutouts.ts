import { lstat, mkdir, stat } from 'node:fs/promises';
import { sep } from 'node:path';
import type { FormatName, Input, OpenOptions, WriteOptions } from '../../archive/file-access.js';
import { allFinished } from '../../core/concurrency.js';
import { FileError, FormatError, withFile } from '../../core/errors.js';
import { Operation } from '../../core/operation.js';
import { containerNamed } from '../../formats/containers.js';
import { sweepLeftovers } from '../../formats/io/leftovers.js';
import { pathOf } from '../../formats/io/open-source.js';
import { attempt } from '../../formats/io/system-errors.js';
import { read } from '../../formats/read.js';
import { toBytes, write } from '../../formats/write.js';
import type { BoxTree } from '../../geometry/trees.js';
import { GeneralizedImage } from '../../image/generalized-image.js';
import { CellCoadd } from '../../products/cell-coadd.js';
import { type Cutout, type CutoutOptions, cutouts } from './cutouts.js';
import { type CutoutSkip, SKIP_REASONS } from './placement.js';
import { StampNames } from './stamp-names.js';

/** A position in absolute pixels or in ICRS degrees. Its file is named after its `id`, or else its place from 1. */
export type CutoutTarget = ({ x: number; y: number } | { raDeg: number; decDeg: number }) & { id?: string };

/** Apart from the signal and the callbacks, all of these can be plain JSON. The default `format` is FITS. */
export interface WriteCutoutsOptions extends Omit<CutoutOptions, 'ordered'>, OpenOptions, WriteOptions {}

/** What became of one target. */
export interface CutoutOutcome {
  readonly id: string | null;
  /** `kept` if its file already held this stamp, and `failed` if the name was taken by something else. */
  readonly status: 'written' | 'kept' | 'failed' | CutoutSkip;
  /** Null if there is no stamp. */
  readonly path: string | null;
  readonly bbox: BoxTree | null;
  /** Why it was skipped or failed. */
  readonly problem: string | null;
}

const FILES_AT_ONCE = 4;

/**
 * Writes a file in `folder` for each target that has a stamp, and returns one outcome for each target, in their order.
 * It may be run again, or twice at once: a file that already holds its stamp is kept, and no other is replaced unless
 * `overwrite` says so.
 */
export async function writeCutouts(
  input: Input,
  folder: string,
  targets: readonly CutoutTarget[],
  options: WriteCutoutsOptions,
): Promise<CutoutOutcome[]> {
  const { format, suffixes } = containerNamed(options.format ?? 'fits');
  const names = new StampNames();
  const prefix = folder === '' || folder.endsWith(sep) ? folder : folder + sep;
  const paths = targets.map(({ id }, index) => prefix + names.next(id, index + 1) + suffixes[0]);
  const saver = new StampSaver(input, folder, { ...options, format });
  const outcomes = new Array<CutoutOutcome>(targets.length);

  const finish = async ({ index, position, stamp, skipped }: Cutout<CutoutTarget>): Promise<void> => {
    const [id, path] = [position.id ?? null, paths[index]!];
    outcomes[index] = stamp
      ? { id, ...(await saver.save(stamp, path)), path, bbox: stamp.bbox.toJSON() }
      : { id, status: skipped, problem: SKIP_REASONS[skipped], path: null, bbox: null };
  };
  // The loops share one iterator, so a failure in one ends them all.
  const results = cutouts(input, targets, options);
  const work = async (): Promise<void> => {
    for await (const result of results) await finish(result);
  };
  await allFinished(Array.from({ length: FILES_AT_ONCE }, work));
  return outcomes;
}

class StampSaver {
  readonly #input: Input;
  readonly #folder: string;
  readonly #options: WriteOptions & { format: FormatName };
  #prepared: Promise<string | null> | undefined;

  constructor(input: Input, folder: string, options: WriteOptions & { format: FormatName }) {
    this.#input = input;
    this.#folder = folder;
    // Every stamp would give the same warnings under another name.
    const once = new Operation(options, folder);
    const onWarning: WriteOptions['onWarning'] = ({ code, message }) =>
      once.warn(code, message.startsWith(folder) ? message.slice(message.indexOf(': ', folder.length) + 2) : message);
    this.#options = { ...options, onWarning, onProgress: undefined };
  }

  async save(stamp: GeneralizedImage, path: string): Promise<Pick<CutoutOutcome, 'status' | 'problem'>> {
    const refuse = (problem: string) => ({ status: 'failed', problem: `${path} ${problem}` }) as const;
    this.#prepared ??= this.#prepare();
    const inputIdentity = await this.#prepared;
    const existing = await lstat(path, { bigint: true }).catch(() => null);
    // Writing would follow a link out of the folder.
    if (existing && !existing.isFile()) return refuse('is a link, a folder or a device, and is not replaced');
    if (existing && identityOf(existing) === inputIdentity) return refuse('is the input, and is not replaced');
    if ((!existing || this.#options.overwrite) && (await this.#write(stamp, path))) {
      return { status: 'written', problem: null };
    }
    if (await this.#holds(path, stamp)) return { status: 'kept', problem: null };
    return refuse('already exists, and is not this stamp. To replace it, pass --overwrite or { overwrite: true }.');
  }

  /** Makes the folder, once the input has proved to have a stamp. Returns the input's identity if it is a file. */
  async #prepare(): Promise<string | null> {
    await withFile(this.#folder, () => attempt('make the folder', () => mkdir(this.#folder, { recursive: true })));
    await sweepLeftovers(this.#folder);
    const input = this.#input;
    if (typeof input !== 'string' && !(input instanceof URL && input.protocol === 'file:')) return null;
    return stat(pathOf(input), { bigint: true }).then(identityOf, () => null);
  }

  /** False if another run has just taken the name. */
  async #write(stamp: GeneralizedImage, path: string): Promise<boolean> {
    try {
      await write(stamp, path, this.#options);
      return true;
    } catch (error) {
      if (error instanceof FileError && error.code === 'EXISTS') return false;
      throw error;
    }
  }

  /** The name alone proves nothing: the file may be from another image, of another size, or from before a new WCS. */
  async #holds(path: string, stamp: GeneralizedImage): Promise<boolean> {
    const { signal, limits } = this.#options;
    const quiet = { signal, limits, onWarning: () => {} };
    const found = await read(path, quiet).catch((error) => {
      if (!(error instanceof FormatError)) throw error;
    });
    if (!isComparable(found) || !liesAlike(found, stamp) || hasProvenance(found) !== hasProvenance(stamp)) return false;
    // Quantization changes the pixels, but always in the same way.
    return found.equals(stamp) || found.equals(await read(await toBytes(stamp, { ...this.#options, ...quiet }), quiet));
  }
}

function isComparable(object: unknown): object is GeneralizedImage & { equals(other: unknown): boolean } {
  return object instanceof GeneralizedImage && 'equals' in object;
}

/** `equals` does not look at the sky. */
function liesAlike({ projection: first }: GeneralizedImage, { projection: second, bbox }: GeneralizedImage): boolean {
  return first && second ? first.agreesWith(second, bbox) : first === second;
}

function hasProvenance(image: GeneralizedImage): boolean {
  return image instanceof CellCoadd && image.provenance !== null;
}

function identityOf({ dev, ino }: { dev: bigint; ino: bigint }): string {
  return `${dev}:${ino}`;
}
