// node run-examples.js FOLDER NAME...: runs each example among its own copies of the files in FOLDER/files.
// Writes FOLDER/failures.json, which has null for each one that ran to its end.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';

const NUMBER = /(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)/;
const piecesOf = (text) => text.replace(/\s/g, '').split(NUMBER);

/** A whole number must be right to six decimals, and any other to its last digit. */
function isRoundedFrom(shown, actual) {
  const decimals = /\.(\d+)$/.exec(shown)?.[1].length ?? 6;
  return Math.abs(shown - actual) <= 0.5 * 10 ** -decimals;
}

/** Throws unless `console.log` would show the value as the comment does, apart from spacing and rounding. */
globalThis.shows = (value, comment) => {
  const printed = inspect(value, { depth: null });
  const [shown, actual] = [piecesOf(comment), piecesOf(printed)];
  const agrees = (piece, at) => (at % 2 === 1 ? isRoundedFrom(piece, actual[at]) : piece === actual[at]);
  if (shown.length !== actual.length || !shown.every(agrees)) throw new Error(`${printed} is shown as ${comment}`);
};

const [folder, ...names] = process.argv.slice(2);
const failures = {};
for (const name of names) {
  cpSync(join(folder, 'files'), join(folder, 'runs', name), { recursive: true });
  process.chdir(join(folder, 'runs', name));
  const script = name.endsWith('.js') ? name : join('out', name.replace(/ts$/, 'js'));
  failures[name] = await import(pathToFileURL(join(folder, script))).then(
    () => null,
    (error) => String(error),
  );
}
writeFileSync(join(folder, 'failures.json'), JSON.stringify(failures));
