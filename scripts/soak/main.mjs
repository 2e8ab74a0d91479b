// npm run soak [-- --count N --width N --seed N]: mixed reads, writes and transforms, many at a time, in one process.
// Fails on a wrong value, a descriptor or file left behind, or resident memory that has grown since the warm-up.
import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Random } from '../fuzz/random.mjs';
import { prepareTasks } from './tasks.mjs';

const MAX_GROWTH = 0.1;
/** The run is measured in tenths, of which the first two are the warm-up. */
const PARTS = 10;
const WARM_UP_PARTS = 2;

const { values } = parseArgs({
  options: {
    count: { type: 'string', default: '20000' },
    width: { type: 'string', default: '32' },
    seed: { type: 'string', default: '1' },
    // A run of a few hundred ends before memory has settled.
    'ignore-memory': { type: 'boolean', default: false },
  },
});
const count = Number(values.count);

const countDescriptors = () => readdirSync('/dev/fd').length;

/**
 * Memory rises and falls with the collector, which is never forced, so its level is the median over a part.
 * @param {number[]} samples
 */
const levelOf = (samples) => Number(samples.toSorted((a, b) => a - b)[samples.length >> 1]) / 2 ** 20;

const folder = mkdtempSync(join(tmpdir(), 'starplate-soak-'));
try {
  const tasks = Object.values(await prepareTasks(folder));
  console.log(`${count} tasks of ${tasks.length} kinds, ${values.width} at a time`);
  const [files, descriptors] = [readdirSync(folder), countDescriptors()];
  /** @type {number[]} */
  const levels = [];
  /** @type {number[]} */
  const samples = [];
  const indices = Array(count).keys();
  const work = async () => {
    for (const index of indices) {
      const random = new Random(Number(values.seed), index);
      await random.pick(tasks)(random, `output-${index}`);
      if (samples.push(process.memoryUsage.rss()) < Math.floor(count / PARTS)) continue;
      levels.push(levelOf(samples.splice(0)));
      const heap = (process.memoryUsage().heapTotal / 2 ** 20).toFixed(0);
      console.log(`${levels.length}/${PARTS}: ${levels.at(-1)?.toFixed(0)} MiB resident, ${heap} of them V8's heap`);
    }
  };
  await Promise.all(Array.from({ length: Number(values.width) }, work));

  const [leaked, growth] = [
    countDescriptors() - descriptors,
    Number(levels.at(-1)) / Number(levels[WARM_UP_PARTS - 1]) - 1,
  ];
  console.log(
    `every value right, ${leaked} descriptors leaked, memory ${(100 * growth).toFixed(1)}% above its warm level`,
  );
  assert.deepEqual(readdirSync(folder), files, 'files were left behind');
  assert.equal(leaked, 0, 'descriptors were leaked');
  assert(values['ignore-memory'] || growth <= MAX_GROWTH, 'resident memory has grown');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
