import { FormatError, nameFile } from '../core/errors.js';
import type { OperationOptions } from '../core/operation.js';
import type { Box } from '../geometry/box.js';
import type { Serializable } from './registry.js';

// Images have `read` and `writeFits` methods, although formats/ sits above them. This file is the one bridge:
// formats/ fills in `fileAccess`, and each container adds its own options to the interfaces below.

/** A file to read. A string is always a local path; only a `URL` object can name anything else. */
export type Input = string | URL | Uint8Array | ArrayBuffer | Blob | AsyncIterable<Uint8Array>;

export interface OpenOptions extends OperationOptions {
  /** The memory in which decoded tiles are kept for later reads. By default none for FITS, and 64 MiB for an NDF. */
  cacheBytes?: number;
  /** False leaves a cell coadd's provenance unread, and null. Its table can be larger than a stamp's pixels. */
  provenance?: boolean;
  /** @internal Says that every pixel is about to be read. */
  readsWhole?: boolean;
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

/** @inline */
export type ClassOf<T> = abstract new (...args: never[]) => T;

/** Reads a file, and throws unless it holds an object of this class. */
export async function readAs<T>(type: ClassOf<T>, input: Input, options?: ReadOptions): Promise<T> {
  const object = await fileAccess.read(input, options);
  if (object instanceof type) return object;
  const message = `its type is ${object.constructor.name}, not ${type.name}. Use read() to take it as it is.`;
  throw nameFile(new FormatError('WRONG_TYPE', message), fileAccess.nameOf(input));
}
