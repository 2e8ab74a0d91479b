import { constants } from 'node:os';
import { ArgumentError, StarplateError } from '../core/errors.js';
import type { OperationOptions } from '../core/operation.js';
import { ProgressBar } from './progress-bar.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long work has to stop by itself. A read from a pipe, for one, never looks at the signal. */
const GRACE_MILLISECONDS = 3000;

export const USAGE_ERROR = 2;

/** Spells out control characters, so that text from a file can neither add a line nor steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** A command's output, progress bar, warnings and Ctrl-C. */
export class Terminal {
  readonly #abort = new AbortController();
  readonly #bar = process.stderr.isTTY ? new ProgressBar(process.stderr) : null;

  /** For every long call that a command makes. */
  readonly options: OperationOptions = {
    signal: this.#abort.signal,
    onProgress: (progress) => this.#bar?.update(progress),
    onWarning: (warning) => this.note(`warning: ${warning.message}`),
  };

  /** The exit code of a failure that is not one of usage. */
  failureCode = 1;

  constructor() {
    for (const signal of SIGNALS) process.on(signal, () => this.#interrupt(signal));
    // A reader such as `head` may leave early.
    process.stdout.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') this.fail(error);
      process.exit();
    });
  }

  /** Prints a command's result: as JSON, or as the lines that `toLines` makes of it. */
  print<Result>(result: Result, { json }: { json?: boolean }, toLines: (result: Result) => readonly string[]): void {
    const lines = json ? [JSON.stringify(result, strictJson, 2)] : toLines(result).map(printable);
    this.#bar?.clear();
    process.stdout.write(lines.map((line) => `${line}\n`).join(''));
  }

  /** Prints one line on standard error. */
  note(text: string): void {
    this.#bar?.clear();
    process.stderr.write(`starplate: ${printable(text)}\n`);
  }

  fail(error: unknown): void {
    if (this.#abort.signal.aborted) return;
    process.exitCode = error instanceof ArgumentError ? USAGE_ERROR : this.failureCode;
    if (error instanceof StarplateError || (error instanceof Error && 'errno' in error)) this.note(error.message);
    else console.error(error);
  }

  close(): void {
    this.#bar?.clear();
  }

  /** The first signal lets the work clean up after itself, and a second one does not wait. */
  #interrupt(signal: NodeJS.Signals): void {
    if (this.#abort.signal.aborted) this.#die(signal);
    process.exitCode = 128 + constants.signals[signal];
    this.#abort.abort();
    setTimeout(() => this.#die(signal), GRACE_MILLISECONDS).unref();
  }

  /** Runs the exit hooks, which remove unfinished files, but does not wait for threads that may be blocked. */
  #die(signal: NodeJS.Signals): void {
    this.close();
    process.removeAllListeners(signal).on('exit', () => process.kill(process.pid, signal));
    process.exit();
  }
}

/** JSON has no NaN, infinities or 64-bit integers, so they become strings. */
function strictJson(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
}
