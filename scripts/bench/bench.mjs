import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { setThreadCount } from 'starplate';
import { Python } from './python.mjs';
import { makeExposure, planesOf } from './work.mjs';

/**
 * @typedef {object} Row
 * @property {string} name
 * @property {string} title
 * @property {string} peer What ours is compared with.
 * @property {{ faster: number } | { atMost: number } | null} target Null for a row that only informs.
 * @property {(bench: Bench) => Promise<Figures>} measure Throws if a result is wrong.
 *
 * @typedef {object} Figures
 * @property {number[]} ours One for each thread count.
 * @property {number} theirs
 * @property {'ms' | 'µs' | 's' | 'MB'} unit
 * @property {{ text: string, holds: boolean }} [condition] A further part of the target.
 * @property {string} [note]
 */

const FEWEST_ROUNDS = 3;
const MOST_ROUNDS = 15;
const MILLISECONDS_PER_ROW = 10_000;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

/** @param {number[]} values */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (Number(sorted[(sorted.length - 1) >> 1]) + Number(sorted[sorted.length >> 1])) / 2;
}

/**
 * Runs `work` once. `stall` is the longest wait of a timer that is due every millisecond.
 * @template T
 * @param {() => T | Promise<T>} work
 */
async function watch(work) {
  const start = performance.now();
  let [tickedAt, stall] = [start, 0];
  const tick = () => {
    const now = performance.now();
    [tickedAt, stall] = [now, Math.max(stall, now - tickedAt)];
  };
  const timer = setInterval(tick, 1);
  try {
    const result = await work();
    tick();
    return { result, time: tickedAt - start, stall };
  } finally {
    clearInterval(timer);
  }
}

/** What the rows of one run share. */
export class Bench {
  /** By file operation: for each thread count, the longest stall of each round. @type {Map<string, number[][]>} */
  stalls = new Map();
  /** @type {Promise<import('starplate').MaskedImage> | undefined} */
  #exposure;

  /**
   * @param {string} folder For temporary files.
   * @param {number[]} threads The thread counts to measure. Targets apply to the first.
   * @param {number | null} rounds Null to choose by how long a round takes.
   */
  constructor(folder, threads, rounds) {
    this.folder = folder;
    this.threads = threads;
    this.rounds = rounds;
    this.python = new Python(folder);
  }

  /** @param {string} name */
  path(name) {
    return join(this.folder, name);
  }

  /** The image of the file and mask rows. Python gets the same pixels. */
  exposure() {
    this.#exposure ??= (async () => {
      const exposure = makeExposure();
      await this.python.call('take_planes', this.python.send(planesOf(exposure)));
      return exposure;
    })();
    return this.#exposure;
  }

  /**
   * Calls each of `turns` in order, round after round. Returns the median of each one's figures.
   * @param {(() => number | Promise<number>)[]} turns
   */
  async takeTurns(turns, mostRounds = MOST_ROUNDS) {
    const figures = turns.map(() => /** @type {number[]} */ ([]));
    const start = performance.now();
    const hasTime = () => performance.now() - start < MILLISECONDS_PER_ROW;
    for (let round = 0; round < (this.rounds ?? (hasTime() ? mostRounds : FEWEST_ROUNDS)); round++) {
      for (const [index, turn] of turns.entries()) figures[index]?.push(await turn());
    }
    return figures.map(median);
  }

  /**
   * Times the peer and then ours with each thread count, in turns. `verify` gets our first result with each count.
   * @template T
   * @param {object} contest
   * @param {() => T | Promise<T>} contest.ours
   * @param {() => Promise<number>} contest.theirs Gives the milliseconds that the peer measured itself.
   * @param {(result: T) => Promise<void>} contest.verify
   * @param {() => void} [contest.reset] Comes before each of our turns, and is not timed.
   * @param {string} [contest.fileOperation] The name under which to record stalls.
   * @returns {Promise<Figures>}
   */
  async race({ ours, theirs, verify, reset, fileOperation }) {
    const stalls = this.threads.map(() => /** @type {number[]} */ ([]));
    const ourTurns = this.threads.map((count, index) => async () => {
      setThreadCount(count);
      await settle();
      reset?.();
      const { result, time, stall } = await watch(ours);
      if (stalls[index]?.push(stall) === 1) await verify(result);
      return time;
    });
    const [peer = Number.NaN, ...times] = await this.takeTurns([() => settle().then(theirs), ...ourTurns]);
    if (fileOperation) this.stalls.set(fileOperation, stalls);
    return { ours: times, theirs: peer, unit: 'ms' };
  }
}

/** Frees the last turn's arrays, which takes V8 a moment on another thread, so that the next turn is not charged. */
async function settle() {
  await sleep(0);
  collectGarbage();
  await sleep(100);
}
