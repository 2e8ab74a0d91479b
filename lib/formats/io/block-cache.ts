const BLOCK_BYTES = 8 * 2 ** 10;
const MAX_BLOCKS = 1024;

type FetchRange = (start: number, stop: number) => Promise<Uint8Array>;

interface Waiter {
  resolve(block: Uint8Array): void;
  reject(error: unknown): void;
}

/** Keeps the blocks of a file that were read last. Neighbours that are asked for together are fetched together. */
export class BlockCache {
  readonly #size: number;
  readonly #fetch: FetchRange;
  /** In order of last use. */
  readonly #blocks = new Map<number, Promise<Uint8Array>>();
  #wanted = new Map<number, Waiter>();

  /** `head` is the beginning of the file. */
  constructor(size: number, head: Uint8Array, fetch: FetchRange) {
    this.#size = size;
    this.#fetch = fetch;
    for (let start = 0; start < size && Math.min(start + BLOCK_BYTES, size) <= head.length; start += BLOCK_BYTES) {
      this.#blocks.set(start / BLOCK_BYTES, Promise.resolve(head.subarray(start, start + BLOCK_BYTES)));
    }
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    const first = Math.floor(offset / BLOCK_BYTES);
    const count = length === 0 ? 0 : Math.ceil((offset + length) / BLOCK_BYTES) - first;
    const blocks = await Promise.all(Array.from({ length: count }, (_, index) => this.#block(first + index)));
    const bytes = new Uint8Array(length);
    for (const [index, block] of blocks.entries()) {
      const shift = (first + index) * BLOCK_BYTES - offset;
      bytes.set(block.subarray(Math.max(-shift, 0), length - shift), Math.max(shift, 0));
    }
    return bytes;
  }

  clear(): void {
    this.#blocks.clear();
  }

  #block(number: number): Promise<Uint8Array> {
    const block = this.#blocks.get(number) ?? this.#request(number);
    this.#blocks.delete(number);
    this.#blocks.set(number, block);
    return block;
  }

  #request(number: number): Promise<Uint8Array> {
    if (this.#wanted.size === 0) setImmediate(() => this.#fetchWanted());
    return new Promise((resolve, reject) => this.#wanted.set(number, { resolve, reject }));
  }

  #fetchWanted(): void {
    const wanted = this.#wanted;
    this.#wanted = new Map();
    for (const first of wanted.keys()) {
      if (wanted.has(first - 1)) continue;
      const run: Waiter[] = [];
      while (wanted.has(first + run.length)) run.push(wanted.get(first + run.length)!);
      void this.#fetchRun(first, run);
    }
    // Not sooner, or a block that is still wanted could be forgotten and asked for twice.
    for (const number of this.#blocks.keys()) {
      if (this.#blocks.size <= MAX_BLOCKS) break;
      this.#blocks.delete(number);
    }
  }

  async #fetchRun(first: number, run: readonly Waiter[]): Promise<void> {
    try {
      const bytes = await this.#fetch(first * BLOCK_BYTES, Math.min((first + run.length) * BLOCK_BYTES, this.#size));
      // Copies, so that one block does not keep the memory of the whole run.
      for (const [index, { resolve }] of run.entries())
        resolve(bytes.slice(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES));
    } catch (error) {
      for (const [index, { reject }] of run.entries()) {
        this.#blocks.delete(first + index);
        reject(error);
      }
    }
  }
}
