import type { Command } from 'commander';
import { nameOf } from '../../formats/io/open-source.js';
import type { Box } from '../../geometry/box.js';
import { convertMany } from '../../pipeline/batch/convert-many.js';
import { type JobResult, type ManyJobsOptions, resultOf } from '../../pipeline/batch/job-result.js';
import { outputsFor } from '../../pipeline/batch/output-names.js';
import { convert } from '../../pipeline/convert.js';
import type { ConvertJob } from '../../pipeline/queue/jobs.js';
import { addCommand, addSelection, parseBox, parseCount, parseInput, type SelectionFlags } from '../arguments.js';
import { absolute, addQueueFlags, jobInputOf, type QueueFlags, runOnQueue } from '../queue-flags.js';
import { addRemoteFlags, type RemoteFlags, remoteOptionsOf } from '../remote-flags.js';
import { type Terminal, USAGE_ERROR } from '../terminal.js';
import { addWriteFlags, type WriteFlags, writeOptionsOf } from '../write-flags.js';

interface Flags extends SelectionFlags, WriteFlags, RemoteFlags, QueueFlags {
  box?: Box;
  outDir?: string;
  jobs?: number;
  isolate?: boolean;
  json?: boolean;
}

type Location = string | URL;

export function addConvert(program: Command, terminal: Terminal): void {
  const command = addCommand(program, 'convert', 'convert between FITS (.fits), NDF (.sdf) and JSON (.json)', [
    'in.fits out.sdf',
    'mosaic.fits chip.sdf --hdu SCI,2',
    'in.sdf out.fits --quantize 16 --overwrite',
    'raw/*.fits --out-dir ndf --to sdf --jobs 4',
    'raw/*.fits --out-dir ndf --to sdf --queue redis://queue-host',
  ])
    .usage('[options] <in> <out>\n       starplate convert [options] <in...> --out-dir <folder> --to <format>')
    .argument('<files...>', 'the file or URL to read and the file to write; with --out-dir, all are read')
    .option(
      '--out-dir <folder>',
      'convert many files into this folder; a rerun skips those that are up to date, even with --overwrite',
    )
    .option(
      '--jobs <count>',
      'with --out-dir: how many files at once; by default one for each CPU, up to 4',
      parseCount,
    )
    .option('--box <box>', 'convert only these absolute pixels, as in x=0:64,y=100:164', parseBox)
    .option('--isolate', 'read each input in a process of its own, for files that you do not trust')
    .option('--json', 'print JSON');
  addQueueFlags(addRemoteFlags(addWriteFlags(addSelection(command)))).action(async (files: string[], flags: Flags) => {
    const problem = usageProblem(files, flags);
    if (problem) command.error(`error: ${problem}`);
    const onResult = ({ error }: JobResult): void => {
      if (!error) return;
      terminal.note(error.message);
      const isMisuse = flags.outDir === undefined && ['INVALID_VALUE', 'INVALID_TYPE'].includes(error.code);
      process.exitCode ||= isMisuse ? USAGE_ERROR : 1;
    };
    const context = { ...terminal.options, onResult };
    if (flags.outDir === undefined) {
      terminal.print(await convertOne(parseInput(files[0]!), files[1]!, flags, context), flags, () => []);
      return;
    }
    const results = await convertAll(files.map(parseInput), flags.outDir, flags, context);
    const count = (wanted: JobResult['status']): number => results.filter(({ status }) => status === wanted).length;
    const summary = { written: count('written'), kept: count('kept'), failed: count('failed'), files: results };
    terminal.print(summary, flags, ({ written, kept, failed }) => [
      `${flags.outDir}: ${written} written, ${kept} skipped as finished, ${failed} failed`,
    ]);
  });
}

function usageProblem(files: readonly string[], { outDir, to, jobs, queue }: Flags): string | null {
  if (jobs !== undefined && queue !== undefined) return 'with --queue, --jobs is an option of each worker';
  if (outDir === '') return '--out-dir needs the name of a folder';
  if (outDir !== undefined) return to === undefined ? '--out-dir needs --to, as in --to sdf' : null;
  if (files.length === 1) return 'name the file to write, or give --out-dir and --to';
  if (files.length > 2) return 'to convert several files, give --out-dir and --to';
  return jobs === undefined ? null : '--jobs goes with --out-dir';
}

async function convertOne(input: Location, output: string, flags: Flags, context: ManyJobsOptions): Promise<JobResult> {
  if (flags.queue !== undefined) return (await runOnQueue([jobFor(input, output, flags)], flags, context))[0]!;
  const result = await resultOf({ input: nameOf(input), output }, context, async (onWarning) => {
    await convert(input, output, { ...optionsOf(flags), bbox: flags.box, ...context, onWarning });
    return 'written';
  });
  context.onResult?.(result, 0);
  return result;
}

function convertAll(inputs: Location[], folder: string, flags: Flags, context: ManyJobsOptions): Promise<JobResult[]> {
  const options = optionsOf(flags);
  const format = options.format!;
  if (flags.queue === undefined) {
    return convertMany(inputs, folder, { ...options, format, bbox: flags.box, jobs: flags.jobs, ...context });
  }
  const jobs = outputsFor(inputs, folder, format).map((output, index) => jobFor(inputs[index]!, output, flags));
  return runOnQueue(jobs, flags, context);
}

function jobFor(input: Location, output: string, flags: Flags): ConvertJob {
  const options = { ...optionsOf(flags), bbox: flags.box?.toJSON() };
  return { type: 'convert', input: jobInputOf(input), output: absolute(output), options };
}

function optionsOf(flags: Flags) {
  const { hdu, component, isolate } = flags;
  return { hdu, component, isolate, ...writeOptionsOf(flags), ...remoteOptionsOf(flags) };
}
