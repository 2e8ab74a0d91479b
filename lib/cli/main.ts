#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { addConvert } from './commands/convert.js';
import { addCutout } from './commands/cutout.js';
import { addDemo } from './commands/demo.js';
import { addInfo } from './commands/info.js';
import { addTrace } from './commands/trace.js';
import { Terminal } from './terminal.js';

const USAGE_ERROR = 2;

const terminal = new Terminal();
const program = new Command('starplate')
  .description('Convert, inspect and cut astronomical images in FITS, Starlink NDF and lsst.images JSON files.')
  .showHelpAfterError('Add --help to see the usage.')
  .exitOverride();
for (const add of [addConvert, addCutout, addInfo, addTrace, addDemo]) add(program, terminal);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : USAGE_ERROR;
  else terminal.fail(error);
} finally {
  terminal.close();
}
