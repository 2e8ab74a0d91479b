import { randomUUID } from 'node:crypto';
import { normalize } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import type * as BullMq from 'bullmq';
import { unlessAborted } from '../../core/concurrency.js';
import { AbortError, ArgumentError, FileError, StarplateError } from '../../core/errors.js';
import { Operation, StarplateWarning } from '../../core/operation.js';
import { BatchProgress, failedResult, type ManyJobsOptions } from '../batch/job-result.js';
import { namesOf, parseJob } from './job-schema.js';
import type { Job, QueuedJobResult } from './jobs.js';
import { closeOnceSettled, RedisLink } from './redis-link.js';

export interface QueueOptions {
  /** The queue's name, for several on one Redis. By default `starplate`. */
  name?: string;
  signal?: AbortSignal;
}

/** `onWarning` hears the jobs' warnings too, and no one else does. */
export type QueueWaitOptions = Omit<ManyJobsOptions<QueuedJobResult>, 'limits'>;

/** The jobs in one exchange with Redis. */
const JOBS_AT_ONCE = 256;
const POLL_MILLISECONDS = 100;
const RECONNECT_MILLISECONDS = 30_000;
const LONELY_MILLISECONDS = 3000;
/** For how long Redis keeps a result that no one has collected. */
const RETENTION = { age: 7 * 24 * 3600 };

/** The side of a BullMQ queue that hands out jobs. Close it, or declare it with `await using`. */
export class JobQueue implements AsyncDisposable {
  readonly #link: RedisLink;
  readonly #queue: BullMq.Queue;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(link: RedisLink, queue: BullMq.Queue) {
    this.#link = link;
    this.#queue = queue;
  }

  /** Connects to `redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE]`, or with TLS to `rediss://...`. */
  static async connect(url: string | URL, { name, signal }: QueueOptions = {}): Promise<JobQueue> {
    const link = await RedisLink.to(url, name);
    const queue = await link.openQueue(signal);
    link.reconnect(RECONNECT_MILLISECONDS);
    return new JobQueue(link, queue);
  }

  /** Submits jobs, and returns their results in order. An abort withdraws those that no worker has begun. */
  async run(jobs: Iterable<Job>, options: QueueWaitOptions = {}): Promise<QueuedJobResult[]> {
    const checked = checkJobs(jobs);
    const ids = checked.map(() => randomUUID());
    try {
      await this.#add(checked, ids, options.signal);
      return await this.#wait(ids, checked, options);
    } catch (error) {
      if (error instanceof AbortError) await this.#withdraw(ids);
      throw error;
    }
  }

  /** Submits jobs, and returns their ids for `wait`. If one is not valid, none is submitted. */
  async submit(jobs: Iterable<Job>): Promise<string[]> {
    const checked = checkJobs(jobs);
    const ids = checked.map(() => randomUUID());
    await this.#add(checked, ids, undefined);
    return ids;
  }

  /** Waits for jobs that any process submitted, and takes their results out of Redis. An abort leaves the rest there. */
  async wait(ids: readonly string[], options: QueueWaitOptions = {}): Promise<QueuedJobResult[]> {
    if (!(Array.isArray(ids) && ids.every((id) => typeof id === 'string'))) {
      throw new ArgumentError('the ids must be a list of those that submit returned', 'INVALID_TYPE');
    }
    return this.#wait(ids, [], options);
  }

  close(): Promise<void> {
    this.#closing ??= this.#link.stopReconnecting().then(() => closeOnceSettled(this.#queue));
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  toString(): string {
    return `JobQueue(${this.#link.name} at ${this.#link.address})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** `submitted` has the jobs themselves if they are known, so that one that Redis has lost can be named. */
  async #wait(
    ids: readonly string[],
    submitted: readonly Job[],
    options: QueueWaitOptions,
  ): Promise<QueuedJobResult[]> {
    const { signal, onResult, onWarning } = options;
    const results = new Array<QueuedJobResult>(ids.length);
    const progress = new BatchProgress(ids.length, options.onProgress);
    let lonelyAt = performance.now() + LONELY_MILLISECONDS;
    // Polling cannot miss an end, as events can. Jobs are taken in order, so it is enough to watch the first ones.
    let watched: number[] = [];
    for (let next = 0; next < ids.length || watched.length > 0; ) {
      while (next < ids.length && watched.length < JOBS_AT_ONCE) watched.push(next++);
      const jobs = await this.#ask(() => Promise.all(watched.map((index) => this.#queue.getJob(ids[index]!))), signal);
      const ended: string[] = [];
      watched = watched.filter((index, position) => {
        const job = jobs[position];
        if (job && !job.finishedOn) {
          progress.update(index, Number(job.progress));
          return true;
        }
        const result = job ? resultOfJob(job) : resultOfLostJob(ids[index]!, submitted[index]);
        results[index] = result;
        ended.push(ids[index]!);
        for (const { code, message } of result.warnings) onWarning?.(new StarplateWarning(code, message));
        onResult?.(result, index);
        progress.finish(index);
        return false;
      });
      await this.#remove(ended, signal);
      if (ended.length > 0) continue;
      if (performance.now() > lonelyAt) {
        lonelyAt = Infinity;
        await this.#warnIfNoWorker(options);
      }
      await unlessAborted(sleep(POLL_MILLISECONDS), signal);
    }
    return results;
  }

  /** The ids are ours, so that a request that is sent again after a lost connection adds nothing twice. */
  async #add(jobs: readonly Job[], ids: readonly string[], signal: AbortSignal | undefined): Promise<void> {
    for (let first = 0; first < jobs.length; first += JOBS_AT_ONCE) {
      const entries = jobs.slice(first, first + JOBS_AT_ONCE).map((data, index) => ({
        name: data.type,
        data,
        opts: { jobId: ids[first + index], removeOnComplete: RETENTION, removeOnFail: RETENTION },
      }));
      await this.#ask(() => this.#queue.addBulk(entries), signal);
    }
  }

  /** Redis refuses to remove a job that a worker holds. */
  async #remove(ids: readonly string[], signal: AbortSignal | undefined): Promise<void> {
    await this.#ask(() => Promise.all(ids.map((id) => this.#queue.remove(id))), signal);
  }

  /** From the back, so that the workers cannot keep ahead. It gives up if Redis is away. */
  async #withdraw(ids: readonly string[]): Promise<void> {
    try {
      for (let stop = ids.length; stop > 0; stop -= JOBS_AT_ONCE) {
        await this.#remove(ids.slice(Math.max(stop - JOBS_AT_ONCE, 0), stop), AbortSignal.timeout(2000));
      }
    } catch {
      // The abort is what the caller must hear of.
    }
  }

  async #warnIfNoWorker(options: QueueWaitOptions): Promise<void> {
    // Some hosted servers do not list their clients.
    const workers = await unlessAborted(
      this.#queue.getWorkersCount().catch(() => null),
      options.signal,
    );
    if (workers !== 0) return;
    const { name, address } = this.#link;
    const advice = 'The jobs will wait for one: starplate worker --queue ADDRESS';
    new Operation(options).warn('NO_WORKER', `the queue ${name} at ${address} has no worker. ${advice}`);
  }

  async #ask<T>(request: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    if (signal?.aborted) throw new AbortError(signal.reason);
    if (this.#closing) throw new FileError('CLOSED', 'the queue has been closed');
    try {
      return await unlessAborted(request(), signal);
    } catch (error) {
      throw this.#link.failure('cannot go on with', error);
    }
  }
}

function checkJobs(jobs: Iterable<Job>): Job[] {
  if (!(Symbol.iterator in Object(jobs))) throw new ArgumentError('the jobs must be a list', 'INVALID_TYPE');
  const checked = Array.from(jobs, (job, index) => parseJob(job, `job ${index}`));
  const writers = new Map<string, number>();
  for (const [index, { type, output }] of checked.entries()) {
    if (type === 'cutouts') continue;
    const rival = writers.get(normalize(output));
    if (rival !== undefined) throw new ArgumentError(`jobs ${rival} and ${index} would both write ${output}`);
    writers.set(normalize(output), index);
  }
  return checked;
}

function resultOfLostJob(id: string, job: Job | undefined): QueuedJobResult {
  const names = job ? namesOf(job) : { input: '', output: '' };
  const message = job
    ? `${names.input}: its job has gone from the queue, as after a restart of Redis. Submit it again.`
    : `the job ${id} is not in the queue: it was collected, removed or lost`;
  return failedResult(names, new FileError('NOT_FOUND', message));
}

/** A worker leaves the result of a failed job in its progress, since BullMQ keeps only a message. */
function resultOfJob(job: BullMq.Job): QueuedJobResult {
  if (job.returnvalue) return job.returnvalue;
  if (typeof job.progress === 'object') return job.progress as QueuedJobResult;
  const names = namesOf(job.data);
  return failedResult(
    names,
    new StarplateError('INTERNAL', `${names.input}: no worker finished it: ${job.failedReason}`),
  );
}
