import type { Command } from 'commander';
import type { Box } from '../../geometry/box.js';
import { convert } from '../../pipeline/convert.js';
import { addCommand, addSelection, parseBox, parseInput, type SelectionFlags } from '../arguments.js';
import type { Terminal } from '../terminal.js';
import { addWriteFlags, type WriteFlags, writeOptionsOf } from '../write-flags.js';

interface Flags extends SelectionFlags, WriteFlags {
  box?: Box;
}

export function addConvert(program: Command, terminal: Terminal): void {
  const command = addCommand(program, 'convert', 'convert between FITS (.fits), NDF (.sdf) and JSON (.json)', [
    'in.fits out.sdf',
    'mosaic.fits chip.sdf --hdu SCI,2',
    'in.sdf out.fits --quantize 16 --overwrite',
  ]);
  addWriteFlags(addSelection(command))
    .argument('<in>', 'the file to read, in any format', parseInput)
    .argument('<out>', 'the file to write')
    .option('--box <box>', 'convert only these absolute pixels, as in x=0:64,y=100:164', parseBox)
    .action((input: string | URL, output: string, flags: Flags) => {
      const { hdu, component, box: bbox } = flags;
      return convert(input, output, { hdu, component, bbox, ...writeOptionsOf(flags), ...terminal.options });
    });
}
