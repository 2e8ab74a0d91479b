import { setImmediate } from 'node:timers/promises';
import { Canvas, type Color, type Rectangle } from './canvas.js';
import { FONT, type Segment, textWidth } from './font.js';
import type { Grid, View } from './grid.js';
import { type Label, placeLabels, TICK_LENGTH } from './labels.js';
import type { Overlay, Overlays } from './overlays.js';
import type { Shading } from './stretch.js';

/** All that a picture shows. */
interface Figure {
  readonly view: View;
  /** Picture pixels along the side of a bin. */
  readonly zoom: number;
  /** The means of the bins from the bottom row up: one channel after another, of which there are 0, 1 or 3. */
  readonly values: Float64Array;
  readonly shading: Shading | null;
  readonly unit: string;
  readonly overlays: Overlays | null;
  readonly grid: Grid | null;
  /** Whether the grid is drawn across the image, or only marked on its frame. */
  readonly hasLines: boolean;
  readonly hasLegend: boolean;
}

const BACKGROUND: Color = [22, 24, 29];
const INK: Color = [214, 218, 226];
const FRAME: Color = [110, 116, 128];
const GRID: Color = [255, 214, 140];
const UNDEFINED: Color = [32, 44, 84];
const MARGIN = 12;
const MIN_WIDTH = 420;
const BAR_WIDTH = 120;
const OUTLINE_OPACITY = 0.9;
const FILL_OPACITY = 0.22;
const PIXELS_BETWEEN_PAUSES = 2 ** 15;

interface LegendItem {
  readonly width: number;
  draw(canvas: Canvas, left: number, top: number): void;
}

export async function drawFigure(figure: Figure): Promise<Canvas> {
  const { view, grid } = figure;
  const labels = grid ? placeLabels(grid, view) : [];
  const legend = figure.hasLegend ? legendOf(figure) : [];
  const margin = grid || legend.length > 0 ? MARGIN : 0;
  const frame = {
    left: margin - Math.min(0, ...labels.map(({ left }) => left)),
    top: margin,
    width: view.width,
    height: view.height,
  };
  const right = frame.left + Math.max(view.width, ...labels.map(({ left, width }) => left + width));
  const width = Math.max(
    right + margin,
    ...legend.map((item) => Math.max(MIN_WIDTH, frame.left + item.width + margin)),
  );
  let bottom = frame.top + Math.max(view.height, ...labels.map(({ top, height }) => top + height));
  let next = Infinity;
  const places = legend.map((item): [number, number] => {
    if (next + item.width > width - margin) [next, bottom] = [frame.left, bottom + FONT.lineHeight + 4];
    next += item.width + 2 * FONT.advance;
    return [next - item.width - 2 * FONT.advance, bottom - FONT.capHeight];
  });

  const canvas = new Canvas(width, bottom + margin, BACKGROUND);
  await paintImage(canvas, frame, figure);
  if (grid) await drawGrid(canvas, frame, figure.hasLines ? grid : [[], []], labels);
  for (const [index, item] of legend.entries()) item.draw(canvas, ...places[index]!);
  return canvas;
}

/** A plane's regions are outlined and lightly tinted, so that the pixels under them still show. */
async function paintImage(
  canvas: Canvas,
  frame: Rectangle,
  { zoom, values, shading, overlays }: Figure,
): Promise<void> {
  const { left, top, width, height } = frame;
  const columns = width / zoom;
  const area = columns * (height / zoom);
  const binAt = (x: number, y: number): number => Math.floor((height - 1 - y) / zoom) * columns + Math.floor(x / zoom);
  const flagsAt = (x: number, y: number): number =>
    x < 0 || y < 0 || x >= width || y >= height ? 0 : overlays!.bins[binAt(x, y)]!;
  const level = (value: number): number => 255 * (shading!.brightness(value) || 0);
  const colorOf = (bin: number): Color => {
    if (!shading) return [0, 0, 0];
    const red = values[bin]!;
    if (values.length === area) {
      const grey = level(red);
      return Number.isNaN(red) ? UNDEFINED : [grey, grey, grey];
    }
    const [green, blue] = [values[area + bin]!, values[2 * area + bin]!];
    return [red, green, blue].every(Number.isNaN) ? UNDEFINED : [level(red), level(green), level(blue)];
  };
  const rowsBetweenPauses = Math.ceil(PIXELS_BETWEEN_PAUSES / width);
  for (let y = 0; y < height; y++) {
    if (y % rowsBetweenPauses === 0) await setImmediate();
    for (let x = 0; x < width; x++) {
      canvas.blend(left + x, top + y, colorOf(binAt(x, y)));
      const flags = overlays ? flagsAt(x, y) : 0;
      if (flags === 0) continue;
      const edges = flags & ~(flagsAt(x - 1, y) & flagsAt(x + 1, y) & flagsAt(x, y - 1) & flagsAt(x, y + 1));
      const shown = edges || flags;
      const { color } = overlays!.planes[31 - Math.clz32(shown & -shown)]!;
      canvas.blend(left + x, top + y, color, edges ? OUTLINE_OPACITY : FILL_OPACITY * (shading ? 1 : 2.5));
    }
  }
}

async function drawGrid(
  canvas: Canvas,
  { left, top, width, height }: Rectangle,
  grid: Grid,
  labels: Label[],
): Promise<void> {
  const moved = (segments: readonly Segment[]) =>
    segments.map(([x0, y0, x1, y1]): Segment => [left + x0, top + y0, left + x1, top + y1]);
  for (const { segments } of grid.flat()) {
    await setImmediate();
    canvas.stroke(moved(segments), GRID, { opacity: 0.55 });
  }
  const [x0, y0, x1, y1] = [-0.5, -0.5, width + 0.5, height + 0.5];
  canvas.stroke(
    moved([
      [x0, y0, x1, y0],
      [x1, y0, x1, y1],
      [x1, y1, x0, y1],
      [x0, y1, x0, y0],
    ]),
    FRAME,
  );
  for (const label of labels) {
    const [x, y] = label.anchor;
    if (label.side === 'inside') {
      const backing = {
        left: left + label.left - 3,
        top: top + label.top - 3,
        width: label.width + 6,
        height: label.height + 6,
      };
      canvas.fill(backing, BACKGROUND, 0.75);
    } else {
      canvas.stroke(moved([label.side === 'left' ? [x0, y, -TICK_LENGTH, y] : [x, y1, x, height + TICK_LENGTH]]), INK);
    }
    canvas.text(label.text, left + label.left, top + label.top, label.side === 'inside' ? GRID : INK);
  }
}

function legendOf({ shading, unit, overlays }: Figure): LegendItem[] {
  const planes = overlays?.planes.toSorted((a, b) => a.name.localeCompare(b.name, 'en')) ?? [];
  return [...(shading ? [scaleItem(shading, unit)] : []), ...planes.map(planeItem)];
}

function planeItem({ name, color }: Overlay): LegendItem {
  const side = FONT.capHeight + 1;
  const text = shortened(name);
  return {
    width: side + 6 + textWidth(text),
    draw(canvas, left, top) {
      canvas.fill({ left, top, width: side, height: side }, color);
      canvas.text(text, left + side + 6, top, INK);
    },
  };
}

/** The shades from the lowest value to the highest. */
function scaleItem({ low, high, brightness }: Shading, unit: string): LegendItem {
  const extraDigits = Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low));
  const digits = Math.min(3 + Math.max(Math.ceil(extraDigits) || 0, 0), 15);
  const rounded = (value: number): string => {
    const near = Number(value.toPrecision(digits));
    const isLong = Math.abs(near) >= 1e6 || (near !== 0 && Math.abs(near) < 1e-3);
    return isLong && digits < 6 ? near.toExponential() : String(near);
  };
  const [before, after] = [rounded(low), `${rounded(high)} ${shortened(unit)}`.trim()];
  const barLeft = textWidth(before) + 6;
  return {
    width: barLeft + BAR_WIDTH + 6 + textWidth(after),
    draw(canvas, left, top) {
      canvas.text(before, left, top, INK);
      for (let x = 0; x < BAR_WIDTH; x++) {
        const grey = 255 * brightness(low + ((high - low) * x) / (BAR_WIDTH - 1));
        canvas.fill({ left: left + barLeft + x, top, width: 1, height: FONT.capHeight + 1 }, [grey, grey, grey]);
      }
      canvas.text(after, left + barLeft + BAR_WIDTH + 6, top, INK);
    },
  };
}

function shortened(text: string): string {
  return text.length > 32 ? `${text.slice(0, 29)}...` : text;
}
