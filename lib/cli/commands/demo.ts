import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { StarplateError } from '../../core/errors.js';
import { write } from '../../formats/write.js';
import { diff } from '../../pipeline/compare/diff.js';
import { withContents } from '../../pipeline/contents.js';
import { convert } from '../../pipeline/convert.js';
import { addCommand } from '../arguments.js';
import { summarize } from '../summary.js';
import { summaryLines } from '../summary-text.js';
import { syntheticSky } from '../synthetic-sky.js';
import type { Terminal } from '../terminal.js';

interface Flags {
  overwrite?: boolean;
  json?: boolean;
}

export function addDemo(program: Command, terminal: Terminal): void {
  addCommand(program, 'demo', 'make a synthetic sky image, convert it both ways and describe the result', [
    '',
    'demo-files',
  ])
    .argument('[folder]', 'where to keep the files; by default they are removed')
    .option('--overwrite', 'replace the files of an earlier demo in that folder')
    .option('--json', 'print JSON')
    .action(async (kept: string | undefined, flags: Flags) => {
      const folder = kept ?? (await mkdtemp(join(tmpdir(), 'starplate-demo-')));
      try {
        await mkdir(folder, { recursive: true });
        await runDemo(folder, terminal, flags);
      } finally {
        if (kept === undefined) await rm(folder, { recursive: true });
      }
    });
}

async function runDemo(folder: string, terminal: Terminal, flags: Flags): Promise<void> {
  const [fits, ndf, back] = [join(folder, 'sky.fits'), join(folder, 'sky.sdf'), join(folder, 'back.fits')];
  const sky = syntheticSky();
  const options = { ...terminal.options, overwrite: flags.overwrite };
  await write(sky, fits, options);
  await convert(fits, ndf, options);
  await convert(ndf, back, options);
  const differences = await diff(sky, back, terminal.options);
  if (differences.length > 0) {
    throw new StarplateError('INTERNAL', `${back} differs from the image that was written, in ${differences[0]!.path}`);
  }
  const summary = await withContents(back, terminal.options, async (file) => summarize(file, await file.main()));
  terminal.print(summary, flags, () => [
    'Made a synthetic sky image, and converted it: sky.fits -> sky.sdf -> back.fits',
    'Its pixels, mask, variance and sky positions came back unchanged.',
    '',
    ...summaryLines(summary),
  ]);
}
