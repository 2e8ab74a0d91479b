import type { Command } from 'commander';
import { withHds } from '../../formats/hds/hds-file.js';
import { traceHds } from '../../formats/hds/trace.js';
import { formatHdsTrace } from '../../formats/hds/trace-text.js';
import { addCommand, parseCount, parseInput } from '../arguments.js';
import { addRemoteFlags, type RemoteFlags, remoteOptionsOf } from '../remote-flags.js';
import type { Terminal } from '../terminal.js';

export function addTrace(program: Command, terminal: Terminal): void {
  addRemoteFlags(
    addCommand(program, 'trace', "print an HDS file's tree, as hdstrace does", [
      'in.sdf',
      'in.sdf --values 100 --json',
    ]),
  )
    .argument('<file>', 'an HDS file of any version', parseInput)
    .option('--values <count>', 'the most values to give of each array', parseCount)
    .option('--json', 'print JSON')
    .action(async (input: string | URL, flags: RemoteFlags & { values?: number; json?: boolean }) => {
      const options = { maxValues: flags.values, ...remoteOptionsOf(flags), ...terminal.options };
      const trace = await withHds(input, options, (file) => traceHds(file, options));
      terminal.print(trace, flags, () => formatHdsTrace(trace).trimEnd().split('\n'));
    });
}
