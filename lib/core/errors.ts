import { runtime } from '../native/runtime.js';

/** What went wrong. Codes are stable; messages are not. */
export type ErrorCode =
  | 'INVALID_VALUE'
  | 'INVALID_TYPE'
  | 'OUT_OF_BOUNDS'
  | 'NO_OVERLAP'
  | 'UNKNOWN_NAME'
  | 'UNIT'
  | 'FRAME_MISMATCH'
  | 'AST'
  | 'WCS'
  | FileErrorCode
  | FormatErrorCode
  | 'LIMIT'
  | 'ABORTED'
  | 'INTERNAL';

export type FileErrorCode = 'NOT_FOUND' | 'EXISTS' | 'IO' | 'CLOSED' | 'NETWORK';

export type FormatErrorCode =
  'UNKNOWN_FORMAT' | 'TRUNCATED' | 'CORRUPT' | 'CHECKSUM' | 'UNSUPPORTED' | 'UNSAFE' | 'VERSION' | 'WRONG_TYPE';

/** The base of every error that Starplate throws. */
export class StarplateError extends Error {
  readonly code: ErrorCode;
  /** The file concerned, if any. */
  file: string | null = null;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
    this.code = code;
  }
}

/** An argument has the wrong value (`INVALID_VALUE`) or the wrong type (`INVALID_TYPE`). */
export class ArgumentError extends StarplateError {
  constructor(message: string, code: 'INVALID_VALUE' | 'INVALID_TYPE' = 'INVALID_VALUE') {
    super(code, message);
  }
}

/** An index, box or point lies outside what it must lie in. */
export class BoundsError extends StarplateError {
  constructor(message: string) {
    super('OUT_OF_BOUNDS', message);
  }
}

/** Two regions have nothing in common. */
export class NoOverlapError extends StarplateError {
  constructor(message: string) {
    super('NO_OVERLAP', message);
  }
}

/** No mask plane, HDU, component or other part has the given name. */
export class UnknownNameError extends StarplateError {
  constructor(message: string) {
    super('UNKNOWN_NAME', message);
  }
}

/** A unit cannot be parsed, or cannot be converted to another. */
export class UnitError extends StarplateError {
  constructor(message: string) {
    super('UNIT', message);
  }
}

/** Two transforms cannot be joined, because the frames between them differ. */
export class TransformCompositionError extends StarplateError {
  constructor(message: string) {
    super('FRAME_MISMATCH', message);
  }
}

/** A coordinate system is unusable (`WCS`), or the AST library refused it (`AST`). */
export class WcsError extends StarplateError {
  constructor(message: string, code: 'WCS' | 'AST' = 'WCS') {
    super(code, message);
  }
}

/** A file cannot be reached, read or written. */
export class FileError extends StarplateError {
  declare readonly code: FileErrorCode;

  constructor(code: FileErrorCode, message: string, options?: ErrorOptions) {
    super(code, message, options);
  }
}

/** A file's content is damaged, foreign or not what was asked for, or a format cannot hold a value. */
export class FormatError extends StarplateError {
  declare readonly code: FormatErrorCode;

  constructor(code: FormatErrorCode, message: string, options?: ErrorOptions) {
    super(code, message, options);
  }
}

/** Something is larger than the `limits` allow, or than memory can hold. */
export class LimitError extends StarplateError {
  constructor(message: string) {
    super('LIMIT', message);
  }
}

/** The caller's signal was aborted. Its reason is the `cause`. */
export class AbortError extends StarplateError {
  constructor(reason: unknown) {
    super('ABORTED', 'the operation was aborted', { cause: reason });
  }
}

/** Makes a StarplateError name its file, unless it already names one. Other errors pass unchanged. */
export function nameFile(error: unknown, file: string): unknown {
  if (error instanceof StarplateError && error.file === null) {
    error.file = file;
    if (!error.message.startsWith(`${file} `)) {
      const named = `${file}: ${error.message}`;
      error.stack = error.stack?.replace(error.message, () => named);
      error.message = named;
    }
  }
  return error;
}

/** Runs `action`, naming `file` in any StarplateError that it throws. */
export async function withFile<T>(file: string, action: () => T | Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw nameFile(error, file);
  }
}

/** The error of the class that goes with a code, for one that was raised in C++ or in another process. */
export function errorOfCode(code: ErrorCode, message: string): StarplateError {
  switch (code) {
    case 'INVALID_VALUE':
    case 'INVALID_TYPE':
      return new ArgumentError(message, code);
    case 'OUT_OF_BOUNDS':
      return new BoundsError(message);
    case 'NO_OVERLAP':
      return new NoOverlapError(message);
    case 'UNKNOWN_NAME':
      return new UnknownNameError(message);
    case 'UNIT':
      return new UnitError(message);
    case 'FRAME_MISMATCH':
      return new TransformCompositionError(message);
    case 'AST':
    case 'WCS':
      return new WcsError(message, code);
    case 'NOT_FOUND':
    case 'EXISTS':
    case 'IO':
    case 'CLOSED':
    case 'NETWORK':
      return new FileError(code, message);
    case 'LIMIT':
      return new LimitError(message);
    case 'ABORTED':
    case 'INTERNAL':
      return new StarplateError(code, message);
    default:
      return new FormatError(code, message);
  }
}

runtime.setErrorFactory((code, message) => errorOfCode(code as ErrorCode, message));
