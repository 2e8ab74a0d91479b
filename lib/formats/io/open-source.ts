import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isAnyArrayBuffer, isUint8Array } from 'node:util/types';
import type { Input } from '../../archive/file-access.js';
import { ArgumentError, FileError } from '../../core/errors.js';
import type { Operation } from '../../core/operation.js';
import { runtime } from '../../native/runtime.js';
import { type ByteSource, LocalSource } from './byte-source.js';
import { openUrl } from './http-source.js';
import { isRemote, type RemoteOptions } from './remote-options.js';
import { gunzip, spool } from './spool.js';
import { attempt } from './system-errors.js';

/** What to call an input in messages. A URL loses its query, which may hold a signature. */
export function nameOf(input: Input): string {
  if (typeof input === 'string') return input;
  if (!(input instanceof URL)) return '<bytes>';
  return input.protocol === 'file:' ? input.href : `${input.protocol}//${input.host}${input.pathname}`;
}

/** The local path that a string or a `file:` URL names. */
export function pathOf(location: string | URL): string {
  if (typeof location === 'string') return location;
  try {
    return fileURLToPath(location);
  } catch {
    throw new ArgumentError('expected a path or a local file: URL', 'INVALID_TYPE');
  }
}

/** Opens any input for random access, undoing whole-file gzip. */
export async function openSource(input: Input, operation: Operation, options: RemoteOptions = {}): Promise<ByteSource> {
  operation.throwIfAborted();
  const source = await openAsStored(input, operation, options);
  let isHandedOver = false;
  try {
    const magic = await source.read(0, Math.min(source.size, 2));
    if (magic[0] === 0x1f && magic[1] === 0x8b) return await spool(source.name, gunzip(source, operation), operation);
    isHandedOver = true;
    return source;
  } finally {
    if (!isHandedOver) await source.close();
  }
}

/** Like `openSource`, but leaves a gzip file as it is. */
export async function openAsStored(
  input: Input,
  operation: Operation,
  options: RemoteOptions = {},
): Promise<ByteSource> {
  const name = nameOf(input);
  if (isRemote(input)) return openUrl(name, input, options, operation);
  if (input instanceof URL && input.protocol !== 'file:') {
    throw new ArgumentError('only file:, http: and https: URLs can be read. For an object store, use a signed URL.');
  }
  if (typeof input === 'string' || input instanceof URL) return openFile(name, pathOf(input), operation);
  if (isUint8Array(input) || isAnyArrayBuffer(input)) {
    const bytes = isUint8Array(input) ? input : new Uint8Array(input);
    const memory = runtime.pin(bytes);
    return new LocalSource(name, memory ? new Uint8Array(runtime.bufferOver(memory)) : bytes, bytes.length);
  }
  if (input instanceof Blob) return spool(name, input.stream(), operation);
  if (typeof input?.[Symbol.asyncIterator] === 'function') return spool(name, input, operation);
  throw new ArgumentError('the input must be a path, a URL, a Uint8Array, a Blob or a stream', 'INVALID_TYPE');
}

async function openFile(name: string, path: string, operation: Operation): Promise<ByteSource> {
  const file = await attempt('open it', () => open(path));
  let isHandedOver = false;
  try {
    const status = await attempt('open it', () => file.stat());
    if (status.isDirectory()) throw new FileError('IO', 'it is a folder, not a file');
    if (!status.isFile()) return await spool(name, file.createReadStream({ autoClose: false }), operation);
    isHandedOver = true;
    return new LocalSource(name, file, status.size, resolve(path));
  } finally {
    if (!isHandedOver) await file.close();
  }
}
