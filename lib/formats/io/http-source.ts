import { allocate } from '../../core/dtype.js';
import { FileError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import type { Operation } from '../../core/operation.js';
import { BlockCache } from './block-cache.js';
import { type ByteSource, checkRange } from './byte-source.js';
import { type AnswerFacts, PassingFailure } from './http-answer.js';
import { type Answer, HttpClient } from './http-client.js';
import { type RemoteOptions, settleRemoteOptions } from './remote-options.js';
import { checkGzipRatio, spool } from './spool.js';

/** Enough for the primary header and often the next. */
const HEAD_BYTES = 16 * 2 ** 10;
/** Longer reads are pixels, which would only push the headers and tile tables out of the cache. */
const MAX_CACHED_READ = 256 * 2 ** 10;
const MAX_REQUESTS = 8;
/** A transfer that gets this far between failures has its retries back. */
const HEADWAY_BYTES = 2 ** 20;

/** Opens a URL to be read by ranges. If the server cannot give them, the file is downloaded. */
export async function openUrl(
  name: string,
  url: URL,
  options: RemoteOptions,
  operation: Operation,
): Promise<ByteSource> {
  const client = new HttpClient(settleRemoteOptions(url, options), operation.signal);
  return withFirstAnswer(client, HEAD_BYTES, async (answer) => {
    if (answer.extent === 'whole') return spool(name, downloaded(answer.body, answer, operation), operation);
    const head: Uint8Array[] = [];
    for await (const chunk of within(answer, 0, HEAD_BYTES)) head.push(chunk);
    return new HttpSource(name, client, answer, Buffer.concat(head), operation);
  });
}

/** What the server says of the file now. */
export function describeUrl(url: URL, options: RemoteOptions, signal?: AbortSignal): Promise<AnswerFacts> {
  return withFirstAnswer(new HttpClient(settleRemoteOptions(url, options), signal), 1, async (answer) => answer);
}

/** Gives `use` an answer that begins the file, and starts again after a passing failure. */
async function withFirstAnswer<T>(client: HttpClient, bytes: number, use: (answer: Answer) => Promise<T>): Promise<T> {
  for (let failures = 1; ; failures++) {
    let answer: Answer | undefined;
    try {
      answer = await client.get([0, bytes]);
      if (answer.extent === 'unusable' || answer.start > 0) {
        answer.release();
        answer = await client.get(null);
        if (answer.extent === 'unusable' || answer.start > 0) throw wrongRange();
      }
      return await use(answer);
    } catch (error) {
      answer?.release();
      await client.backOff(error, failures);
    } finally {
      answer?.release();
    }
  }
}

class HttpSource implements ByteSource {
  readonly name: string;
  readonly size: number;
  readonly path = null;
  readonly store = null;
  readonly #client: HttpClient;
  readonly #validator: string | null;
  readonly #head: Uint8Array;
  readonly #operation: Operation;
  readonly #cache: BlockCache;
  readonly #queued: (() => void)[] = [];
  #requests = 0;
  #ignoresRanges = false;
  /** The whole file, once the server has stopped giving ranges. */
  #copy: Promise<ByteSource> | undefined;

  constructor(name: string, client: HttpClient, first: AnswerFacts, head: Uint8Array, operation: Operation) {
    this.name = name;
    this.size = first.size!;
    this.#client = client;
    this.#validator = first.validator;
    this.#head = head;
    this.#operation = operation;
    this.#cache = new BlockCache(this.size, head, (start, stop) => this.#fetch(start, stop));
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    this.#client.throwIfStopped();
    checkRange(this, offset, length);
    if (length <= MAX_CACHED_READ) return this.#cache.read(offset, length);
    checkLimit(this.#operation.limits, 'maxDecodedBytes', length, 'the size of one download in bytes');
    return this.#fetch(offset, offset + length);
  }

  chunks(): AsyncIterable<Uint8Array> {
    return downloaded(this.#between(0, this.size), { size: this.size, encodedBytes: null }, this.#operation);
  }

  async close(): Promise<void> {
    this.#client.close();
    this.#cache.clear();
    await (await this.#copy?.catch(() => null))?.close();
  }

  async *#between(start: number, stop: number): AsyncGenerator<Uint8Array> {
    yield this.#head.subarray(start, stop);
    yield* this.#transfer(Math.max(start, this.#head.length), stop);
  }

  async #fetch(start: number, stop: number): Promise<Uint8Array> {
    if (this.#requests < MAX_REQUESTS) this.#requests++;
    else await new Promise<void>((resolve) => this.#queued.push(resolve));
    try {
      if (this.#ignoresRanges) return new Uint8Array(await (await this.#download()).read(start, stop - start));
      const bytes = allocate('uint8', stop - start);
      let filled = 0;
      for await (const chunk of this.#between(start, stop)) {
        bytes.set(chunk, filled);
        filled += chunk.length;
      }
      return bytes;
    } finally {
      const next = this.#queued.shift();
      if (next) next();
      else this.#requests--;
    }
  }

  #download(): Promise<ByteSource> {
    this.#copy ??= spool(this.name, this.#between(0, this.size), this.#operation).catch((error) => {
      this.#copy = undefined;
      throw error;
    });
    return this.#copy;
  }

  /** The bytes from `start` to `stop`. After a failure, or a shorter range than was asked for, it asks for the rest. */
  async *#transfer(start: number, stop: number): AsyncGenerator<Uint8Array> {
    for (let position = start, failures = 0; position < stop; ) {
      const from = position;
      let answer: Answer | undefined;
      try {
        answer = await this.#client.get([from, stop]);
        this.#check(answer, from);
        for await (const chunk of within(answer, from, stop)) {
          position += chunk.length;
          yield chunk;
        }
        if (position < stop && answer.extent === 'whole') throw new PassingFailure('the server sent too few bytes');
      } catch (error) {
        answer?.release();
        failures = position - from >= HEADWAY_BYTES ? 1 : failures + 1;
        await this.#client.backOff(error, failures);
      } finally {
        answer?.release();
      }
    }
  }

  #check({ extent, start, stop, size, validator }: AnswerFacts, wanted: number): void {
    if (validator !== this.#validator || (size !== null && size !== this.size)) {
      throw new FileError('NETWORK', 'the file changed on the server while it was being read. Open it again.');
    }
    if (extent === 'unusable' || start > wanted || (stop !== null && stop <= wanted)) throw wrongRange();
    if (extent === 'whole') {
      checkLimit(this.#operation.limits, 'maxDecodedBytes', this.size, 'the size of the download in bytes');
      this.#ignoresRanges = true;
    }
    if (validator === null) {
      const risk = 'so a change to the file while it is being read is noticed only if its size changes';
      this.#operation.warn('NO_VALIDATOR', `the server sends neither ETag nor Last-Modified, ${risk}`);
    }
  }
}

/** The part of a body that lies between two places in the file. */
async function* within(answer: Answer, start: number, stop: number): AsyncGenerator<Uint8Array> {
  let position = answer.start;
  for await (const chunk of answer.body) {
    const part = chunk.subarray(Math.max(start - position, 0), Math.max(stop - position, 0));
    position += chunk.length;
    if (part.length > 0) yield part;
    // A body that ends here is read to its end, which keeps the connection for the next request.
    if (position >= stop && answer.stop !== stop) return;
  }
}

/** The chunks of a whole file, within the limits and reported as progress. */
async function* downloaded(
  chunks: AsyncIterable<Uint8Array>,
  { size, encodedBytes }: Pick<AnswerFacts, 'size' | 'encodedBytes'>,
  operation: Operation,
): AsyncGenerator<Uint8Array> {
  checkLimit(operation.limits, 'maxDecodedBytes', size ?? 0, 'the size of the download in bytes');
  let received = 0;
  operation.expect(size ?? 0);
  try {
    for await (const chunk of chunks) {
      received += chunk.length;
      if (encodedBytes) checkGzipRatio(operation, received, encodedBytes);
      operation.advance(chunk.length);
      yield chunk;
    }
  } finally {
    // What did not arrive, or was not announced, must not distort the progress of what follows.
    operation.expect(received - (size ?? 0));
  }
}

function wrongRange(): FileError {
  return new FileError('NETWORK', 'the server answers with other bytes than those asked for');
}
