import { availableParallelism } from 'node:os';
import { runtime } from '../native/runtime.js';
import { AbortError, ArgumentError } from './errors.js';

const MAX_THREADS = 1024;

/** The number of threads that code pixels. They are shared by the whole process, Workers included. */
export function getThreadCount(): number {
  return runtime.getThreads();
}

/** Sets the number of threads for the whole process. The default is `STARPLATE_THREADS`, or the CPUs it may use. */
export function setThreadCount(count: number): void {
  runtime.setThreads(settleThreadCount(count, 'the thread count'), 'chosen');
}

function settleThreadCount(count: number, name: string, given: unknown = count): number {
  if (Number.isInteger(count) && count >= 1 && count <= MAX_THREADS) return count;
  throw new ArgumentError(`${name} must be a whole number from 1 to ${MAX_THREADS}, not ${given}`);
}

/** Like `Promise.all`, but rejects only once all have ended, so that no job is left running on a failure. */
export async function allFinished<T>(promises: Iterable<T | Promise<T>>): Promise<T[]> {
  return (await Promise.allSettled(promises)).map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}

/** Stops waiting as soon as the signal is aborted. The work itself goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(new AbortError(signal?.reason));
    if (signal?.aborted) onAbort();
    signal?.addEventListener('abort', onAbort);
    work.finally(() => signal?.removeEventListener('abort', onAbort)).then(resolve, reject);
  });
}

/** Calls `action` for each item, `width` at a time. After a failure it starts no more, and waits for the rest. */
export async function forEachConcurrently<T>(
  items: Iterable<T>,
  width: number,
  action: (item: T) => Promise<void>,
): Promise<void> {
  const remaining = items[Symbol.iterator]();
  let failed = false;
  const work = async (): Promise<void> => {
    try {
      for (let next = remaining.next(); !next.done && !failed; next = remaining.next()) await action(next.value);
    } catch (error) {
      failed = true;
      throw error;
    }
  };
  await allFinished(Array.from({ length: width }, work));
}

const defaultCount = process.env.STARPLATE_THREADS || Math.min(availableParallelism(), MAX_THREADS);
runtime.setThreads(settleThreadCount(Number(defaultCount), 'STARPLATE_THREADS', defaultCount), 'default');
