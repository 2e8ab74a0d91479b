import { withBand } from '../../core/bands.js';
import { ArgumentError } from '../../core/errors.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import type { GeneralizedImage } from '../../image/generalized-image.js';
import type { Mask } from '../../image/mask.js';
import { type Moments, pixelSummaries } from '../../native/pixel-summaries.js';
import { hasPlanes, maskOf, pixelsOfPlanes } from './named-planes.js';
import { inWholePixels, type Pixels, reduceBands, withPixels } from './reduce.js';

/** The figures are those of the finite pixels, whatever the mask says, and are NaN if there are none. */
export interface PixelStatistics {
  readonly finiteCount: number;
  /** Pixels that are NaN or blank. */
  readonly undefinedCount: number;
  readonly infiniteCount: number;
  readonly min: number;
  readonly max: number;
  readonly mean: number;
  /** Of the population, as numpy's `std` is. */
  readonly standardDeviation: number;
}

export interface ImageStatistics {
  /** By plane: `image`, `variance`, `red` and so on. */
  readonly planes: Readonly<Record<string, PixelStatistics>>;
  /** By mask plane, the number of pixels in which it is set. Null if there is no mask. */
  readonly maskCounts: Readonly<Record<string, number>> | null;
}

/** Measures every plane of an image, in constant memory if it is that of an open file. */
export async function statistics(image: GeneralizedImage, options: OperationOptions = {}): Promise<ImageStatistics> {
  if (!hasPlanes(image)) throw new ArgumentError('statistics takes an image or a mask', 'INVALID_TYPE');
  return measurePlanes(pixelsOfPlanes(image), maskOf(image), new Operation(options));
}

export async function measurePlanes(
  planes: ReadonlyMap<string, Pixels>,
  mask: Mask | null,
  operation: Operation,
): Promise<ImageStatistics> {
  for (const { array } of planes.values()) operation.expect(array.byteLength);
  operation.expect(mask?.source.byteLength ?? 0);
  const measured: [string, PixelStatistics][] = [];
  for (const [name, pixels] of planes) measured.push([name, await measurePixels(pixels, operation)]);
  const maskCounts = mask && Object.fromEntries(await countPlanes(mask, operation));
  return { planes: Object.fromEntries(measured), maskCounts };
}

/** By name, the number of pixels in which each plane is set. */
export async function countPlanes(mask: Mask, operation: Operation): Promise<Map<string, number>> {
  const { source, schema } = mask;
  const counts = new Map(schema.names.map((name) => [name, 0]));
  await reduceBands(
    inWholePixels(source),
    operation,
    (band) => withBand(source, band, pixelSummaries.countBits),
    (bits) => {
      for (const [name, count] of counts) counts.set(name, count + bits[schema.position(name)]!);
    },
  );
  return counts;
}

async function measurePixels(pixels: Pixels, operation: Operation): Promise<PixelStatistics> {
  let all: Moments = { finite: 0, infinite: 0, min: Infinity, max: -Infinity, mean: 0, deviation: 0 };
  await reduceBands(
    pixels.array,
    operation,
    (band) => withPixels(pixels, band, pixelSummaries.moments),
    (part) => {
      all = pooled(all, part);
    },
  );
  const ifAny = (value: number): number => (all.finite > 0 ? value : Number.NaN);
  return {
    finiteCount: all.finite,
    undefinedCount: pixels.array.size - all.finite - all.infinite,
    infiniteCount: all.infinite,
    min: ifAny(all.min),
    max: ifAny(all.max),
    mean: ifAny(all.mean),
    standardDeviation: ifAny(all.deviation),
  };
}

/** The moments of two sets together. Nothing is squared outside `hypot`, so nothing overflows or cancels. */
function pooled(a: Moments, b: Moments): Moments {
  const [finite, infinite] = [a.finite + b.finite, a.infinite + b.infinite];
  if (a.finite === 0 || b.finite === 0) return { ...(a.finite === 0 ? b : a), infinite };
  const [shareA, shareB] = [a.finite / finite, b.finite / finite];
  const halfGap = b.mean / 2 - a.mean / 2;
  return {
    finite,
    infinite,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    mean: a.mean + halfGap * shareB + halfGap * shareB,
    deviation: Math.hypot(
      a.deviation * Math.sqrt(shareA),
      b.deviation * Math.sqrt(shareB),
      halfGap * (2 * Math.sqrt(shareA * shareB)),
    ),
  };
}
