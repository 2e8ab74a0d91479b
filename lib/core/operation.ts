import { AbortError, ArgumentError } from './errors.js';
import { returnFreedMemory } from './free-memory.js';
import { checkLimit, type Limits, settleLimits } from './limits.js';

/** Something was left out, guessed or corrected, but the call went on. */
export class StarplateWarning extends Error {
  override readonly name = 'StarplateWarning';
  /** Stable, unlike the message. */
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

/** Bytes of pixels handled so far, and in all. */
export interface Progress {
  readonly done: number;
  readonly total: number;
}

/** The options that every long call takes. */
export interface OperationOptions {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** By default `process.emitWarning`. */
  onWarning?: (warning: StarplateWarning) => void;
  limits?: Partial<Limits>;
}

/** One call's signal, callbacks and limits, handed down to whatever does the work. */
export class Operation {
  readonly limits: Limits;
  readonly signal: AbortSignal | undefined;
  readonly #options: OperationOptions;
  readonly #file: string | undefined;
  readonly #warned = new Set<string>();
  readonly #spent: Partial<Record<keyof Limits, number>> = {};
  #done = 0;
  #total = 0;

  /** `file` is named in warnings. */
  constructor(options: OperationOptions = {}, file?: string) {
    this.limits = settleLimits(options.limits);
    this.signal = options.signal;
    this.#options = options;
    this.#file = file;
    returnFreedMemory();
  }

  throwIfAborted(): void {
    if (this.signal?.aborted) throw new AbortError(this.signal.reason);
  }

  /** For the C libraries' readers: a call that cannot honour `isolate` must not go on as if it had. */
  throwIfIsolated(): void {
    if (!Reflect.get(this.#options, 'isolate')) return;
    throw new ArgumentError('this call cannot isolate its file. Use read, open, convert or cutouts, which can.');
  }

  /** Reports each distinct message once. */
  warn(code: string, message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    const warning = new StarplateWarning(code, this.#file === undefined ? message : `${this.#file}: ${message}`);
    if (this.#options.onWarning) this.#options.onWarning(warning);
    else process.emitWarning(warning);
  }

  /** Counts memory that is about to be allocated for a file's content against `maxDecodedBytes`. */
  reserve(bytes: number): void {
    this.spend('maxDecodedBytes', bytes, 'the decoded size in bytes');
  }

  /** Adds to the call's running total of what a limit counts, so that many small parts cannot get round it. */
  spend(limit: keyof Limits, amount: number, what: string): void {
    const total = (this.#spent[limit] ?? 0) + amount;
    this.#spent[limit] = total;
    checkLimit(this.limits, limit, total, what);
  }

  /** Announces bytes that `advance` will report. */
  expect(bytes: number): void {
    this.#total += bytes;
    checkLimit(this.limits, 'maxStreamedBytes', this.#total, 'the size of the pixels in bytes');
  }

  /** Reports progress, and throws if the call has been aborted. */
  advance(bytes: number): void {
    this.#done += bytes;
    this.#options.onProgress?.({ done: this.#done, total: Math.max(this.#done, this.#total) });
    this.throwIfAborted();
  }
}
