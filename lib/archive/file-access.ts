import type { OperationOptions } from '../core/operation.js';
import type { Box } from '../geometry/box.js';
import type { Serializable } from './registry.js';

// Images have `read` and `writeFits` methods, although formats/ sits above them. This file is the one bridge:
// formats/ fills in `fileAccess`, and each container adds its own options to the interfaces below.

/** A file to read. A string is always a local path; only a `URL` object can name anything else. */
export type Input = string | URL | Uint8Array | ArrayBuffer | Blob | AsyncIterable<Uint8Array>;

export interface OpenOptions extends OperationOptions {
  /** The memory in which decoded tiles are kept for later reads. By default none. */
  cacheBytes?: number;
}

export interface ReadOptions extends OpenOptions {
  /** The part of an image to read, in absolute pixel coordinates. */
  bbox?: Box;
}

export type FormatName = 'fits' | 'ndf' | 'json';

export interface WriteOptions extends OperationOptions {
  /** By default the path's suffix tells. */
  format?: FormatName;
  /** Whether an existing file may be replaced. */
  overwrite?: boolean;
  /** Whether to wait until the file has reached the disk. Replacing a file always does. */
  durable?: boolean;
}

interface FileAccess {
  read(input: Input, options?: ReadOptions): Promise<Serializable>;
  write(object: Serializable, path: string | URL, options?: WriteOptions): Promise<void>;
  nameOf(input: Input): string;
}

export const fileAccess = {} as FileAccess;
