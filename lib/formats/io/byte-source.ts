import { allocate } from '../../core/dtype.js';
import { FileError, FormatError } from '../../core/errors.js';
import type { NativeStore } from '../../native/addon.js';
import { runtime } from '../../native/runtime.js';

/** Random access to the bytes of an input, wherever they are. */
export interface ByteSource {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  /** The absolute path, if these are exactly the bytes of a local file. */
  readonly path: string | null;
  /** For C++ to read directly; null if the bytes are remote. Throws once closed, so ask each time. */
  readonly store: NativeStore | null;
  /** Exactly `length` bytes, not to be changed. Throws TRUNCATED if they are not all there. */
  read(offset: number, length: number): Promise<Uint8Array>;
  /** All the bytes in order, from a source for which that is quicker than many reads. */
  chunks?(): AsyncIterable<Uint8Array>;
  close(): Promise<void>;
}

export function checkRange(source: ByteSource, offset: number, length: number): void {
  if (!(Number.isSafeInteger(offset) && Number.isSafeInteger(length) && offset >= 0 && length >= 0)) {
    throw new FormatError('CORRUPT', `the file is damaged: it refers to ${length} bytes at offset ${offset}`);
  }
  if (offset + length > source.size) {
    throw new FormatError('TRUNCATED', `the file is truncated: it has ${source.size} bytes of ${offset + length}`);
  }
}

/** An open descriptor and the way to close it. */
export interface Descriptor {
  readonly fd: number;
  close(): Promise<void>;
}

/** Bytes in memory or in a file on this machine. */
export class LocalSource implements ByteSource {
  readonly name: string;
  readonly size: number;
  readonly path: string | null;
  #content: Uint8Array | Descriptor | null;

  constructor(name: string, content: Uint8Array | Descriptor, size: number, path: string | null = null) {
    this.name = name;
    this.size = size;
    this.path = path;
    this.#content = content;
  }

  get store(): NativeStore {
    if (!this.#content) throw new FileError('CLOSED', 'the file has been closed');
    return 'fd' in this.#content ? this.#content.fd : this.#content;
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    checkRange(this, offset, length);
    const { store } = this;
    if (typeof store !== 'number') return store.subarray(offset, offset + length);
    const bytes = allocate('uint8', length);
    await runtime.readBytes(store, offset, bytes);
    return bytes;
  }

  async close(): Promise<void> {
    const content = this.#content;
    this.#content = null;
    if (content && 'fd' in content) await content.close();
  }
}
