import { setImmediate } from 'node:timers/promises';
import type { Input, OpenOptions } from '../../archive/file-access.js';
import { bandsInFlight } from '../../core/bands.js';
import { unlessAborted } from '../../core/concurrency.js';
import { ArgumentError, nameFile } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { Operation } from '../../core/operation.js';
import { FlatPoints } from '../../core/points.js';
import { nameOf } from '../../formats/io/open-source.js';
import { DataFile, open } from '../../formats/open.js';
import type { Box } from '../../geometry/box.js';
import { GeneralizedImage } from '../../image/generalized-image.js';
import { PointSpreadFunction } from '../../psf/psf.js';
import { SkyCoord } from '../../wcs/sky-coord.js';
import { ownMetadata } from '../planes.js';
import { pad } from './padding.js';
import { type CutoutEdge, type CutoutPosition, type CutoutSkip, EDGES, Placer } from './placement.js';
import { type CutoutSize, settleSize } from './size.js';
import { planSweep, type Sweep } from './sweep.js';
import { TileCache } from './tile-cache.js';

/** `onProgress` counts positions, not bytes. */
export interface CutoutOptions extends OpenOptions {
  /** The full height and width of a stamp. An angle becomes pixels at each position. A Box needs none. */
  size?: CutoutSize;
  /** By default `clip`. */
  edge?: CutoutEdge;
  /** The memory in which decoded tiles are kept. By default 256 MiB. */
  cacheBytes?: number;
  /**
   * Whether each result comes as soon as its position does, and so in their order. If the image is larger than the
   * cache, tiles are then decoded many times.
   */
  ordered?: boolean;
}

/** What came of one position: a stamp, or the reason that there is none. */
export type Cutout<Position = CutoutPosition> = {
  /** The position's place among those given, from 0. */
  readonly index: number;
  readonly position: Position;
} & (
  | {
      /** Of the file's own type, with its own pixels and metadata. */
      readonly stamp: GeneralizedImage;
      /** The part of the stamp that lies on the image: all of it, unless it was padded. */
      readonly covered: Box;
      /** The PSF of `covered`, if the file has one. */
      readonly psf: PointSpreadFunction | null;
      readonly skipped: null;
    }
  | { readonly stamp: null; readonly covered: null; readonly psf: null; readonly skipped: CutoutSkip }
);

type Positions = Iterable<CutoutPosition> | AsyncIterable<CutoutPosition>;

interface Placed {
  readonly index: number;
  readonly position: CutoutPosition;
  readonly place: Box | CutoutSkip;
}

interface CutterSettings {
  readonly edge: CutoutEdge;
  readonly cacheBytes: number;
  readonly isRemote: boolean;
}

const DEFAULT_CACHE_BYTES = 256 * 2 ** 20;
const SPARE_CACHE_BYTES = 16 * 2 ** 20;
/** The positions that are put in order together. */
const BATCH_SIZE = 2 ** 18;
/** Stamps are begun in groups, to share the jobs that decode their tiles. Larger groups stall the event loop. */
const GROUP_SIZE = 4;
const GROUP_PIXELS = 2 ** 18;
const REMOTE_GROUPS = 6;
const PAUSE_MILLISECONDS = 2;

/**
 * Cuts a stamp around each position, decoding each tile of the file once. There is one result for each position, in
 * the order that suits the file: `index` and `position` tell which it is. A DataFile is left open.
 */
export function cutouts<Position extends CutoutPosition>(
  file: Input | DataFile,
  positions: Iterable<Position> | AsyncIterable<Position>,
  options?: CutoutOptions,
): AsyncGenerator<Cutout<Position>, void>;
/** The same for a SkyCoord of many positions, in row-major order. */
export function cutouts(
  file: Input | DataFile,
  positions: SkyCoord,
  options?: CutoutOptions,
): AsyncGenerator<Cutout<SkyCoord<number>>, void>;
export async function* cutouts(
  file: Input | DataFile,
  positions: Positions | SkyCoord,
  options: CutoutOptions = {},
): AsyncGenerator<Cutout, void> {
  const { edge = 'clip', cacheBytes = DEFAULT_CACHE_BYTES } = options;
  if (!EDGES.includes(edge)) throw new ArgumentError(`edge must be one of ${EDGES.join(', ')}, not ${edge}`);
  if (!(cacheBytes >= 0)) throw new ArgumentError(`cacheBytes must be a number, 0 or more, not ${cacheBytes}`);
  const size = options.size === undefined ? null : settleSize(options.size);
  const [list, count] = listOf(positions);
  const opened =
    file instanceof DataFile ? file : await open(file, { ...options, cacheBytes: 0, onProgress: undefined });
  try {
    const image = opened.object;
    if (!(image instanceof GeneralizedImage))
      throw new ArgumentError(`its type is ${opened.type}, which has no pixels`);
    const operation = opened.operationFor(options);
    operation.expect(count);
    const cutter = new Cutter(image, { edge, cacheBytes, isRemote: opened.isRemote }, operation);
    const placed = cutter.place(list, new Placer(image, size, edge));
    yield* options.ordered ? cutter.cutInTurn(placed) : cutter.cutInBatches(placed);
  } catch (error) {
    throw nameFile(error, file instanceof DataFile ? file.name : nameOf(file));
  } finally {
    if (opened !== file) await opened.close();
  }
}

/** The positions one by one, and their number or else 0. */
function listOf(positions: Positions | SkyCoord): [Positions, number] {
  if (positions instanceof SkyCoord) {
    const { x: ra, y: dec } = new FlatPoints(positions.ra, positions.dec);
    const each = function* (): Generator<SkyCoord<number>> {
      for (const [index, longitude] of ra.entries()) yield SkyCoord.of(longitude, dec[index]!);
    };
    return [each(), ra.length];
  }
  if (Symbol.iterator in Object(positions) || Symbol.asyncIterator in Object(positions)) {
    return [positions, Array.isArray(positions) ? positions.length : 0];
  }
  throw new ArgumentError('the positions must be a list, another iterable, or a SkyCoord', 'INVALID_TYPE');
}

/** One run of `cutouts` over one image. */
class Cutter {
  readonly #image: GeneralizedImage;
  readonly #cached: GeneralizedImage;
  readonly #edge: CutoutEdge;
  readonly #isRemote: boolean;
  readonly #cache: TileCache;
  readonly #operation: Operation;
  #pausedAt = performance.now();

  constructor(image: GeneralizedImage, { edge, cacheBytes, isRemote }: CutterSettings, operation: Operation) {
    this.#image = image;
    this.#edge = edge;
    this.#isRemote = isRemote;
    this.#operation = operation;
    this.#cache = new TileCache(cacheBytes, operation.limits);
    this.#cached = image.mapArrays((array) => this.#cache.wrap(array));
  }

  async *place(positions: Positions, placer: Placer): AsyncGenerator<Placed> {
    let index = 0;
    for await (const position of positions) {
      yield { index, position, place: placer.place(position, index) };
      index++;
      await this.#pause();
    }
  }

  async *cutInTurn(positions: AsyncIterable<Placed>): AsyncGenerator<Cutout> {
    for await (const placed of positions) yield* this.#cutAll([placed]);
  }

  async *cutInBatches(positions: AsyncIterable<Placed>): AsyncGenerator<Cutout> {
    let batch: Placed[] = [];
    for await (const placed of positions) {
      if (batch.push(placed) < BATCH_SIZE) continue;
      yield* this.#cutAll(await this.#sorted(batch, this.#plan(batch)));
      batch = [];
    }
    const sweep = this.#plan(batch);
    // A single sweep never returns to a tile, so a cache that holds its front with room to spare is as good as any.
    if (batch[0]?.index === 0) this.#cache.budget = Math.min(this.#cache.budget, 2 * sweep.bytes + SPARE_CACHE_BYTES);
    yield* this.#cutAll(await this.#sorted(batch, sweep));
  }

  #plan(batch: readonly Placed[]): Sweep {
    let [rows, columns] = [1, 1];
    for (const { place } of batch) {
      if (typeof place === 'string') continue;
      rows = Math.max(rows, place.y.size);
      columns = Math.max(columns, place.x.size);
    }
    return planSweep(this.#image.bbox, this.#image.arrays, [rows, columns], this.#cache.budget);
  }

  /** By buckets, which unlike a sort can be interrupted. */
  async #sorted(batch: readonly Placed[], { rankOf }: Sweep): Promise<Iterable<Placed>> {
    const buckets = new Map<number, Placed[]>();
    for (const placed of batch) {
      const rank = typeof placed.place === 'string' ? -1 : rankOf(placed.place);
      if (!buckets.get(rank)?.push(placed)) buckets.set(rank, [placed]);
      if (placed.index % 256 === 0) await this.#pause();
    }
    return (function* () {
      for (const rank of Float64Array.from(buckets.keys()).sort()) yield* buckets.get(rank)!;
    })();
  }

  /** Works a little ahead of the caller, and leaves nothing running but requests, which belong to the file. */
  async *#cutAll(positions: Iterable<Placed>): AsyncGenerator<Cutout> {
    const groups = groupsOf(positions);
    const width = this.#isRemote ? REMOTE_GROUPS : bandsInFlight();
    const running: Promise<PromiseSettledResult<Cutout>[]>[] = [];
    try {
      for (;;) {
        await this.#pause();
        const { value: group } = groups.next();
        if (group) running.push(Promise.allSettled(group.map((placed) => this.#cut(placed))));
        if (group && running.length < width) continue;
        if (running.length === 0) return;
        const next = running.shift()!;
        for (const result of await (this.#isRemote ? unlessAborted(next, this.#operation.signal) : next)) {
          if (result.status === 'rejected') throw result.reason;
          this.#operation.advance(1);
          yield result.value;
          await this.#pause();
        }
      }
    } finally {
      if (!this.#isRemote) await Promise.all(running);
    }
  }

  async #cut({ index, position, place }: Placed): Promise<Cutout> {
    if (typeof place === 'string') return { index, position, stamp: null, covered: null, psf: null, skipped: place };
    const { limits, signal } = this.#operation;
    const covered = place.intersection(this.#image.bbox);
    // Each stamp has an operation of its own, since the limit is on what one of them takes.
    const part = await this.#cached.subset(covered).loadWithin(new Operation({ limits, signal }));
    const stamp = this.#edge === 'pad' && !covered.equals(place) ? this.#pad(part, place) : part;
    const psf = 'psf' in part && part.psf instanceof PointSpreadFunction ? part.psf : null;
    return { index, position, stamp: ownMetadata(stamp), covered, psf, skipped: null };
  }

  #pad(part: GeneralizedImage, box: Box): GeneralizedImage {
    const planes = this.#image.arrays.reduce((sum, { byteLength }) => sum + byteLength, 0);
    const bytes = Math.ceil((planes / this.#image.bbox.area) * box.area);
    checkLimit(this.#operation.limits, 'maxDecodedBytes', bytes, 'the size of a padded stamp in bytes');
    const padded = pad(part, box);
    if (padded.constructor !== part.constructor) {
      const type = part.constructor.name;
      this.#operation.warn('LEFT_OUT', `a padded stamp of a ${type} is a MaskedImage, without the other parts`);
    }
    return padded;
  }

  /** Cached stamps need no I/O, so nothing else would give the event loop its turn. */
  async #pause(): Promise<void> {
    if (performance.now() - this.#pausedAt >= PAUSE_MILLISECONDS) {
      await setImmediate();
      this.#pausedAt = performance.now();
    }
    this.#operation.throwIfAborted();
  }
}

function* groupsOf(positions: Iterable<Placed>): Generator<Placed[], undefined> {
  let group: Placed[] = [];
  let pixels = 0;
  for (const placed of positions) {
    pixels += typeof placed.place === 'string' ? 0 : placed.place.area;
    if (group.push(placed) < GROUP_SIZE && pixels < GROUP_PIXELS) continue;
    yield group;
    [group, pixels] = [[], 0];
  }
  if (group.length > 0) yield group;
}
