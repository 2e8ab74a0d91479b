import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Box, MaskedImage, write } from 'starplate';
import { CLI } from '../../setup/typescript.mjs';
import { median } from '../bench.mjs';
import { inNewProcess } from '../commands.mjs';
import { OVERSIZED } from '../oversized.mjs';
import { round } from '../report.mjs';
import { planesOf } from '../work.mjs';
import { projectionOf, TAN } from './compute.mjs';
import { FILE_ROWS, FORMS, ourFile } from './files.mjs';

/** @typedef {import('../bench.mjs').Row} Row */

const STALL_LIMIT = 10;
const REFUSAL_LIMIT = 1000;
/** Long enough for a full collection to end. */
const COLLECTION_MILLISECONDS = 60;

/**
 * The greatest figure for each thread count, and a list of those for the first count.
 * @param {Map<string, number[]>} figures
 */
function worstOf(figures) {
  const all = [...figures.values()];
  return {
    ours: (all[0] ?? []).map((_, index) => Math.max(...all.map((each) => Number(each[index])))),
    note: [...figures].map(([name, [first]]) => `${name} ${round(Number(first))}`).join(', '),
  };
}

/**
 * What V8 itself does when a read's arrays appear, with no file and no Starplate code.
 * @param {import('../bench.mjs').Bench} bench
 */
async function allocateOnly(bench) {
  const sizes = planesOf(await bench.exposure()).map(({ byteLength }) => byteLength);
  const ours = async () => {
    const buffers = [];
    for (const size of sizes) buffers.push(await setImmediate().then(() => new ArrayBuffer(size)));
    return setTimeout(COLLECTION_MILLISECONDS, buffers);
  };
  await bench.race({ fileOperation: 'new arrays alone', ours, theirs: async () => 0, verify: async () => {} });
}

/** @type {Row['measure']} */
async function measureStalls(bench) {
  if (bench.stalls.size === 0) for (const row of FILE_ROWS) await row.measure(bench);
  await allocateOnly(bench);
  const { ours, note } = worstOf(new Map([...bench.stalls].map(([name, stalls]) => [name, stalls.map(median)])));
  const all = [...bench.stalls.values()].flatMap(([stalls = []]) => stalls);
  const over = all.filter((stall) => stall > STALL_LIMIT).length;
  const extremes = `${over} of ${all.length} single runs went over, and the longest was ${round(Math.max(...all))} ms`;
  return { ours, theirs: STALL_LIMIT, unit: 'ms', note: `${note}; ${extremes}` };
}

/** @type {Row['measure']} */
async function measureMemory(bench) {
  const figures = new Map();
  for (const form of /** @type {(keyof typeof FORMS)[]} */ (Object.keys(FORMS))) {
    const path = await ourFile(bench, form);
    const turns = bench.threads.map((count) => async () => {
      const { idle, peak } = await inNewProcess([path], count);
      return (peak - idle) / 1e6;
    });
    figures.set(form, await bench.takeTurns(turns, 3));
  }
  const decoded = planesOf(await bench.exposure()).reduce((sum, { byteLength }) => sum + byteLength, 0);
  return { ...worstOf(figures), theirs: decoded / 1e6, unit: 'MB' };
}

/** @type {Row['measure']} */
async function measureRefusals(bench) {
  const [path, figures] = [bench.path('oversized'), new Map()];
  let memory = 0;
  for (const [name, make] of Object.entries(OVERSIZED)) {
    writeFileSync(path, await make());
    const turns = bench.threads.map((count) => async () => {
      const { time, idle, peak } = await inNewProcess([path], count, true);
      memory = Math.max(memory, peak - idle);
      return time;
    });
    figures.set(name, await bench.takeTurns(turns, 3));
  }
  const { ours, note } = worstOf(figures);
  return { ours, theirs: REFUSAL_LIMIT, unit: 'ms', note: `${note}; at most ${round(memory / 1e6)} MB of memory` };
}

/**
 * Python starts the process: forking this large one would add the same delay to both sides.
 * @param {import('../bench.mjs').Bench} bench
 * @param {string[]} args
 * @returns {Promise<{ time: number, stdout: string }>}
 */
function timeNode({ python }, ...args) {
  return python.call('run_node', [process.execPath, ...args]);
}

/** @type {Row['measure']} */
async function measureStartUp(bench) {
  const { image, mask, variance } = (await bench.exposure()).subset(Box.fromShape([64, 64]));
  const small = new MaskedImage(image, { mask, variance, projection: projectionOf(TAN) });
  const paths = [bench.path('small.fits'), bench.path('small.sdf')];
  for (const path of paths) await write(small, path);
  const turns = paths.map((path) => async () => {
    const { time, stdout } = await timeNode(bench, CLI, 'info', path);
    assert.match(stdout, /MaskedImage.*64 columns.*Sky centre/s);
    return time;
  });
  const [bare = 0, fits = 0, ndf = 0] = await bench.takeTurns([
    async () => (await timeNode(bench, '-e', '0')).time,
    ...turns,
  ]);
  return { ours: [Math.max(fits, ndf)], theirs: bare, unit: 'ms', note: `FITS ${round(fits)}, NDF ${round(ndf)}` };
}

/** @type {Row[]} */
// biome-ignore format: a table
export const PROCESS_ROWS = [
  { name: 'stall', title: 'Longest event-loop stall', peer: 'the limit', target: { atMost: 1 },
    measure: measureStalls },
  { name: 'memory', title: 'Peak memory of a read', peer: 'the arrays', target: { atMost: 1.2 },
    measure: measureMemory },
  { name: 'start', title: 'starplate info', peer: 'node -e 0', target: { atMost: 5 }, measure: measureStartUp },
  { name: 'refusal', title: 'Slowest refusal by a limit', peer: 'the limit', target: { atMost: 1 },
    measure: measureRefusals },
];
