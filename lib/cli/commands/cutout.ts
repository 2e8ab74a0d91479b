import { type Command, InvalidArgumentError, Option } from 'commander';
import { ArgumentError, BoundsError, nameFile } from '../../core/errors.js';
import { nameOf } from '../../formats/io/open-source.js';
import { write } from '../../formats/write.js';
import type { Box } from '../../geometry/box.js';
import { cutouts } from '../../pipeline/cutouts/cutouts.js';
import { type CutoutEdge, EDGES, SKIP_REASONS } from '../../pipeline/cutouts/placement.js';
import { settleSize } from '../../pipeline/cutouts/size.js';
import { type CutoutOutcome, writeCutouts } from '../../pipeline/cutouts/write-cutouts.js';
import type { ColumnNames } from '../../pipeline/positions/header.js';
import { readAngle } from '../../pipeline/positions/numbers.js';
import type { CutoutJobOptions } from '../../pipeline/queue/jobs.js';
import { addCommand, addSelection, parseBox, parseInput, parseNumber, type SelectionFlags } from '../arguments.js';
import { absolute, addQueueFlags, jobInputOf, type QueueFlags, runOneOnQueue } from '../queue-flags.js';
import { addRemoteFlags, type RemoteFlags, remoteOptionsOf } from '../remote-flags.js';
import type { Terminal } from '../terminal.js';
import { addWriteFlags, type WriteFlags, writeOptionsOf } from '../write-flags.js';

interface Flags extends SelectionFlags, WriteFlags, RemoteFlags, QueueFlags {
  ra?: number;
  dec?: number;
  x?: number;
  y?: number;
  box?: Box;
  positions?: string;
  columns?: ColumnNames;
  size?: CutoutJobOptions['size'];
  edge: CutoutEdge;
  provenance: boolean;
  isolate?: boolean;
  json?: boolean;
}

/** A survey's list may have millions of positions that are not on this image. */
const MAX_SKIPS_NAMED = 20;

export function addCutout(program: Command, terminal: Terminal): void {
  const command = addCommand(program, 'cutout', 'cut out a stamp, or one for each position in a list', [
    'in.fits stamp.fits --ra 53.1 --dec -28.2 --size 30arcsec',
    'in.fits stamp.sdf --x 2000 --y 1500 --size 64 --edge pad',
    'in.sdf stamp.fits --box x=0:64,y=100:164',
    'in.fits stamps --positions targets.csv --size 64',
  ])
    .argument('<in>', 'the image, in any format', parseInput)
    .argument('<out>', 'the file to write, or with --positions the folder')
    .option('--ra <angle>', 'the centre in ICRS: degrees, or hours as in 03:32:24', asFlag(parseRa))
    .option('--dec <angle>', 'degrees, as in -28.2 or -28:12:00', asFlag(parseDec))
    .option('--x <column>', 'the centre in absolute pixel coordinates', parseNumber)
    .option('--y <row>', 'goes with --x', parseNumber)
    .option('--box <box>', 'exactly these absolute pixels, as in x=0:64,y=100:164', parseBox)
    .option('--positions <list>', 'a CSV file with the columns RA and Dec, or x and y, and perhaps id')
    .option('--columns <names>', "the list's headings if they are unusual, as in ra=A,dec=B,id=C", parseColumns)
    .option('--size <size>', 'the side in pixels or as an angle (64, 30arcsec), or HEIGHT,WIDTH', asFlag(parseSize))
    .addOption(new Option('--edge <edge>', "for a stamp that crosses the image's edge").choices(EDGES).default('clip'))
    .option('--no-provenance', "leave a coadd's provenance unread, which makes a download smaller")
    .option('--isolate', 'read the image in a process of its own, for files that you do not trust')
    .option('--json', 'print JSON');
  addQueueFlags(addRemoteFlags(addWriteFlags(addSelection(command))));
  command.action((input: string | URL, output: string, flags: Flags) => {
    const problem = usageProblem(flags);
    if (problem) command.error(`error: ${problem}`);
    const { hdu, component, isolate, size, edge } = flags;
    const reading = { hdu, component, isolate, provenance: flags.provenance ? undefined : false };
    const options = { ...reading, size, edge, ...writeOptionsOf(flags), ...remoteOptionsOf(flags) };
    return (flags.positions === undefined ? cutOne : cutList)(input, output, flags, options, terminal);
  });
}

function usageProblem({ ra, dec, x, y, box, positions, columns, size }: Flags): string | null {
  if ((ra === undefined) !== (dec === undefined)) return '--ra and --dec go together';
  if ((x === undefined) !== (y === undefined)) return '--x and --y go together';
  if ([ra, x, box, positions].filter((flag) => flag !== undefined).length !== 1) {
    return 'say where to cut in one way: --ra and --dec, --x and --y, --box, or --positions';
  }
  if (columns && positions === undefined) return '--columns goes with --positions';
  if (box) return size === undefined ? null : '--box has its own size, so it cannot go with --size';
  return size === undefined ? '--size is needed, as in --size 64 or --size 30arcsec' : null;
}

async function cutOne(
  input: string | URL,
  path: string,
  flags: Flags,
  options: CutoutJobOptions,
  terminal: Terminal,
): Promise<void> {
  const { box, ra, dec, x, y } = flags;
  const center = ra === undefined ? { x: x!, y: y! } : { raDeg: ra, decDeg: dec! };
  if (flags.queue !== undefined) {
    const position = box ? { bbox: box.toJSON() } : center;
    const job = { type: 'cutout', input: jobInputOf(input), output: absolute(path), position, options } as const;
    terminal.print(await runOneOnQueue(job, flags, terminal.options), flags, () => []);
    return;
  }
  const local = { ...options, ...terminal.options };
  for await (const { stamp, skipped } of cutouts(input, [box ?? center], { ...local, onProgress: undefined })) {
    if (!stamp) throw nameFile(new BoundsError(SKIP_REASONS[skipped]), nameOf(input));
    await write(stamp, path, local);
    terminal.print({ path, type: stamp.constructor.name, bbox: stamp.bbox }, flags, () => []);
  }
}

async function cutList(
  input: string | URL,
  folder: string,
  flags: Flags,
  options: CutoutJobOptions,
  terminal: Terminal,
): Promise<void> {
  // Loaded late, so that the other commands start without the CSV parser.
  const { readPositionList } = await import('../../pipeline/positions/position-list.js');
  const targets = await readPositionList(flags.positions!, { columns: flags.columns, ...terminal.options });
  let outcomes: readonly CutoutOutcome[];
  if (flags.queue === undefined) {
    outcomes = await writeCutouts(input, folder, targets, { ...options, ...terminal.options });
  } else {
    const places = { input: jobInputOf(input), output: absolute(folder) };
    const job = {
      type: 'cutouts',
      ...places,
      targets: targets.map(({ line: _, ...target }) => target),
      options,
    } as const;
    outcomes = (await runOneOnQueue(job, flags, terminal.options)).stamps!;
  }

  let skips = 0;
  for (const [index, { id, status, problem }] of outcomes.entries()) {
    if (problem === null || (status !== 'failed' && (flags.json || ++skips > MAX_SKIPS_NAMED))) continue;
    terminal.note(`${flags.positions}: line ${targets[index]!.line}${id === null ? '' : ` (${id})`}: ${problem}`);
  }
  if (skips > MAX_SKIPS_NAMED) terminal.note(`${skips - MAX_SKIPS_NAMED} more were skipped; --json lists them all`);

  const count = (wanted: CutoutOutcome['status']): number => outcomes.filter(({ status }) => status === wanted).length;
  const [written, kept, failed] = [count('written'), count('kept'), count('failed')];
  const skipped = outcomes.length - written - kept - failed;
  const stamps = flags.json ? outcomes.map((outcome, index) => ({ ...targets[index], ...outcome })) : [];
  terminal.print({ written, kept, skipped, failed, stamps }, flags, () => [
    `${folder}: ${written} written, ${kept} already there, ${skipped} skipped, ${failed} failed`,
  ]);
  if (failed > 0 || written + kept === 0) process.exitCode = 1;
}

/** Makes a refusal by the library a usage error. */
function asFlag<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      if (!(error instanceof ArgumentError)) throw error;
      throw new InvalidArgumentError(`${error.message.replace(/^./, (letter) => letter.toUpperCase())}.`);
    }
  };
}

function parseRa(text: string): number {
  return readAngle(text.trim(), 'RA', null);
}

function parseDec(text: string): number {
  return readAngle(text.trim(), 'Dec', null);
}

function parseSize(text: string): CutoutJobOptions['size'] {
  const [first = '', second, ...rest] = text.split(',');
  // "1,5arcmin" may be one and a half, and "20,30arcsec" may be meant as two angles.
  const mixesUnits = second !== undefined && /\d\s*$/.test(first) !== /\d\s*$/.test(second);
  // To many people "64x32" has the width first.
  const isDoubtful = mixesUnits || /[x×]\s*[\d.]/i.test(text);
  if (rest.length > 0 || isDoubtful)
    throw new ArgumentError('write SIDE or HEIGHT,WIDTH, with a unit on both or neither');
  const size = second === undefined ? first : ([first, second] as const);
  settleSize(size);
  return size;
}

function parseColumns(text: string): ColumnNames {
  const pairs = text.split(',').map((part) => /^\s*(id|ra|dec|x|y)=(.+)$/i.exec(part));
  if (pairs.includes(null)) throw new InvalidArgumentError('Write it as ROLE=HEADING,... with id, ra, dec, x or y.');
  return Object.fromEntries(pairs.map((pair) => [pair![1]!.toLowerCase(), pair![2]!.trim()]));
}
