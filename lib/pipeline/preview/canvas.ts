import type { PNG } from 'pngjs';
import { requireDependency } from '../../native/package.js';
import { type Segment, textSegments } from './font.js';

/** Red, green and blue, from 0 to 255. */
export type Color = readonly [number, number, number];

/** In picture pixels, from the top left. */
export interface Rectangle {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

const RGB = 2;
const UP_FILTER = 2;

/** An RGB picture to draw on. Pixel (0, 0) is the square from the top left corner to (1, 1). */
export class Canvas {
  readonly width: number;
  readonly height: number;
  readonly #data: Buffer;

  constructor(width: number, height: number, background: Color) {
    this.width = width;
    this.height = height;
    this.#data = Buffer.alloc(width * height * 3, Uint8Array.from(background));
  }

  blend(x: number, y: number, color: Color, opacity = 1): void {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return;
    const at = 3 * (y * this.width + x);
    for (let channel = 0; channel < 3; channel++) {
      const under = this.#data[at + channel]!;
      this.#data[at + channel] = Math.round(under + (color[channel]! - under) * opacity);
    }
  }

  fill({ left, top, width, height }: Rectangle, color: Color, opacity = 1): void {
    for (let y = top; y < top + height; y++) {
      for (let x = left; x < left + width; x++) this.blend(x, y, color, opacity);
    }
  }

  /** Draws smooth lines. Where they meet, a pixel is painted once. */
  stroke(segments: Iterable<Segment>, color: Color, { opacity = 1, width = 1 } = {}): void {
    const coverage = new Map<number, number>();
    const reach = (width + 1) / 2;
    const span = (a: number, b: number, size: number): [number, number] => [
      Math.max(Math.floor(Math.min(a, b) - reach), 0),
      Math.min(Math.max(a, b) + reach, size),
    ];
    for (const segment of segments) {
      const [[left, right], [top, bottom]] = [
        span(segment[0], segment[2], this.width),
        span(segment[1], segment[3], this.height),
      ];
      for (let y = top; y < bottom; y++) {
        for (let x = left; x < right; x++) {
          const covered = Math.min(reach - distanceTo(segment, x + 0.5, y + 0.5), 1);
          if (covered > (coverage.get(y * this.width + x) ?? 0)) coverage.set(y * this.width + x, covered);
        }
      }
    }
    for (const [at, covered] of coverage)
      this.blend(at % this.width, Math.floor(at / this.width), color, opacity * covered);
  }

  /** (x, y) is the top left corner of the first capital. */
  text(text: string, x: number, y: number, color: Color): void {
    this.stroke(textSegments(text, x, y), color, { width: 1.15 });
  }

  async toPng(): Promise<Uint8Array> {
    const pngjs = requireDependency('pngjs') as { PNG: typeof PNG };
    const png = new pngjs.PNG({
      colorType: RGB,
      inputColorType: RGB,
      inputHasAlpha: false,
      filterType: UP_FILTER,
      deflateLevel: 6,
      deflateStrategy: 0,
    });
    Object.assign(png, { width: this.width, height: this.height, data: this.#data });
    const chunks: Buffer[] = [];
    return new Promise((resolve, reject) => {
      png
        .on('data', (chunk: Buffer) => chunks.push(chunk))
        .on('error', reject)
        .on('end', () => resolve(Buffer.concat(chunks)))
        .pack();
    });
  }
}

function distanceTo([x0, y0, x1, y1]: Segment, x: number, y: number): number {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = Math.min(Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0, 0), 1);
  return Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
}
