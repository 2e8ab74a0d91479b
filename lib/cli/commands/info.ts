import type { Command } from 'commander';
import { Operation } from '../../core/operation.js';
import { type Main, withContents } from '../../pipeline/contents.js';
import { hasPlanes, maskOf, pixelsOfPlanes, planesOfCube } from '../../pipeline/statistics/named-planes.js';
import { type ImageStatistics, measurePlanes } from '../../pipeline/statistics/statistics.js';
import { addCommand, addSelection, parseInput, type SelectionFlags } from '../arguments.js';
import { addRemoteFlags, type RemoteFlags, remoteOptionsOf } from '../remote-flags.js';
import { summarize } from '../summary.js';
import { summaryLines } from '../summary-text.js';
import type { Terminal } from '../terminal.js';

interface Flags extends SelectionFlags, RemoteFlags {
  stats?: boolean;
  json?: boolean;
}

export function addInfo(program: Command, terminal: Terminal): void {
  const examples = ['in.fits', 'mosaic.fits --hdu SCI,2 --stats', 'in.sdf --json'];
  addRemoteFlags(addSelection(addCommand(program, 'info', 'describe what a file holds', examples)))
    .argument('<file>', 'a file in any format', parseInput)
    .option('--stats', 'read the pixels, and give the range, mean and spread of each plane and the counts of the mask')
    .option('--json', 'print JSON')
    .action((input: string | URL, { json, stats, hdu, component, ...remote }: Flags) =>
      withContents(input, { hdu, component, ...remoteOptionsOf(remote), ...terminal.options }, async (file) => {
        const main = await file.main();
        const summary = await summarize(file, main);
        if (stats) summary.statistics = await measure(main, new Operation(terminal.options, file.name));
        terminal.print(summary, { json }, summaryLines);
      }),
    );
}

async function measure(main: Main, operation: Operation): Promise<ImageStatistics | null> {
  if ('cube' in main) return measurePlanes(planesOfCube(main.cube), null, operation);
  const object = 'object' in main ? main.object : null;
  if (hasPlanes(object)) return measurePlanes(pixelsOfPlanes(object), maskOf(object), operation);
  operation.warn('NO_PIXELS', 'there are no pixels to give statistics of');
  return null;
}
