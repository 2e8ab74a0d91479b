// node record-bytecode.mjs COMMAND OUTPUT: runs the command's demonstration, and saves the functions that V8 compiled
// for it. They are the ones that most commands need, and loading the rest as well would cost more than it saves.
import { renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const [command = '', output = ''] = process.argv.slice(2);
process.argv = [process.execPath, command, 'demo'];
/** @type {import('node:vm').Script} */
const script = createRequire(import.meta.url)(command);

process.on('exit', () => {
  writeFileSync(`${output}.part`, script.createCachedData(), { flush: true });
  renameSync(`${output}.part`, output);
});
