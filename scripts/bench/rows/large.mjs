// FITS -> NDF -> FITS of an image of 6 GB, and of one with a tenth of its pixels, in turns. It needs 19 GB of disk.
import { rmSync } from 'node:fs';
import { run } from '../../setup/shell.mjs';
import { median } from '../bench.mjs';
import { inNewProcess } from '../commands.mjs';
import { round } from '../report.mjs';

/**
 * @typedef {import('../bench.mjs').Bench} Bench
 * @typedef {import('../bench.mjs').Row} Row
 */

const COLUMNS = 30_000;
const ROWS = 50_000;
const ROUNDS = 5;
const MEMORY_LIMIT = 300;
/** What counts as no more memory. Two runs on one file differ by a few percent. */
const SAME_MEMORY = 1.1;

/** @type {ReturnType<typeof convertBothSizes> | undefined} */
let measured;

/**
 * Seconds, and CPU seconds in the process and in the kernel, for both conversions, and the greater of their peaks in MB.
 * @param {Bench} bench
 * @param {string} source
 * @param {boolean} verify
 */
async function roundTrip(bench, source, verify) {
  const [ndf, fits, [threads = 1]] = [bench.path('large.sdf'), bench.path('large-again.fits'), bench.threads];
  /** @type {(input: string, output: string) => ReturnType<typeof inNewProcess>} */
  const convert = (input, output) => {
    // Otherwise this step would wait for the last one's pages to reach the disk.
    run('sync', []);
    return inNewProcess([input, output], threads);
  };
  const [there, back] = [await convert(source, ndf), await convert(ndf, fits)];
  rmSync(ndf);
  if (verify) await bench.python.call('expect_equal_images', source, fits);
  rmSync(fits);
  return {
    seconds: (there.time + back.time) / 1000,
    user: (there.user + back.user) / 1000,
    system: (there.system + back.system) / 1000,
    megabytes: Math.max(there.peak, back.peak) / 1e6,
  };
}

/** @param {Awaited<ReturnType<typeof roundTrip>>[]} trips */
function mediansOf(trips) {
  return {
    seconds: median(trips.map(({ seconds }) => seconds)),
    user: median(trips.map(({ user }) => user)),
    system: median(trips.map(({ system }) => system)),
    megabytes: median(trips.map(({ megabytes }) => megabytes)),
  };
}

/** @param {Bench} bench */
async function convertBothSizes(bench) {
  const [small, large] = [bench.path('tenth.fits'), bench.path('whole.fits')];
  await bench.python.call('write_large', small, ROWS / 10, COLUMNS);
  await bench.python.call('write_large', large, ROWS, COLUMNS);
  const [tenths, wholes] = [[await roundTrip(bench, small, true)], [await roundTrip(bench, large, true)]];
  while (wholes.length < (bench.rounds ?? ROUNDS)) {
    tenths.push(await roundTrip(bench, small, false));
    wholes.push(await roundTrip(bench, large, false));
  }
  return { tenth: mediansOf(tenths), whole: mediansOf(wholes) };
}

/** @type {Row['measure']} */
async function measureTime(bench) {
  measured ??= convertBothSizes(bench);
  const { tenth, whole } = await measured;
  const note = `CPU in the process ${round(whole.user)} s against ${round(tenth.user)} s; in the kernel ${round(whole.system)} s against ${round(tenth.system)} s`;
  return { ours: [whole.seconds], theirs: tenth.seconds, unit: 's', note };
}

/** @type {Row['measure']} */
async function measurePeak(bench) {
  measured ??= convertBothSizes(bench);
  const { tenth, whole } = await measured;
  const condition = {
    text: `${round(whole.megabytes)} MB resident; under ${MEMORY_LIMIT} MB`,
    holds: whole.megabytes < MEMORY_LIMIT,
  };
  return { ours: [whole.megabytes], theirs: tenth.megabytes, unit: 'MB', condition };
}

/** @type {Row[]} */
// biome-ignore format: a table
export const LARGE_ROWS = [
  { name: 'large-time', title: '6 GB to NDF and back', peer: '0.6 GB', target: { atMost: 11 }, measure: measureTime },
  { name: 'large-peak', title: 'Its peak memory', peer: '0.6 GB', target: { atMost: SAME_MEMORY },
    measure: measurePeak },
];
