import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { PYTHON } from '../setup/requirements.mjs';
import { SetupError } from '../setup/shell.mjs';

const SCRIPT = fileURLToPath(new URL('peers/peers.py', import.meta.url));

/** One Python process, which runs the functions of peers/peers.py. */
export class Python {
  #folder;
  #child = spawn(PYTHON, ['-B', SCRIPT], { stdio: ['pipe', 'pipe', 'inherit'] });
  #answers = createInterface({ input: this.#child.stdout })[Symbol.asyncIterator]();

  /** @param {string} folder */
  constructor(folder) {
    this.#folder = folder;
  }

  /**
   * @template [Result=number]
   * @param {string} name
   * @param {unknown[]} args
   * @returns {Promise<Result>}
   */
  async call(name, ...args) {
    this.#child.stdin.write(`${JSON.stringify([name, ...args])}\n`);
    const { value, done } = await this.#answers.next();
    if (done) throw new SetupError(`Python failed in ${name}`);
    return JSON.parse(value);
  }

  /**
   * Turns arrays into one argument for the next call.
   * @param {import('starplate').NdArray[]} arrays
   */
  send(arrays) {
    return arrays.map((array, index) => {
      const path = join(this.#folder, `argument-${index}`);
      writeFileSync(path, array.toTypedArray());
      return { path, dtype: array.dtype, shape: array.shape };
    });
  }

  /**
   * Throws unless these are the values of the peer's last timed call.
   * @param {import('starplate').NdArray[]} arrays
   */
  async expectSame(arrays, tolerance = 0) {
    await this.call('expect_same', this.send(arrays), tolerance);
  }

  close() {
    this.#child.stdin.end();
  }
}
