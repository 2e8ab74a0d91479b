import { getSystemErrorMap } from 'node:util';
import { FileError } from '../../core/errors.js';

export function errorCodeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null)?.code;
}

/** Runs a call into `fs`, turning its failure into a FileError that says what could not be done. */
export async function attempt<T>(action: string, call: () => Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (cause) {
    const { code, errno, message } = cause as NodeJS.ErrnoException;
    if (code === 'ERR_INVALID_ARG_VALUE')
      throw new FileError('IO', `cannot ${action}: the path is not legal`, { cause });
    if (errno === undefined) throw cause;
    const reason = getSystemErrorMap().get(errno)?.[1] ?? message;
    throw new FileError(code === 'ENOENT' ? 'NOT_FOUND' : 'IO', `cannot ${action}: ${reason}`, { cause });
  }
}
