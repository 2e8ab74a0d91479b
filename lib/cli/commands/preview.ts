import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Box } from '../../geometry/box.js';
import { type PreviewOptions, preview } from '../../pipeline/preview/preview.js';
import { STRETCHES } from '../../pipeline/preview/stretch.js';
import { addCommand, addSelection, parseBox, parseCount, parseInput, parseList, parseNumber } from '../arguments.js';
import { addRemoteFlags, type RemoteFlags, remoteOptionsOf } from '../remote-flags.js';
import type { Terminal } from '../terminal.js';

interface Flags extends Omit<PreviewOptions, 'planes' | keyof RemoteFlags>, RemoteFlags {
  planes?: string[] | false;
  box?: Box;
  overwrite?: boolean;
}

export function addPreview(program: Command, terminal: Terminal): void {
  const command = addCommand(program, 'preview', 'draw an image with its mask and an RA/Dec grid, as a PNG file', [
    'in.fits out.png',
    'in.sdf out.png --stretch asinh --planes SATURATED,BAD',
    'in.fits thumbnail.png --size 128 --no-planes --no-grid --no-legend',
  ])
    .argument('<in>', 'the image, in any format', parseInput)
    .argument('<out>', 'the PNG file to write')
    .addOption(new Option('--stretch <stretch>', 'from values to shades; by default zscale').choices(STRETCHES))
    .option('--range <low,high>', 'the values that are black and white', parseRange)
    .option('--size <pixels>', "the most picture pixels along the image's longer side; by default 1024", parseCount)
    .option('--box <box>', 'draw only these absolute pixels, as in x=0:64,y=100:164', parseBox)
    .option('--planes <names>', 'the mask planes to overlay, with commas; by default all that are set', parseList)
    .option('--no-planes', 'leave out the mask')
    .option('--no-grid', 'leave out the grid and its labels')
    .option('--no-legend', 'leave out the legend')
    .option('--overwrite', 'replace an existing output');
  addRemoteFlags(addSelection(command)).action(
    (input: string | URL, output: string, { planes, box, ...flags }: Flags) =>
      preview(input, output, {
        ...flags,
        planes: planes === false ? [] : planes,
        bbox: box,
        ...remoteOptionsOf(flags),
        ...terminal.options,
      }),
  );
}

function parseRange(text: string): [number, number] {
  const ends = text.split(',');
  if (ends.length !== 2) throw new InvalidArgumentError('Write it as LOW,HIGH.');
  return [parseNumber(ends[0]!), parseNumber(ends[1]!)];
}
