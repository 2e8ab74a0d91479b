import { availableParallelism } from 'node:os';
import { isMainThread } from 'node:worker_threads';
import { runtime } from '../native/runtime.js';
import { AbortError, ArgumentError } from './errors.js';

/** The number of threads that code pixels. They are shared by the whole process, Workers included. */
export function getThreadCount(): number {
  return runtime.getThreads();
}

/** Sets the number of threads for the whole process. The default is `STARPLATE_THREADS`, or the CPUs it may use. */
export function setThreadCount(count: number): void {
  if (!Number.isInteger(count) || count < 1 || count > 1024) {
    throw new ArgumentError(`the thread count must be a whole number from 1 to 1024, not ${count}`);
  }
  runtime.setThreads(count);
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

if (isMainThread || getThreadCount() === 1)
  setThreadCount(Number(process.env.STARPLATE_THREADS || availableParallelism()));
