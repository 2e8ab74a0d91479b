import type { Command } from 'commander';
import { open } from '../../formats/open.js';
import { addCommand, addSelection, parseInput, type SelectionFlags } from '../arguments.js';
import { summarize, summaryLines } from '../summary.js';
import type { Terminal } from '../terminal.js';

export function addInfo(program: Command, terminal: Terminal): void {
  addSelection(addCommand(program, 'info', 'describe what a file holds', ['in.fits', 'in.sdf --json']))
    .argument('<file>', 'a file in any format', parseInput)
    .option('--json', 'print JSON')
    .action(async (input: string | URL, { json, ...selection }: SelectionFlags & { json?: boolean }) => {
      const file = await open(input, { ...selection, ...terminal.options });
      try {
        terminal.print(summarize(file), { json }, summaryLines);
      } finally {
        await file.close();
      }
    });
}
