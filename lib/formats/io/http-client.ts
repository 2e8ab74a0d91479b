import { setTimeout as sleep } from 'node:timers/promises';
import { AbortError, FileError, StarplateError } from '../../core/errors.js';
import { type AnswerFacts, factsOf, PassingFailure } from './http-answer.js';
import { type Destination, isRemote, type RemoteSettings, withoutUser } from './remote-options.js';
import { errorCodeOf } from './system-errors.js';

const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 10;
const FIRST_DELAY = 200;
const MAX_DELAY = 30_000;
/** Failures to connect that waiting does not cure. */
const LASTING = /CERT|SSL|TLS|SIGNATURE|ENOTFOUND|INVALID_ARG|NOT_SUPPORTED|bad port/;

type ByteRange = readonly [start: number, stop: number];

export interface Answer extends AnswerFacts {
  /** Throws a PassingFailure if it stalls or ends early. */
  readonly body: AsyncIterable<Uint8Array>;
  /** Must be called, however much of the body was read. */
  release(): void;
}

/** Sends GET requests for one URL. No other method is used, since a signature is often good for that one alone. */
export class HttpClient {
  readonly #settings: RemoteSettings;
  readonly #signal: AbortSignal | undefined;
  readonly #running = new Set<AbortController>();
  /** Where the redirects last led. */
  #shortcut: Destination | null = null;
  #isClosed = false;

  constructor(settings: RemoteSettings, signal: AbortSignal | undefined) {
    this.#settings = settings;
    this.#signal = signal;
  }

  /** One attempt. */
  async get(range: ByteRange | null): Promise<Answer> {
    const request = this.#begin();
    try {
      const response = await this.#respond(range, request);
      const facts = factsOf(response);
      return { ...facts, body: this.#bodyOf(response, facts, request), release: () => this.#end(request) };
    } catch (error) {
      this.#end(request);
      throw error;
    }
  }

  /** Waits before the next attempt. Throws instead if the error will last, or there have been `failures` too many. */
  async backOff(error: unknown, failures: number): Promise<void> {
    if (!(error instanceof PassingFailure)) throw error;
    if (failures > this.#settings.retries) {
      throw new FileError('NETWORK', failures > 1 ? `${error.message}, in ${failures} attempts` : error.message);
    }
    // At random, so that clients that failed together do not return together.
    const delay = Math.max(error.delay, FIRST_DELAY * 2 ** (failures - 1) * (0.5 + Math.random() / 2));
    const pause = this.#begin();
    try {
      await sleep(Math.min(delay, MAX_DELAY), undefined, { signal: pause.signal }).catch(() => {});
      this.throwIfStopped();
    } finally {
      this.#end(pause);
    }
  }

  throwIfStopped(): void {
    if (this.#signal?.aborted) throw new AbortError(this.#signal.reason);
    if (this.#isClosed) throw new FileError('CLOSED', 'the file has been closed');
  }

  close(): void {
    this.#isClosed = true;
    this.#interrupt();
  }

  readonly #interrupt = (): void => {
    for (const request of this.#running) this.#end(request);
  };

  #begin(): AbortController {
    this.throwIfStopped();
    const request = new AbortController();
    this.#running.add(request);
    this.#signal?.addEventListener('abort', this.#interrupt);
    return request;
  }

  #end(request: AbortController): void {
    request.abort();
    this.#running.delete(request);
    if (this.#running.size === 0) this.#signal?.removeEventListener('abort', this.#interrupt);
  }

  async #respond(range: ByteRange | null, request: AbortController): Promise<Response> {
    if (this.#shortcut) {
      const response = await this.#follow(this.#shortcut, range, request);
      if (response.ok) return response;
      // A redirect often leads to a signed URL with a short life.
      this.#shortcut = null;
      discard(response);
    }
    return this.#follow(this.#settings, range, request);
  }

  async #follow(first: Destination, range: ByteRange | null, request: AbortController): Promise<Response> {
    for (let redirects = 0, destination = first; redirects <= MAX_REDIRECTS; redirects++) {
      const init = { headers: headersFor(destination, range), redirect: 'manual', signal: request.signal } as const;
      const response = await this.#watch(fetch(destination.url, init), request, 'cannot reach the server');
      if (!REDIRECT_STATUSES.includes(response.status)) {
        if (redirects > 0 && response.ok) this.#shortcut = destination;
        return response;
      }
      discard(response);
      destination = redirected(destination, response.headers.get('location'));
    }
    throw new FileError('NETWORK', `the server redirects more than ${MAX_REDIRECTS} times`);
  }

  async *#bodyOf(
    response: Response,
    { start, stop }: AnswerFacts,
    request: AbortController,
  ): AsyncGenerator<Uint8Array> {
    const reader = response.body!.getReader();
    let position = start;
    for (;;) {
      const { done, value } = await this.#watch(reader.read(), request, 'the connection was lost');
      if (done) break;
      position += value.length;
      if (stop !== null && position > stop) throw new FileError('NETWORK', 'the server sent more than it announced');
      yield value;
    }
    if (stop !== null && position < stop) throw new PassingFailure('the server sent less than it announced');
  }

  /** Waits for the server, but not for long. No cause is passed on, because fetch's errors can quote the request. */
  async #watch<T>(step: Promise<T>, request: AbortController, failure: string): Promise<T> {
    const { timeout } = this.#settings;
    let timer: NodeJS.Timeout | undefined;
    let onAbort = (): void => {};
    try {
      return await new Promise<T>((resolve, reject) => {
        timer = setTimeout(() => reject(new PassingFailure(`the server was silent for ${timeout} ms`)), timeout);
        onAbort = reject;
        request.signal.addEventListener('abort', onAbort);
        step.then(resolve, reject);
      });
    } catch (error) {
      this.throwIfStopped();
      if (error instanceof StarplateError) throw error;
      const reason = reasonOf(error);
      const message = `${failure} (${reason})`;
      throw LASTING.test(reason) ? new FileError('NETWORK', message) : new PassingFailure(message);
    } finally {
      clearTimeout(timer);
      request.signal.removeEventListener('abort', onAbort);
    }
  }
}

function headersFor(destination: Destination, range: ByteRange | null): Headers {
  const headers = new Headers(destination.headers);
  for (const name of ['range', 'accept-encoding']) headers.delete(name);
  // Given a range, fetch itself asks for no encoding.
  if (range) headers.set('range', `bytes=${range[0]}-${range[1] - 1}`);
  else headers.set('accept-encoding', 'identity');
  return headers;
}

/** Any of the caller's headers may be a credential, so none of them leaves the origin. */
function redirected({ url, headers }: Destination, location: string | null): Destination {
  const next = location !== null && URL.canParse(location, url.href) ? new URL(location, url) : null;
  if (!isRemote(next)) throw new FileError('NETWORK', 'the server redirects to something that is not an HTTP URL');
  if (url.protocol === 'https:' && next.protocol === 'http:') {
    throw new FileError('NETWORK', 'the server redirects from HTTPS to plain HTTP');
  }
  return { url: withoutUser(next), headers: next.origin === url.origin ? headers : new Headers() };
}

function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

function reasonOf(error: unknown): string {
  const cause = (error as Error | undefined)?.cause;
  if (cause instanceof Error && cause.message === 'bad port') return 'bad port: fetch does not use that one';
  const code = errorCodeOf(cause) ?? 'no reason given';
  return code === 'UND_ERR_SOCKET' ? 'closed by the server' : code;
}
