import { AbortError, type ErrorCode, StarplateError } from '../../core/errors.js';
import type { OperationOptions } from '../../core/operation.js';

/** What became of one job. It is plain JSON. */
export interface JobResult {
  /** A path, or a URL without its query. */
  readonly input: string;
  readonly output: string;
  /** `kept` if an earlier run had finished it. */
  readonly status: 'written' | 'kept' | 'failed';
  /** Null unless it failed. */
  readonly error: { readonly code: ErrorCode; readonly message: string } | null;
  readonly warnings: readonly { readonly code: string; readonly message: string }[];
}

/** The options of a call that runs many jobs. `onProgress` counts jobs, and parts of those under way. */
export interface ManyJobsOptions<Result = JobResult> extends OperationOptions {
  /** Called as each job ends, with its place among those given. */
  onResult?: (result: Result, index: number) => void;
}

type Names = Pick<JobResult, 'input' | 'output'>;

/** Runs a job, and gathers its warnings and any failure into its result. Only an abort is thrown. */
export async function resultOf(
  names: Names,
  { signal, onWarning }: OperationOptions,
  run: (onWarning: OperationOptions['onWarning']) => Promise<JobResult['status']>,
): Promise<JobResult> {
  const warnings: JobResult['warnings'][number][] = [];
  try {
    const status = await run((warning) => {
      warnings.push({ code: warning.code, message: warning.message });
      onWarning?.(warning);
    });
    return { ...names, status, error: null, warnings };
  } catch (error) {
    if (signal?.aborted) throw new AbortError(signal.reason);
    return { ...failedResult(names, error), warnings };
  }
}

export function failedResult(names: Names, error: unknown): JobResult {
  const { code, message } =
    error instanceof StarplateError ? error : ({ code: 'INTERNAL', message: `${names.input}: ${error}` } as const);
  return { ...names, status: 'failed', error: { code, message }, warnings: [] };
}

/** Adds up the progress of many jobs, so that it never goes back. */
export class BatchProgress {
  readonly #total: number;
  readonly #report: OperationOptions['onProgress'];
  readonly #running = new Map<number, number>();
  #finished = 0;

  constructor(total: number, report: OperationOptions['onProgress']) {
    this.#total = total;
    this.#report = report;
  }

  update(index: number, fraction: number): void {
    // A download or a sync may come on top of what a job counts.
    const capped = Math.min(fraction, 0.99);
    if (!(capped > (this.#running.get(index) ?? 0))) return;
    this.#running.set(index, capped);
    this.#announce();
  }

  finish(index: number): void {
    this.#running.delete(index);
    this.#finished++;
    this.#announce();
  }

  #announce(): void {
    let done = this.#finished;
    for (const fraction of this.#running.values()) done += fraction;
    this.#report?.({ done, total: this.#total });
  }
}
