import { inspect } from 'node:util';
import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { type Legacy, legacyAccess } from '../archive/legacy-access.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError, FormatError, WcsError } from '../core/errors.js';
import type { Header } from '../core/header.js';
import type { Coordinates, Points, PointValues } from '../core/points.js';
import { Quantity } from '../core/quantity.js';
import type { Bounds } from '../geometry/bounds.js';
import { Box, checkBox } from '../geometry/box.js';
import type { XY } from '../geometry/pairs.js';
import { agreeOver } from './agreement.js';
import { ProjectionAstropyView } from './astropy-view.js';
import { type Frame, framesJoin, ICRS, type SkyFrame } from './frames.js';
import type { BatchOptions } from './point-mapper.js';
import { type Angles, checkSkyCoord, SkyCoord } from './sky-coord.js';
import { offsetBy, RADIANS_PER_ARCSEC, seenFrom } from './sphere.js';
import { type FitsWcsOptions, projectionBridge, type ShowOptions, Transform } from './transform.js';
import type { SerializeOptions } from './transform-tree.js';

/** The sides of the polygon that stands for a circle on the sky. */
const CIRCLE_SIDES = 360;

function checkPixelToSky<F extends Frame>(transform: Transform<F, SkyFrame>): Transform<F, SkyFrame> {
  if (!(transform instanceof Transform)) {
    throw new ArgumentError('a projection is made from a Transform, or by Projection.fromFitsWcs', 'INVALID_TYPE');
  }
  if (transform.inFrame.unit.equals('pixel') && ICRS.equals(transform.outFrame)) return transform;
  throw new ArgumentError(
    `a projection goes from pixels to ICRS, not from ${transform.inFrame} to ${transform.outFrame}`,
  );
}

/** An immutable mapping between absolute pixel coordinates, whose whole numbers are pixel centres, and ICRS. */
export class Projection<F extends Frame = Frame> {
  static readonly schema = new TreeSchema(
    'sky_projection',
    z.object({ pixel_to_sky: nodeSchema, fits_approximation: nodeSchema.nullish() }),
  );

  readonly pixelToSkyTransform: Transform<F, SkyFrame>;
  /** A projection close to this one that FITS can describe, if this one came with any. */
  readonly fitsApproximation: Projection<F> | null;
  #skyToPixel: Transform<SkyFrame, F> | undefined;

  /** Give a `fitsApproximation` only if `pixelToSky` itself has no FITS form. */
  constructor(
    pixelToSky: Transform<F, SkyFrame>,
    { fitsApproximation }: { fitsApproximation?: Transform<F, SkyFrame> | null } = {},
  ) {
    this.pixelToSkyTransform = checkPixelToSky(pixelToSky);
    this.fitsApproximation = fitsApproximation ? new Projection(fitsApproximation) : null;
    if (fitsApproximation && !framesJoin(fitsApproximation.inFrame, pixelToSky.inFrame)) {
      throw new ArgumentError(
        `the FITS approximation starts in ${fitsApproximation.inFrame}, not ${pixelToSky.inFrame}`,
      );
    }
  }

  /** From any celestial header: its system and axis order are converted to ICRS, and further axes are ignored. */
  static fromFitsWcs<F extends Frame>(
    header: Header,
    pixelFrame: F,
    { pixelBounds, ...options }: FitsWcsOptions & { pixelBounds?: Bounds | null } = {},
  ): Projection<F> {
    return new Projection(Transform.fromFitsWcs(header, pixelFrame, ICRS, { ...options, inBounds: pixelBounds }));
  }

  /** From an afw SkyWcs, with its FITS approximation. */
  static fromLegacy<F extends Frame>(
    skyWcs: Legacy['SkyWcs'],
    pixelFrame: F,
    { pixelBounds }: { pixelBounds?: Bounds | null } = {},
  ): Projection<F> {
    return legacyAccess.projectionFromLegacy(skyWcs, pixelFrame, pixelBounds);
  }

  static deserialize(tree: Tree, archive: InputArchive): Projection {
    const { pixel_to_sky, fits_approximation } = Projection.schema.parse(tree);
    const load = (node: Tree) => Transform.deserialize(node, archive) as Transform<Frame, SkyFrame>;
    try {
      return new Projection(load(pixel_to_sky), { fitsApproximation: fits_approximation && load(fits_approximation) });
    } catch (error) {
      throw error instanceof ArgumentError ? new FormatError('CORRUPT', error.message) : error;
    }
  }

  get pixelFrame(): F {
    return this.pixelToSkyTransform.inFrame;
  }

  get skyFrame(): SkyFrame {
    return ICRS;
  }

  /** Where the projection is valid, if that is known. It is not enforced. */
  get pixelBounds(): Bounds | null {
    return this.pixelToSkyTransform.inBounds;
  }

  get skyToPixelTransform(): Transform<SkyFrame, F> {
    this.#skyToPixel ??= this.pixelToSkyTransform.inverted();
    return this.#skyToPixel;
  }

  /** `x` and `y` are broadcast. A pixel that is off the sky gives NaN. */
  pixelToSky<X extends Coordinates, Y extends Coordinates>(pixels: Points<X, Y>): SkyCoord<PointValues<X, Y>> {
    const { x, y } = this.pixelToSkyTransform.applyForward(pixels);
    return SkyCoord.of(x, y);
  }

  /** A position that the projection does not reach gives NaN. */
  skyToPixel<V extends Angles>(sky: SkyCoord<V>): XY<PointValues<V>> {
    return this.pixelToSkyTransform.inverseMapper.apply(checkSkyCoord(sky).ra, sky.dec);
  }

  /** `pixelToSky` off the event loop. Leave the arrays unchanged until it ends. */
  async pixelToSkyAsync<X extends Coordinates, Y extends Coordinates>(
    pixels: Points<X, Y>,
    options?: BatchOptions,
  ): Promise<SkyCoord<PointValues<X, Y>>> {
    const { x, y } = await this.pixelToSkyTransform.applyForwardAsync(pixels, options);
    return SkyCoord.of(x, y);
  }

  async skyToPixelAsync<V extends Angles>(sky: SkyCoord<V>, options?: BatchOptions): Promise<XY<PointValues<V>>> {
    return this.pixelToSkyTransform.inverseMapper.applyAsync(checkSkyCoord(sky).ra, sky.dec, options);
  }

  /** The side of a square with the area on the sky of the pixel at this point, in arcseconds. */
  pixelScale(point: Points<number>): Quantity<number> {
    const { x, y } = point ?? {};
    if (typeof x !== 'number' || typeof y !== 'number')
      throw new ArgumentError('the point must be one { x, y }', 'INVALID_TYPE');
    const { ra, dec } = this.pixelToSky({ x: [x, x - 0.5, x + 0.5, x, x], y: [y, y, y, y - 0.5, y + 0.5] });
    const side = (from: number, to: number): [east: number, north: number] => {
      const [start, end] = [from, to].map((at) => seenFrom(ra[0]!, dec[0]!, ra[at]!, dec[at]!));
      return [end![0] - start![0], end![1] - start![1]];
    };
    const [alongX, alongY] = [side(1, 2), side(3, 4)];
    const area = Math.abs(alongX[0] * alongY[1] - alongX[1] * alongY[0]);
    return new Quantity(Math.sqrt(area) / RADIANS_PER_ARCSEC, 'arcsec');
  }

  /** The smallest box that holds a circle on the sky. `Box.fromSkyCircle` is the same. */
  boxAroundCircle(center: SkyCoord<number>, radius: Quantity<number>): Box {
    const { ra, dec } = checkSkyCoord(center);
    if (typeof ra !== 'number' || !(radius instanceof Quantity)) {
      throw new ArgumentError(
        "a circle has one centre and a radius such as new Quantity(30, 'arcsec')",
        'INVALID_TYPE',
      );
    }
    const radians = radius.valueIn('rad');
    if (!(radians >= 0 && radians <= Math.PI / 2))
      throw new ArgumentError(`a radius of ${radius} is not from 0 to 90 degrees`);
    const toCorner = radians / Math.cos(Math.PI / CIRCLE_SIDES);
    const rim = Array.from({ length: CIRCLE_SIDES }, (_, corner) =>
      offsetBy(ra, dec, toCorner, (2 * Math.PI * corner) / CIRCLE_SIDES),
    );
    const pixels = this.pixelToSkyTransform.applyInverse({ x: rim.map(([lon]) => lon), y: rim.map(([, lat]) => lat) });
    const { x, y } = pixels.map((values) => [Math.min(...values), Math.max(...values)] as const);
    if (Number.isNaN(x[0] + y[0]))
      throw new WcsError(`the projection does not reach all of the circle around ${center}`);
    return Box.fromFloatLimits({ x, y });
  }

  /** A view with the names of astropy's `wcsapi`, whose pixel (0, 0) is the first of `bbox`. */
  asAstropy(bbox: Box | null = null): ProjectionAstropyView {
    return new ProjectionAstropyView(this.pixelToSkyTransform.mapping, bbox && checkBox(bbox));
  }

  /**
   * The WCS cards of an array that covers `bbox`, or null if FITS has no exact form for this projection there.
   * With `allowApproximation`, they are those of the FITS approximation if there is one.
   */
  asFitsWcs(bbox: Box, { allowApproximation = false } = {}): Header | null {
    return ((allowApproximation && this.fitsApproximation) || this).pixelToSkyTransform.asFitsWcs(bbox);
  }

  /** Whether both put every pixel of `bbox` at the same place on the sky, to within `tolerance` pixels. */
  agreesWith(other: Projection, bbox: Box, { tolerance = 1e-3 } = {}): boolean {
    const positionsOf = (projection: Projection) => (x: Float64Array, y: Float64Array) =>
      projection.pixelToSkyTransform.applyForward({ x, y });
    if (!(other instanceof Projection)) throw new ArgumentError('the other must be a Projection', 'INVALID_TYPE');
    return agreeOver(positionsOf(this), positionsOf(other), checkBox(bbox), { pixels: tolerance, onSky: true });
  }

  /** AST's native text. */
  show(options?: ShowOptions): string {
    return this.pixelToSkyTransform.show(options);
  }

  equals(other: unknown): boolean {
    if (!(other instanceof Projection) || !this.pixelToSkyTransform.equals(other.pixelToSkyTransform)) return false;
    return this.fitsApproximation?.equals(other.fitsApproximation) ?? other.fitsApproximation === null;
  }

  serialize(archive: OutputArchive, options?: SerializeOptions): Tree {
    const approximation = this.fitsApproximation?.pixelToSkyTransform;
    return Projection.schema.stamp({
      pixel_to_sky: this.pixelToSkyTransform.serialize(archive, options),
      ...(approximation && { fits_approximation: approximation.serialize(archive) }),
    });
  }

  /** The mapping and its FITS approximation, as an afw SkyWcs. */
  toLegacy(): Legacy['SkyWcs'] {
    return legacyAccess.projectionToLegacy(this);
  }

  toString(): string {
    return `Projection(${this.pixelFrame} -> ICRS${this.fitsApproximation ? ', with a FITS approximation' : ''})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

projectionBridge.create = (transform) => new Projection(transform);

/** Whether a header, taken as that of an array that covers `bbox`, has the projection's sky positions there. */
export function headerAgrees(
  header: Header,
  projection: Projection,
  bbox: Box,
  options?: { tolerance?: number },
): boolean {
  try {
    const placing = { x0: bbox.x.start, y0: bbox.y.start, onWarning: () => {} };
    return projection.agreesWith(Projection.fromFitsWcs(header, projection.pixelFrame, placing), bbox, options);
  } catch (error) {
    if (error instanceof WcsError) return false;
    throw error;
  }
}
