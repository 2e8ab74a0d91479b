import { createHash } from 'node:crypto';

/** Random choices that follow from a few whole numbers, such as a run's seed and a case's index. */
export class Random {
  #state;

  /** @param {number[]} seeds */
  constructor(...seeds) {
    this.#state = createHash('sha256').update(seeds.join()).digest().readUInt32LE();
  }

  /** From 0 up to 1. */
  fraction() {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return this.#state / 2 ** 32;
  }

  /** @param {number} stop */
  below(stop) {
    return Math.floor(this.fraction() * stop);
  }

  /**
   * @template T
   * @param {readonly T[]} choices
   */
  pick(choices) {
    return /** @type {T} */ (choices[this.below(choices.length)]);
  }
}
