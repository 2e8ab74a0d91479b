import { inspect } from 'node:util';
import { ArgumentError, WcsError } from '../../core/errors.js';
import { Box } from '../../geometry/box.js';
import type { GeneralizedImage } from '../../image/generalized-image.js';
import type { Projection } from '../../wcs/projection.js';
import { SkyCoord } from '../../wcs/sky-coord.js';
import { angleBetween, RADIANS_PER_DEGREE } from '../../wcs/sphere.js';
import { type CutoutSize, type Length, MAX_SIDE, type Size, settleSize } from './size.js';

/**
 * The centre of a stamp, in absolute pixel coordinates or in ICRS, or else its exact box. Other properties, such as an
 * id, are ignored. A `size` replaces the general one.
 */
export type CutoutPosition =
  | { readonly x: number; readonly y: number; readonly size?: CutoutSize }
  | { readonly raDeg: number; readonly decDeg: number; readonly size?: CutoutSize }
  | SkyCoord<number>
  | Box;

/** What becomes of a stamp that reaches past the image's edge. */
export type CutoutEdge = 'clip' | 'pad' | 'skip';

/** Why a position has no stamp. */
export type CutoutSkip = 'off-image' | 'off-sky' | 'edge';

export const EDGES: readonly CutoutEdge[] = ['clip', 'pad', 'skip'];

export const SKIP_REASONS: Readonly<Record<CutoutSkip, string>> = {
  'off-image': 'the position is outside the image',
  'off-sky': "the position is beyond the reach of the image's projection",
  edge: "the stamp would reach past the image's edge",
};

/** Finds the box of each position on one image. */
export class Placer {
  readonly #image: GeneralizedImage;
  readonly #size: Size | null;
  readonly #edge: CutoutEdge;

  constructor(image: GeneralizedImage, size: Size | null, edge: CutoutEdge) {
    this.#image = image;
    this.#size = size;
    this.#edge = edge;
  }

  /** The whole box, which may reach past the edge. `index` is for messages. */
  place(position: CutoutPosition, index: number): Box | CutoutSkip {
    const { bbox } = this.#image;
    const box = position instanceof Box ? position : this.#boxAround(position, index);
    if (typeof box === 'string') return box;
    if (!box.overlaps(bbox)) return 'off-image';
    return this.#edge === 'skip' && !bbox.contains(box) ? 'edge' : box;
  }

  #boxAround(position: Exclude<CutoutPosition, Box>, index: number): Box | CutoutSkip {
    const given: Record<string, unknown> = Object(position);
    const isSky = typeof given.raDeg === 'number' && typeof given.decDeg === 'number';
    if (isSky === (typeof given.x === 'number' && typeof given.y === 'number')) {
      const forms = 'one of { x, y }, { raDeg, decDeg }, a SkyCoord and a Box';
      const found = inspect(position, { depth: 0, breakLength: Infinity, maxArrayLength: 3 });
      throw new ArgumentError(`position ${index} must be exactly ${forms}, not ${found}`, 'INVALID_TYPE');
    }
    const size = given.size === undefined ? this.#size : settleSize(given.size as CutoutSize);
    if (!size) throw new ArgumentError(`position ${index} is a point, so it needs a size, as in { size: 64 }`);

    const sky = isSky ? skyOf(position as SkyCoord<number>) : null;
    const { x, y } = sky ? this.#projection.skyToPixel(sky) : (position as { x: number; y: number });
    if (sky && !Number.isFinite(x + y)) return 'off-sky';
    if (!this.#image.bbox.x.covers(x) || !this.#image.bbox.y.covers(y)) return 'off-image';
    const local = sky || size.some((length) => 'radians' in length) ? surroundings(this.#projection, x, y) : null;
    // The inverse of a distortion can carry a position that is far away onto the image.
    if (sky && local) {
      const miss = angleBetween(sky.ra, sky.dec, local.ra, local.dec);
      if (Number.isNaN(miss) || miss > Math.max(local.scaleY, local.scaleX) / 2) return 'off-sky';
    }
    const [rows, columns] = [pixelsIn(size[0], local?.scaleY), pixelsIn(size[1], local?.scaleX)];
    if (Number.isNaN(rows + columns)) return 'off-sky';
    return Box.fromShape([rows, columns], { start: [firstPixel(y, rows), firstPixel(x, columns)] });
  }

  get #projection(): Projection {
    if (this.#image.projection) return this.#image.projection;
    throw new WcsError('it has no sky projection, so positions and sizes must be in pixels');
  }
}

function skyOf(position: { readonly raDeg: number; readonly decDeg: number }): SkyCoord<number> {
  if (position instanceof SkyCoord) return position;
  const { raDeg, decDeg } = position;
  const isOnSky = Number.isFinite(raDeg) && Math.abs(decDeg) <= 90;
  const ra = (((raDeg % 360) + 360) % 360) * RADIANS_PER_DEGREE;
  return isOnSky ? SkyCoord.of(ra, decDeg * RADIANS_PER_DEGREE) : SkyCoord.of(Number.NaN, Number.NaN);
}

/** A point's place on the sky, and the height and width of a pixel there, all in radians. */
function surroundings(projection: Projection, x: number, y: number) {
  const { ra, dec } = projection.pixelToSky({ x: [x, x, x, x - 0.5, x + 0.5], y: [y, y - 0.5, y + 0.5, y, y] });
  const step = (from: number, to: number): number => angleBetween(ra[from]!, dec[from]!, ra[to]!, dec[to]!);
  return { ra: ra[0]!, dec: dec[0]!, scaleY: step(1, 2), scaleX: step(3, 4) };
}

function pixelsIn(length: Length, scale = Number.NaN): number {
  return 'pixels' in length ? length.pixels : Math.min(Math.max(Math.round(length.radians / scale), 1), MAX_SIDE);
}

/** The margin keeps a sky position that is a pixel's centre, but for rounding, from moving an even stamp by one. */
function firstPixel(centre: number, length: number): number {
  return Math.ceil(centre - length / 2 - 1e-6) + 0;
}
