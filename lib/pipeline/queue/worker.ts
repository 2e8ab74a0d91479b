import { setMaxListeners } from 'node:events';
import { inspect } from 'node:util';
import type * as BullMq from 'bullmq';
import { ArgumentError } from '../../core/errors.js';
import { type Limits, settleLimits } from '../../core/limits.js';
import { Operation, type OperationOptions, type Progress } from '../../core/operation.js';
import { sweepLeftovers } from '../../formats/io/leftovers.js';
import { checkJobCount } from '../batch/convert-many.js';
import { failedResult } from '../batch/job-result.js';
import { makeFolder } from '../batch/produce.js';
import type { QueueOptions } from './job-queue.js';
import { namesOf, parseJob } from './job-schema.js';
import type { QueuedJobResult } from './jobs.js';
import { closeOnceSettled, RedisLink } from './redis-link.js';
import { folderOf, runJob } from './run-job.js';

export interface QueueWorkerOptions extends QueueOptions {
  /** How many jobs run at once. By default 1, since each uses every thread. */
  jobs?: number;
  /** The milliseconds for which this worker may be silent before its jobs go to others. By default 15,000. */
  lease?: number;
  /** Stops the worker, and hands its unfinished jobs back to the queue. */
  signal?: AbortSignal;
  /** For every job. */
  limits?: Partial<Limits>;
  /** Called as each job ends. The job's warnings are in its result. */
  onResult?: (result: QueuedJobResult) => void;
  /** Hears of trouble with Redis. By default `process.emitWarning`. */
  onWarning?: OperationOptions['onWarning'];
}

/** How often a job may outlive its worker. One that kills them all must fail in the end. */
const MAX_LOST_WORKERS = 3;
const PROGRESS_MILLISECONDS = 200;
const REPEAT_MILLISECONDS = 60_000;
const MAX_SWEPT_FOLDERS = 1000;

/** Takes jobs from a queue and does them, until it is closed. If Redis goes away, it waits for its return. */
export class QueueWorker implements AsyncDisposable {
  /** Resolves once the worker has stopped, by `close` or by its signal. */
  readonly closed: Promise<void>;
  readonly #link: RedisLink;
  readonly #worker: BullMq.Worker;
  readonly #options: QueueWorkerOptions;
  readonly #swept = new Set<string>();
  readonly #abort = new AbortController();
  #warnedAt = -Infinity;
  #stop = (): void => {};

  /** @internal */
  constructor(link: RedisLink, options: QueueWorkerOptions & { jobs: number; lease: number }) {
    const { jobs, lease, signal } = options;
    this.#link = link;
    this.#options = options;
    setMaxListeners(0, this.#abort.signal);
    this.#worker = new link.bullmq.Worker(link.name, (job, token) => this.#process(job, token), {
      connection: link.connection,
      autorun: false,
      // Closing waits for this pause after a failed command, which is 15 s by default.
      runRetryDelay: 500,
      concurrency: jobs,
      lockDuration: lease,
      stalledInterval: Math.ceil(lease / 3),
      maxStalledCount: MAX_LOST_WORKERS,
    });
    this.#worker.on('error', (error) => this.#warn(error));
    const onAbort = (): void => {
      this.#stop();
      this.#abort.abort(signal?.reason);
    };
    this.closed = new Promise<void>((resolve) => {
      this.#stop = resolve;
    })
      .then(async () => {
        await this.#worker.pause(true);
        await link.stopReconnecting();
        await closeOnceSettled(this.#worker);
      })
      .finally(() => signal?.removeEventListener('abort', onAbort));
    if (signal?.aborted) onAbort();
    else signal?.addEventListener('abort', onAbort);
  }

  /** Connects to the same kind of address as `JobQueue.connect`, and begins to work. */
  static async start(url: string | URL, options: QueueWorkerOptions = {}): Promise<QueueWorker> {
    const { jobs = 1, lease = 15_000 } = options;
    checkJobCount(jobs);
    settleLimits(options.limits);
    if (!(Number.isInteger(lease) && lease >= 100 && lease <= 24 * 3600_000)) {
      throw new ArgumentError(`the lease must be whole milliseconds, from 100 to a day, not ${lease}`);
    }
    const link = await RedisLink.to(url, options.name);
    // BullMQ's own worker would wait for ever at a wrong address.
    await (await link.openQueue(options.signal)).close();
    const worker = new QueueWorker(link, { ...options, jobs, lease });
    await worker.#begin();
    return worker;
  }

  /** Takes no more jobs, and finishes those under way. */
  close(): Promise<void> {
    this.#stop();
    return this.closed;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  toString(): string {
    return `QueueWorker(${this.#link.name} at ${this.#link.address})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** A worker that ran before it was connected would leave timers behind on a failure. */
  async #begin(): Promise<void> {
    try {
      await this.#worker.waitUntilReady();
    } catch (error) {
      await this.close();
      throw this.#link.failure('cannot use', error);
    }
    if (this.#abort.signal.aborted) return;
    this.#link.reconnect(Infinity);
    this.#worker.run().catch((error) => this.#warn(error));
  }

  async #process(entry: BullMq.Job, token: string | undefined): Promise<QueuedJobResult> {
    const { UnrecoverableError, WaitingError } = this.#link.bullmq;
    const result = await this.#run(entry);
    if (!result) {
      await entry.moveToWait(token);
      throw new WaitingError();
    }
    try {
      this.#options.onResult?.(result);
    } catch (error) {
      // The caller's own fault must neither fail a finished job nor pass unseen.
      process.emitWarning(error as Error);
    }
    if (!result.error) return result;
    await entry.updateProgress(result);
    throw new UnrecoverableError(result.error.message);
  }

  /** Null if the worker was stopped. */
  async #run(entry: BullMq.Job): Promise<QueuedJobResult | null> {
    const { signal } = this.#abort;
    let names = { input: '', output: '' };
    let reportedAt = performance.now();
    const onProgress = ({ done, total }: Progress): void => {
      if (performance.now() - reportedAt < PROGRESS_MILLISECONDS) return;
      reportedAt = performance.now();
      entry.updateProgress(done / total || 0).catch(() => {});
    };
    try {
      const job = parseJob(entry.data, `the job ${entry.id}`);
      names = namesOf(job);
      await this.#prepare(folderOf(job), entry.stalledCounter > 0);
      return await runJob(job, { signal, onProgress, limits: this.#options.limits });
    } catch (error) {
      return signal.aborted ? null : failedResult(names, error);
    }
  }

  /** A folder may be huge, so it is swept only when first met, and after a worker was lost in it. */
  async #prepare(folder: string, hasLostWorker: boolean): Promise<void> {
    await makeFolder(folder);
    if (this.#swept.has(folder) && !hasLostWorker) return;
    if (this.#swept.size >= MAX_SWEPT_FOLDERS) this.#swept.clear();
    this.#swept.add(folder);
    await sweepLeftovers(folder);
  }

  #warn(error: Error): void {
    if (this.#worker.isPaused() || performance.now() - this.#warnedAt < REPEAT_MILLISECONDS) return;
    this.#warnedAt = performance.now();
    new Operation(this.#options).warn('QUEUE', this.#link.failure('trouble with', error).message);
  }
}
