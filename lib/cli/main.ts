import { Command, CommanderError } from 'commander';
import { addConvert } from './commands/convert.js';
import { addCutout } from './commands/cutout.js';
import { addDemo } from './commands/demo.js';
import { addDiff } from './commands/diff.js';
import { addHeader } from './commands/header.js';
import { addInfo } from './commands/info.js';
import { addPreview } from './commands/preview.js';
import { addTrace } from './commands/trace.js';
import { addVersion } from './commands/version.js';
import { addWcs } from './commands/wcs.js';
import { addWorker } from './commands/worker.js';
import { Terminal, USAGE_ERROR } from './terminal.js';

const terminal = new Terminal();
const program = new Command('starplate')
  .description('Convert, inspect and cut astronomical images in FITS, Starlink NDF and lsst.images JSON files.')
  .showHelpAfterError('Add --help to see the usage.')
  .enablePositionalOptions()
  .option('-V, --version', 'the same as the version command')
  .addHelpText(
    'after',
    '\nExamples:\n  starplate convert in.fits out.sdf\n  starplate info out.sdf --stats\n  starplate preview --help',
  )
  .exitOverride();
for (const add of [
  addConvert,
  addCutout,
  addWorker,
  addInfo,
  addHeader,
  addWcs,
  addDiff,
  addPreview,
  addTrace,
  addDemo,
  addVersion,
])
  add(program, terminal);

const args = process.argv.slice(2);
// As a command it can wait for HDF5's thread and take --json, which commander's own option cannot.
if (args[0] === '-V' || args[0] === '--version') args[0] = 'version';

// The bundle that the command runs cannot await at its top level.
void program
  .parseAsync(args, { from: 'user' })
  .catch((error) => {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : USAGE_ERROR;
    else terminal.fail(error);
  })
  .finally(() => terminal.close());
