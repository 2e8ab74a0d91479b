import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Input, OpenOptions } from '../../archive/file-access.js';
import { AbortError, errorOfCode, FileError, FormatError, LimitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import type { Operation, Progress } from '../../core/operation.js';
import { PACKAGE_URL } from '../../native/package.js';
import { runtime } from '../../native/runtime.js';
import { createAnonymousFile } from '../io/anonymous-file.js';
import type { ByteSource } from '../io/byte-source.js';
import { openAsStored } from '../io/open-source.js';
import { chunksOf } from '../io/spool.js';
import { type IsolateOptions, settleIsolateOptions } from './options.js';
import type { Report } from './protocol.js';

/** What a child process is to do with an input. */
interface IsolatedTask {
  /** The module that calls `serve`, from the root of dist/. The build finds it by its ending, `-child.js`. */
  readonly entry: string;
  /** Anything that `structuredClone` can copy. */
  readonly request: object;
  readonly outputFd?: number;
  readonly onProgress?: (progress: Progress) => void;
}

const DIST = new URL('dist/', PACKAGE_URL);
const KEPT_ERROR_TEXT = 2000;

/** Hands the input's bytes, unread, to a new process. That process has ended by the time the promise settles. */
type RunIsolated = <Result>(task: IsolatedTask) => Promise<Result>;

/** Takes in the input, and lends `use` the way to run tasks on it. Await nothing first: a stream may fail unheard. */
export async function withIsolatedInput<T>(
  input: Input,
  options: OpenOptions,
  operation: Operation,
  use: (run: RunIsolated) => Promise<T>,
): Promise<T> {
  const settings = settleIsolateOptions(options.isolate);
  const useDescriptor = (fd: number) => use((task) => runChild(task, fd, settings, operation));
  operation.throwIfAborted();
  const source = await openAsStored(input, operation, options);
  try {
    if (typeof source.store === 'number') return await useDescriptor(source.store);
    checkLimit(operation.limits, 'maxDecodedBytes', source.size, 'the size of the file');
    const copy = await createAnonymousFile();
    try {
      await copyBytes(source, copy.fd, operation);
      return await useDescriptor(copy.fd);
    } finally {
      await copy.close();
    }
  } finally {
    await source.close();
  }
}

export async function copyBytes(source: ByteSource, fd: number, operation: Operation): Promise<void> {
  let offset = 0;
  for await (const chunk of chunksOf(source)) {
    operation.throwIfAborted();
    await runtime.writeBytes(fd, offset, chunk);
    offset += chunk.length;
  }
}

async function runChild<Result>(
  task: IsolatedTask,
  inputFd: number,
  { timeout, imports }: Required<IsolateOptions>,
  operation: Operation,
): Promise<Result> {
  operation.throwIfAborted();
  const args = [...imports.map(({ href }) => `--import=${href}`), fileURLToPath(new URL(task.entry, DIST))];
  const child = spawn(process.execPath, args, {
    stdio: ['ignore', 'ignore', 'pipe', inputFd, task.outputFd ?? 'ignore', 'ipc'],
    serialization: 'advanced',
  });
  const closed = new Promise((resolve) => child.once('close', resolve));
  const { signal } = operation;
  let timer: NodeJS.Timeout | undefined;
  let onAbort = (): void => {};
  try {
    return await new Promise<Result>((resolve, reject) => {
      const overdue = `reading it took over ${timeout} ms, so it may be damaged. Raise isolate.timeout to wait longer.`;
      timer = setTimeout(() => reject(new LimitError(overdue)), timeout);
      onAbort = () => reject(new AbortError(signal?.reason));
      signal?.addEventListener('abort', onAbort);
      converse<Result>(child, task, operation).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
    child.removeAllListeners('message').kill('SIGKILL');
    await closed;
  }
}

/** Sends the request, passes on warnings and progress, and settles with the child's answer or its death. */
function converse<Result>(child: ChildProcess, task: IsolatedTask, operation: Operation): Promise<Result> {
  return new Promise((resolve, reject) => {
    let printed = '';
    child.stderr?.on('data', (text) => {
      printed = (printed + text).slice(-KEPT_ERROR_TEXT);
    });
    child.on('error', (cause) => reject(new FileError('IO', `cannot start a process: ${cause.message}`, { cause })));
    child.on('close', (code, signal) => reject(explainDeath(code, signal, printed)));
    child.on('message', (report: Report<Result>) => {
      try {
        if (report.kind === 'result') resolve(report.result);
        else if (report.kind === 'warning') operation.warn(report.code, report.message);
        else if (report.kind === 'progress') task.onProgress?.(report.progress);
        else reject(Object.assign(errorOfCode(report.code, report.message), { file: report.file }));
      } catch (thrownByCallback) {
        reject(thrownByCallback);
      }
    });
    // If this fails the child has died, which the other events tell.
    child.send?.(task.request, () => {});
  });
}

function explainDeath(code: number | null, signal: NodeJS.Signals | null, printed: string): Error {
  const cause = printed.trim();
  if (signal === null) return new FileError('IO', `the process that was to read it exited with ${code}: ${cause}`);
  const message = `the process that read it was ended by ${signal}: the file is damaged, or needs too much memory`;
  return new FormatError('CORRUPT', message, { cause });
}
