import type { ErrorCode } from '../../core/errors.js';
import type { Progress } from '../../core/operation.js';

// The parent sends one request. The child sends warnings and progress, and then a result or an error.

/** The child's descriptor of the file to read. */
const INPUT_FD = 3;
/** Its descriptor of the file to fill, if it has one. */
export const OUTPUT_FD = 4;
/** What the child calls its input. */
export const INPUT_PATH = `/dev/fd/${INPUT_FD}`;

export type Report<Result> =
  | { kind: 'warning'; code: string; message: string }
  | { kind: 'progress'; progress: Progress }
  | { kind: 'error'; code: ErrorCode; message: string; file: string | null }
  | { kind: 'result'; result: Result };
