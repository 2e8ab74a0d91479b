import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { AbortError, ArgumentError, FileError, FormatError, StarplateError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import type { Operation } from '../../core/operation.js';
import { runtime } from '../../native/runtime.js';
import { createAnonymousFile } from './anonymous-file.js';
import { type ByteSource, type Descriptor, LocalSource } from './byte-source.js';
import { errorCodeOf } from './system-errors.js';

const CHUNK_BYTES = 2 ** 20;
const WORTH_FREEING_BYTES = 16 * 2 ** 10;
const MEMORY_BYTES = 32 * 2 ** 20;
/** Below this size even a file of nothing but zeros is harmless. */
const RATIO_THRESHOLD_BYTES = 128 * 2 ** 20;

/** Takes in a whole stream: in memory if it is small, else in an anonymous file. */
export async function spool(
  name: string,
  stream: AsyncIterable<Uint8Array>,
  operation: Operation,
): Promise<ByteSource> {
  let file: Descriptor | undefined;
  let held: Uint8Array<ArrayBuffer>[] = [];
  let [size, written] = [0, 0];
  const flush = async (): Promise<void> => {
    file ??= await createAnonymousFile();
    await runtime.writeBytes(file.fd, written, join(held));
    [held, written] = [[], size];
  };
  try {
    for await (const chunk of untilAborted(stream, operation)) {
      if (!ArrayBuffer.isView(chunk)) throw new ArgumentError('the stream must give bytes, not text', 'INVALID_TYPE');
      size += chunk.byteLength;
      checkLimit(operation.limits, 'maxDecodedBytes', size, 'the size of the stream');
      // A stream may reuse its buffer for the next chunk.
      held.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength).slice());
      if (size - written >= (file ? CHUNK_BYTES : MEMORY_BYTES)) await flush();
    }
    if (file) await flush();
    return new LocalSource(name, file ?? join(held), size);
  } catch (cause) {
    await file?.close();
    if (cause instanceof StarplateError) throw cause;
    throw new FileError('IO', `the stream failed: ${(cause as Error)?.message ?? cause}`, { cause });
  }
}

/** Frees the pieces at once. Those of a slow upload are old enough to wait for a full collection. */
function join(pieces: readonly Uint8Array<ArrayBuffer>[]): Uint8Array {
  if (pieces.length === 1) return pieces[0]!;
  const whole = Buffer.concat(pieces);
  for (const { buffer } of pieces) if (buffer.byteLength >= WORTH_FREEING_BYTES) runtime.detach(buffer);
  return whole;
}

/** Stops at an abort even if the stream has stalled. */
async function* untilAborted<T>(stream: AsyncIterable<T>, operation: Operation): AsyncGenerator<T> {
  const { signal } = operation;
  const iterator = stream[Symbol.asyncIterator]();
  let interrupt: (error: Error) => void = () => {};
  const onAbort = (): void => interrupt(new AbortError(signal?.reason));
  signal?.addEventListener('abort', onAbort);
  try {
    for (;;) {
      operation.throwIfAborted();
      const next = await new Promise<IteratorResult<T>>((resolve, reject) => {
        interrupt = reject;
        iterator.next().then(resolve, reject);
      });
      if (next.done) return;
      yield next.value;
    }
  } finally {
    signal?.removeEventListener('abort', onAbort);
    // Not awaited: a stalled stream would never answer.
    iterator.return?.().catch(() => {});
  }
}

export async function* chunksOf(source: ByteSource): AsyncGenerator<Uint8Array> {
  if (source.chunks) return yield* source.chunks();
  for (let offset = 0; offset < source.size; offset += CHUNK_BYTES) {
    yield await source.read(offset, Math.min(CHUNK_BYTES, source.size - offset));
  }
}

export function checkGzipRatio({ limits }: Operation, inflatedBytes: number, deflatedBytes: number): void {
  if (inflatedBytes <= RATIO_THRESHOLD_BYTES) return;
  checkLimit(limits, 'maxGzipRatio', Math.round(inflatedBytes / deflatedBytes), 'the gzip compression ratio');
}

/** The content of a gzip file. */
export async function* gunzip(source: ByteSource, operation: Operation): AsyncGenerator<Uint8Array> {
  const inflater = createGunzip({ chunkSize: CHUNK_BYTES });
  let size = 0;
  try {
    for await (const chunk of pipeline(Readable.from(chunksOf(source), { highWaterMark: 1 }), inflater, () => {})) {
      size += chunk.length;
      checkGzipRatio(operation, size, inflater.bytesWritten);
      yield chunk;
    }
  } catch (cause) {
    if (!errorCodeOf(cause)?.startsWith('Z_')) throw cause;
    if (errorCodeOf(cause) === 'Z_BUF_ERROR')
      throw new FormatError('TRUNCATED', 'the gzip file is truncated', { cause });
    throw new FormatError('CORRUPT', `the gzip file is damaged: ${(cause as Error).message}`, { cause });
  }
}
