import { StarplateError } from '../../core/errors.js';
import type { OperationOptions } from '../../core/operation.js';
import { INPUT_PATH, type Report } from './protocol.js';

/** The parent adds the file's real name. */
function unnamed(message: string): string {
  return message.replace(`${INPUT_PATH}: `, '').replaceAll(INPUT_PATH, 'it');
}

/** The whole life of a child process: answers one request from its parent, which then ends it. */
export function serve<Request, Result>(task: (request: Request, callbacks: OperationOptions) => Promise<Result>): void {
  const report = (message: Report<Result>): void => void process.send?.(message);
  // An ordinary exit could wait for a library that is stuck.
  process.once('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  process.once('message', async (request) => {
    try {
      const result = await task(request as Request, {
        onWarning: ({ code, message }) => report({ kind: 'warning', code, message: unnamed(message) }),
        onProgress: (progress) => report({ kind: 'progress', progress }),
      });
      report({ kind: 'result', result });
    } catch (error) {
      const { code, message, file } =
        error instanceof StarplateError ? error : new StarplateError('INTERNAL', String(error));
      report({ kind: 'error', code, message: unnamed(message), file: file === INPUT_PATH ? null : file });
    }
  });
}
