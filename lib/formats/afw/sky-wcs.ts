import { inspect } from 'node:util';
import { ArgumentError, WcsError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { settleLimits } from '../../core/limits.js';
import type { Coordinates, Points, PointValues } from '../../core/points.js';
import type { Bounds } from '../../geometry/bounds.js';
import type { XY } from '../../geometry/pairs.js';
import { frameSet, plainFrame, skyFrame } from '../../wcs/ast/build.js';
import { loadFrameSet } from '../../wcs/ast/load.js';
import { AstFrameSet, type AstMapping, BASE, CURRENT } from '../../wcs/ast/objects.js';
import { type Frame, GeneralFrame, ICRS } from '../../wcs/frames.js';
import { Projection } from '../../wcs/projection.js';
import type { Angles, SkyCoord } from '../../wcs/sky-coord.js';
import { Transform } from '../../wcs/transform.js';
import { type ReadStringOptions, textBody, textHead } from './transform.js';

const CLASS_NAME = 'SkyWcs';
const DEGREES = 180 / Math.PI;

/** afw's mapping between absolute pixel coordinates and ICRS. Immutable. */
export class SkyWcs {
  readonly #frames: AstFrameSet;
  readonly #approximation: SkyWcs | null;
  #projection: Projection | undefined;

  private constructor(frames: AstFrameSet, approximation: SkyWcs | null) {
    this.#frames = frames;
    this.#approximation = approximation;
  }

  /** Reads what afw's `writeString` gives. That text never holds the FITS approximation. */
  static readString(text: string, { limits }: ReadStringOptions = {}): SkyWcs {
    const frames = loadFrameSet(textBody(text, CLASS_NAME).replace(/^[01] /, ''), settleLimits(limits));
    if (!isSkyWcs(frames)) throw new WcsError('a SkyWcs must go from a frame PIXELS to ICRS, with RA first');
    return new SkyWcs(frames, null);
  }

  /** @internal */
  static fromProjection(projection: Projection): SkyWcs {
    const { fitsApproximation } = projection;
    return new SkyWcs(framesOf(projection), fitsApproximation && SkyWcs.fromProjection(fitsApproximation));
  }

  /** The text that afw's `readString` takes. */
  writeString(): string {
    return `${textHead(CLASS_NAME)} ${Number(this.hasFitsApproximation())} ${this.#frames.dump()}`;
  }

  hasFitsApproximation(): boolean {
    return this.#approximation !== null;
  }

  getFitsApproximation(): SkyWcs | null {
    return this.#approximation;
  }

  copyWithFitsApproximation(approximation: SkyWcs | null): SkyWcs {
    if (approximation !== null && !(approximation instanceof SkyWcs)) {
      throw new ArgumentError('a FITS approximation is a SkyWcs or null', 'INVALID_TYPE');
    }
    return new SkyWcs(this.#frames, approximation);
  }

  pixelToSky<X extends Coordinates, Y extends Coordinates>(pixels: Points<X, Y>): SkyCoord<PointValues<X, Y>> {
    return this.#general().pixelToSky(pixels);
  }

  skyToPixel<V extends Angles>(sky: SkyCoord<V>): XY<PointValues<V>> {
    return this.#general().skyToPixel(sky);
  }

  /** @internal */
  toProjection<F extends Frame>(pixelFrame: F, inBounds?: Bounds | null): Projection<F> {
    const transformOf = (wcs: SkyWcs) => new Transform(pixelFrame, ICRS, wcs.#frames, { inBounds });
    const fitsApproximation = this.#approximation && transformOf(this.#approximation);
    return new Projection(transformOf(this), { fitsApproximation });
  }

  toString(): string {
    return `afw.SkyWcs(${this.#frames.frameCount} frames${this.#approximation ? ', with a FITS approximation' : ''})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  #general(): Projection {
    this.#projection ??= this.toProjection(new GeneralFrame());
    return this.#projection;
  }
}

function isSkyWcs(frames: AstFrameSet): boolean {
  const [pixels, sky] = [frames.frame(BASE), frames.frame(CURRENT)];
  const isPixels = pixels.axisCount === 2 && /^(ACTUAL_)?PIXELS$/.test(pixels.domain);
  const isIcrs = sky.isA('SkyFrame') && sky.get('System') === 'ICRS' && sky.get('SkyRefIs') === 'Ignored';
  return isPixels && isIcrs && sky.getNumber('LonAxis') === 1;
}

/** The frames that afw insists on: PIXELS, SKY, and IWC, the plane of projection in degrees. */
function framesOf(projection: Projection): AstFrameSet {
  const { astObject, mapping } = projection.pixelToSkyTransform;
  const known = astObject instanceof AstFrameSet ? astObject : null;
  const plane = known?.frames().findIndex((frame) => frame.domain === 'IWC' && frame.axisCount === 2) ?? -1;
  if (known && plane >= 0 && isSkyWcs(known)) return known;

  const toPlane = known && plane >= 0 ? known.mapping(BASE, plane + 1) : null;
  const middle = projection.pixelBounds?.bbox.center ?? { x: 0, y: 0 };
  const reference = toPlane
    ? known!.mapping(plane + 1, CURRENT).transformPoint([0, 0])
    : mapping.transformPoint([middle.x, middle.y]);
  const [ra = 0, dec = 0] = reference.some(Number.isNaN) ? [] : reference;
  const sky = skyFrame({ 'SkyRef(1)': ra, 'SkyRef(2)': dec });
  const frames = frameSet(plainFrame(2, { Domain: 'PIXELS' })).addFrame(BASE, mapping.copy(), sky);
  const intermediate = plainFrame(2, { Domain: 'IWC' });
  if (toPlane) frames.addFrame(BASE, toPlane.copy(), intermediate);
  else frames.addFrame(CURRENT, tangentPlaneToSky(ra, dec).inverted(), intermediate);
  frames.current = 2;
  return frames;
}

/** From the plane, in degrees, that touches the sky at a position in radians. */
function tangentPlaneToSky(ra: number, dec: number): AstMapping {
  const axes = { CTYPE1: 'RA---TAN', CTYPE2: 'DEC--TAN', RADESYS: 'ICRS', CDELT1: 1, CDELT2: 1 };
  const header = Header.from({ ...axes, CRPIX1: 1, CRPIX2: 1, CRVAL1: ra * DEGREES, CRVAL2: dec * DEGREES });
  return Projection.fromFitsWcs(header, new GeneralFrame()).pixelToSkyTransform.mapping;
}
