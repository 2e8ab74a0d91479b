import type { OperationOptions } from '../../core/operation.js';
import type { BoxTree } from '../../geometry/trees.js';
import type { JobResult } from '../batch/job-result.js';
import type { ConvertOptions } from '../convert.js';
import type { CutoutEdge } from '../cutouts/placement.js';
import type { CutoutOutcome, CutoutTarget } from '../cutouts/write-cutouts.js';

/** An absolute path that every worker can reach, or an `http:` or `https:` URL. */
export type JobInput = string | { readonly url: string };

/** The options of reading and writing that JSON can hold. Limits and memory are for the worker to set. */
export interface JobOptions
  extends Omit<ConvertOptions, keyof OperationOptions | 'bbox' | 'headers' | 'cacheBytes' | 'readsWhole'> {
  /** URLs: headers for each request. They lie in Redis until the job's result has been collected. */
  headers?: Readonly<Record<string, string>>;
}

export interface CutoutJobOptions extends JobOptions {
  /** Pixels, or text such as `'30arcsec'`: the side of a square, or `[height, width]`. */
  size?: number | string | readonly [y: number | string, x: number | string];
  edge?: CutoutEdge;
}

/** Converts one file, as `convert` does. */
export interface ConvertJob {
  readonly type: 'convert';
  readonly input: JobInput;
  /** An absolute path. */
  readonly output: string;
  /** `bbox` is what `Box.toJSON` gives. */
  readonly options?: JobOptions & { bbox?: BoxTree };
}

/** Writes one stamp. */
export interface CutoutJob {
  readonly type: 'cutout';
  readonly input: JobInput;
  /** An absolute path. */
  readonly output: string;
  /** The centre in absolute pixels or in ICRS degrees, or the exact box. */
  readonly position: { x: number; y: number } | { raDeg: number; decDeg: number } | { bbox: BoxTree };
  readonly options?: CutoutJobOptions;
}

/** Writes a stamp for each target, as `writeCutouts` does. */
export interface CutoutListJob {
  readonly type: 'cutouts';
  readonly input: JobInput;
  /** The absolute path of a folder. */
  readonly output: string;
  readonly targets: readonly CutoutTarget[];
  readonly options: CutoutJobOptions;
}

/** Work for a queue. It is plain JSON, and running it twice does no harm. */
export type Job = ConvertJob | CutoutJob | CutoutListJob;

export interface QueuedJobResult extends JobResult {
  /** What became of each target of a `cutouts` job that reached its end. */
  readonly stamps?: readonly CutoutOutcome[];
}
