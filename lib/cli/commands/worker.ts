import type { Command } from 'commander';
import type { QueuedJobResult } from '../../pipeline/queue/jobs.js';
import { addCommand, parseCount, secondsBetween } from '../arguments.js';
import { addQueueFlags, type QueueFlags } from '../queue-flags.js';
import type { Terminal } from '../terminal.js';

interface Flags extends QueueFlags {
  jobs?: number;
  lease?: number;
  json?: boolean;
}

export function addWorker(program: Command, terminal: Terminal): void {
  const command = addCommand(program, 'worker', 'do the convert and cutout jobs of a queue, until stopped', [
    '--queue redis://queue-host',
    '--queue rediss://:PASSWORD@queue-host:6380/2 --jobs 4',
  ]);
  addQueueFlags(command, 'where the jobs are')
    .option('--jobs <count>', 'how many jobs at once; by default 1', parseCount)
    .option(
      '--lease <seconds>',
      "how soon a silent worker's jobs go to others; by default 15",
      secondsBetween(0.1, 24 * 3600),
    )
    .option('--json', 'print a line of JSON for each job')
    .action(async ({ queue, queueName: name, jobs, lease: seconds, json }: Flags) => {
      if (queue === undefined) return command.error('error: --queue is needed, as in --queue redis://queue-host');
      const onResult = (result: QueuedJobResult): void => {
        if (json) process.stdout.write(`${JSON.stringify(result)}\n`);
        else if (result.error) terminal.note(result.error.message);
        else terminal.print(result, {}, ({ output, status }) => [`${output}: ${status}`]);
      };
      // Loaded late, so that the other commands start without the job schemas.
      const { QueueWorker } = await import('../../pipeline/queue/worker.js');
      const { signal, onWarning } = terminal.options;
      const lease = seconds === undefined ? undefined : Math.round(1000 * seconds);
      const worker = await QueueWorker.start(queue, { name, jobs, lease, signal, onWarning, onResult });
      terminal.note(`${worker} is waiting for jobs`);
      await worker.closed;
    });
}
