// npm run bench [-- ROW...] [--rounds N] [--threads 2,1] [--list]: times Starplate beside its peers.
import { mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { getThreadCount } from 'starplate';
import { main, SetupError, say } from '../setup/shell.mjs';
import { Bench } from './bench.mjs';
import { describeMachine, formatTable, isMet, watchHost } from './report.mjs';
import { COMPUTE_ROWS } from './rows/compute.mjs';
import { FILE_ROWS } from './rows/files.mjs';
import { LARGE_ROWS } from './rows/large.mjs';
import { PROCESS_ROWS } from './rows/process.mjs';

const USUAL_ROWS = [...FILE_ROWS, ...COMPUTE_ROWS, ...PROCESS_ROWS];
const ALL_ROWS = [...USUAL_ROWS, ...LARGE_ROWS];

/** @param {string[]} words Each picks the rows that have it as their name, or between its hyphens. */
function chooseRows(words) {
  if (words.length === 0) return USUAL_ROWS;
  const chosen = words.flatMap((word) => {
    const rows = ALL_ROWS.filter(({ name }) => `-${name}-`.includes(`-${word}-`));
    if (rows.length === 0) throw new SetupError(`there is no row "${word}"; --list shows them`);
    return rows;
  });
  return ALL_ROWS.filter((row) => chosen.includes(row));
}

/** @param {string} text */
function toCount(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new SetupError(`"${text}" is not a positive whole number`);
  return Number(text);
}

function readArguments() {
  try {
    return parseArgs({
      allowPositionals: true,
      options: { rounds: { type: 'string' }, threads: { type: 'string' }, list: { type: 'boolean' } },
    });
  } catch (error) {
    throw new SetupError(`${/** @type {Error} */ (error).message}\nThe options are --rounds, --threads and --list.`);
  }
}

/** A folder that goes when the process does, however it ends. */
function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'starplate-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM'])) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
  return folder;
}

await main(async () => {
  const { values, positionals } = readArguments();
  if (values.list) {
    for (const { name, title } of ALL_ROWS) console.log(`${name.padEnd(22)} ${title}`);
    return;
  }
  const rows = chooseRows(positionals);
  const threads = [...new Set(values.threads?.split(',').map(toCount) ?? [getThreadCount(), 1])];
  const bench = new Bench(scratchFolder(), threads, values.rounds === undefined ? null : toCount(values.rounds));
  try {
    console.log(`${await describeMachine(bench)}\n`);
    const describeHost = watchHost();
    const results = [];
    for (const row of rows) {
      say(`measuring ${row.name}`);
      results.push({ ...row, ...(await row.measure(bench)) });
    }
    console.log(`${formatTable(results, threads)}\n\n${describeHost()}`);
    if (!results.every(isMet)) process.exitCode = 1;
  } finally {
    bench.python.close();
  }
});
