import { isAbsolute, sep } from 'node:path';
import type { Command } from 'commander';
import { errorOfCode } from '../core/errors.js';
import { pathOf } from '../formats/io/open-source.js';
import { isRemote } from '../formats/io/remote-options.js';
import type { QueueWaitOptions } from '../pipeline/queue/job-queue.js';
import type { Job, JobInput, QueuedJobResult } from '../pipeline/queue/jobs.js';

export interface QueueFlags {
  queue?: string;
  queueName?: string;
}

/** Adds the options that name a queue. `purpose` says what the command does with it. */
export function addQueueFlags(
  command: Command,
  purpose = 'hand the work to the workers of a queue, and wait',
): Command {
  return command
    .option('--queue <url>', `${purpose}: redis://[[USER]:PASSWORD@]HOST[:PORT][/DB]`)
    .option('--queue-name <name>', 'for several queues on one Redis; by default starplate')
    .hook('preAction', (parsed) => {
      const { queue, queueName } = parsed.opts<QueueFlags>();
      if (queueName !== undefined && queue === undefined) parsed.error('error: --queue-name goes with --queue');
    });
}

/** The path as a worker must be told it. It is not normalised: "link/.." means what the file system says it means. */
export function absolute(path: string): string {
  return isAbsolute(path) ? path : process.cwd() + sep + path.replace(/^(\.\/+)+/, '');
}

export function jobInputOf(input: string | URL): JobInput {
  return isRemote(input) ? { url: input.href } : absolute(pathOf(input));
}

export async function runOnQueue(
  jobs: readonly Job[],
  flags: QueueFlags,
  options: QueueWaitOptions,
): Promise<QueuedJobResult[]> {
  // Loaded late, so that the commands start without the job schemas.
  const { JobQueue } = await import('../pipeline/queue/job-queue.js');
  const queue = await JobQueue.connect(flags.queue!, { name: flags.queueName, signal: options.signal });
  try {
    return await queue.run(jobs, options);
  } finally {
    await queue.close();
  }
}

/** Runs one job, and throws its failure as if it had been done here. */
export async function runOneOnQueue(job: Job, flags: QueueFlags, options: QueueWaitOptions): Promise<QueuedJobResult> {
  const [result] = (await runOnQueue([job], flags, options)) as [QueuedJobResult];
  if (result.error && !result.stamps) throw errorOfCode(result.error.code, result.error.message);
  return result;
}
