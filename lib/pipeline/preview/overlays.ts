import { ArgumentError } from '../../core/errors.js';
import type { Operation } from '../../core/operation.js';
import type { Mask } from '../../image/mask.js';
import { gatherBits } from '../../image/mask-storage.js';
import { countPlanes } from '../statistics/statistics.js';
import { binFlags } from './binning.js';
import type { Color } from './canvas.js';

export interface Overlay {
  readonly name: string;
  readonly color: Color;
  /** The pixels in which the plane is set. */
  readonly count: number;
}

/** Bit k of a bin stands for `planes[k]`. The rarest come first, and are drawn on top. */
export interface Overlays {
  readonly planes: readonly Overlay[];
  readonly bins: Uint16Array;
}

// biome-ignore format: a table reads better in rows.
const PALETTE: readonly Color[] = [
  [255, 64, 64], [64, 224, 96], [64, 144, 255], [255, 80, 255], [255, 224, 48], [48, 232, 232],
  [255, 152, 32], [168, 112, 255], [192, 255, 112], [255, 168, 192], [0, 160, 136], [184, 120, 72],
];

/** Planes that most images have keep their colours from one picture to the next. */
const USUAL_PLANES = ['BAD', 'SATURATED', 'DETECTED', 'COSMIC_RAY', 'DETECTION_EDGE', 'INTERPOLATED', 'NO_DATA'];

export function checkPlanes(mask: Mask | null, names: readonly string[] | undefined): void {
  if (names === undefined) return;
  if (!Array.isArray(names) || names.length > PALETTE.length) {
    throw new ArgumentError(`the planes to show are a list of at most ${PALETTE.length} names`);
  }
  if (!mask && names.length > 0) throw new ArgumentError(`the image has no mask, so it has no plane "${names[0]}"`);
  for (const name of names) mask?.schema.position(name);
}

/** Bins the planes that are named, or with no names those that are set anywhere. */
export async function binOverlays(
  mask: Mask,
  names: readonly string[] | undefined,
  factor: number,
  operation: Operation,
): Promise<Overlays> {
  const counts = await countPlanes(mask, operation);
  const wanted = [...new Set(names ?? mask.schema.names.filter((name) => counts.get(name)! > 0))];
  const shown = wanted.slice(0, PALETTE.length);
  if (shown.length < wanted.length) {
    const rest = wanted.slice(shown.length).join(', ');
    operation.warn('LEFT_OUT', `a picture shows ${shown.length} mask planes at most, so these were left out: ${rest}`);
  }
  const spare = PALETTE.filter((_, index) => !shown.includes(USUAL_PLANES[index]!));
  const planes = shown
    .map((name) => ({ name, color: PALETTE[USUAL_PLANES.indexOf(name)] ?? spare.shift()!, count: counts.get(name)! }))
    .sort((a, b) => a.count - b.count);
  const positions = planes.map(({ name }) => mask.schema.position(name));
  return { planes, bins: await binFlags(gatherBits(mask.source, positions, 'uint16'), factor, operation) };
}
