import type { Command } from 'commander';
import { DIFFERENCE_KINDS, type DiffOptions } from '../../pipeline/compare/comparison.js';
import { diff } from '../../pipeline/compare/diff.js';
import { addCommand, addSelection, parseInput, parseList, parseNumber } from '../arguments.js';
import { addRemoteFlags, type RemoteFlags, remoteOptionsOf } from '../remote-flags.js';
import type { Terminal } from '../terminal.js';

interface Flags extends Omit<DiffOptions, keyof RemoteFlags>, RemoteFlags {
  json?: boolean;
}

const DIFFERENT = 1;
const TROUBLE = 2;

export function addDiff(program: Command, terminal: Terminal): void {
  const command = addCommand(
    program,
    'diff',
    'compare two files in any formats; exit 0 if the same, 1 if not, 2 on trouble',
    ['a.fits b.sdf', 'exact.fits quantized.fits --tolerance 0.5', 'a.fits b.json --ignore header,metadata --json'],
  )
    .argument('<a>', 'the first file', parseInput)
    .argument('<b>', 'the second file', parseInput)
    .option('--tolerance <amount>', 'how far apart two pixel values may be; by default 0', parseNumber)
    .option('--relative-tolerance <fraction>', 'and beyond that, what fraction of the larger', parseNumber)
    .option('--wcs-tolerance <pixels>', 'how far apart sky positions may be; by default 0.001', parseNumber)
    .option('--ignore <kinds>', `any of ${DIFFERENCE_KINDS.join(', ')}, with commas`, parseList)
    .option('--json', 'print JSON');
  addRemoteFlags(addSelection(command)).action(
    async (a: string | URL, b: string | URL, { json, ...options }: Flags) => {
      terminal.failureCode = TROUBLE;
      const differences = await diff(a, b, { ...options, ...remoteOptionsOf(options), ...terminal.options });
      if (differences.length > 0) process.exitCode ??= DIFFERENT;
      terminal.print({ same: differences.length === 0, differences }, { json }, () =>
        differences.map(({ path, message }) => `${path}: ${message}`),
      );
    },
  );
}
