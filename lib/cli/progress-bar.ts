import type { WriteStream } from 'node:tty';
import type { Progress } from '../core/operation.js';

const REDRAW_MILLISECONDS = 100;
const CLEAR_LINE = '\r\x1b[K';

/** A bar with an estimate of the time left. Quick work never shows one. */
export class ProgressBar {
  readonly #stream: WriteStream;
  #began: number | null = null;
  #drawn = 0;
  #isVisible = false;

  constructor(stream: WriteStream) {
    this.#stream = stream;
  }

  update({ done, total }: Progress): void {
    const now = performance.now();
    this.#began ??= now;
    if (now - Math.max(this.#began, this.#drawn) < REDRAW_MILLISECONDS || done <= 0) return;
    const fraction = Math.min(done / total, 1);
    const width = Math.max(Math.min((this.#stream.columns || 80) - 25, 40), 1);
    const bar = '#'.repeat(Math.round(fraction * width)).padEnd(width, '-');
    const left = formatSeconds(((now - this.#began) * (1 / fraction - 1)) / 1000);
    this.#stream.write(`${CLEAR_LINE}[${bar}] ${Math.floor(100 * fraction)}%  ${left} left`);
    this.#drawn = now;
    this.#isVisible = true;
  }

  clear(): void {
    if (this.#isVisible) this.#stream.write(CLEAR_LINE);
    this.#isVisible = false;
  }
}

function formatSeconds(seconds: number): string {
  const whole = Math.ceil(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}
