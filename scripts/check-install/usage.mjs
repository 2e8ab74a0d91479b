// What a new user does first, in a project that has Starplate installed.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from '../setup/shell.mjs';
import { findTsc } from '../setup/typescript.mjs';

const PIXELS = [1.5, -2, 3, 4, 5, 6e20];
const BLOCK = 2880;

/** A FITS image of 2 rows and 3 columns, made without the code that is being checked. */
function smallFits() {
  const values = { SIMPLE: 'T', BITPIX: -64, NAXIS: 2, NAXIS1: 3, NAXIS2: 2 };
  const cards = Object.entries(values).map(([key, value]) => `${key.padEnd(8)}= ${String(value).padStart(20)}`);
  const bytes = Buffer.alloc(2 * BLOCK).fill(' ', 0, BLOCK);
  bytes.write([...cards, 'END'].map((card) => card.padEnd(80)).join(''));
  for (const [at, value] of PIXELS.entries()) bytes.writeDoubleBE(value, BLOCK + 8 * at);
  return bytes;
}

/** @param {string[]} entries */
function importsOf(entries) {
  return entries.map((entry, at) => `export * as entry${at} from '${entry}';`).join('\n');
}

/**
 * Converts a file both ways with the command, reads the results with the library, and type-checks a module.
 * @param {string} project
 */
export function checkUsage(project) {
  const options = { cwd: project };
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const entries = Object.keys(exports)
    .filter((path) => path !== './package.json')
    .map((path) => join('starplate', path));

  writeFileSync(join(project, 'in.fits'), smallFits());
  run('npx', ['--no', 'starplate', 'convert', 'in.fits', 'out.sdf'], options);
  run('npx', ['--no', 'starplate', 'convert', 'out.sdf', 'back.fits'], options);

  // The queue needs BullMQ, which this project does not have.
  const program = `${importsOf(entries.filter((entry) => entry !== 'starplate/queue'))}
    import assert from 'node:assert/strict';
    import { read } from 'starplate';
    for (const file of ['out.sdf', 'back.fits']) {
      assert.deepEqual([...(await read(file)).array.toTypedArray()], ${JSON.stringify(PIXELS)});
    }`;
  writeFileSync(join(project, 'program.mjs'), program);
  run(process.execPath, ['program.mjs'], options);

  const typed = `${importsOf(entries)}
    import { MaskedImage } from 'starplate';
    const exposure = await MaskedImage.read('in.fits');
    export const start: number = exposure.bbox.x.start;
    // @ts-expect-error
    export const wrong: string = exposure.bbox.x.stop;`;
  writeFileSync(join(project, 'typed.mts'), typed);
  const nodeTypes = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node'];
  const settings = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', ...nodeTypes];
  run(process.execPath, [findTsc(), ...settings, 'typed.mts'], options);
}
