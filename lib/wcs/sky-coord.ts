import { inspect } from 'node:util';
import { ArgumentError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { type Coordinates, FlatPoints, flatten, type PointValues, toArray } from '../core/points.js';
import { formatSexagesimal, parseAngle, splitPosition } from './sexagesimal.js';
import { checkSystem, conversionOf, type SkySystem, type SkySystemOptions } from './sky-systems.js';
import { angleBetween, RADIANS_PER_DEGREE } from './sphere.js';

/** One angle for each position: a number, a flat array, or an array of any shape. */
export type Angles = number | Float64Array | NdArray<'float64'>;

export interface SkyCoordOptions extends SkySystemOptions {
  /** The system that the given angles are in; by default ICRS. */
  system?: SkySystem;
}

/** Positions in some sky system. `lon` and `lat` are radians. */
export interface SkyAngles<V extends Angles = Angles> {
  readonly lon: V;
  readonly lat: V;
  readonly lonDeg: V;
  readonly latDeg: V;
}

const FROM_FACTORY = Symbol('from a factory');
/** A pole given in degrees can land a rounding error beyond π/2. */
const HIGHEST_LATITUDE = Math.PI / 2 + 1e-15;

/** Changes each value, keeping the form. */
export function mapAngles<V extends Angles>(values: V, change: (value: number) => number): V {
  if (typeof values === 'number') return change(values) as V;
  if (values instanceof Float64Array) return values.map(change) as V;
  return new NdArray<'float64'>(flatten(values, values.shape).map(change), values.shape) as V;
}

const toDegrees = (radians: number): number => radians / RADIANS_PER_DEGREE;

/** One position on the sky, or many. It is always held in ICRS, whatever system it was given in. */
export class SkyCoord<V extends Angles = Angles> {
  /** ICRS right ascension in radians, from 0 up to 2π. NaN for a point that is not on the sky. */
  readonly ra: V;
  /** ICRS declination in radians. */
  readonly dec: V;
  #raDeg: V | undefined;
  #decDeg: V | undefined;

  private constructor(ra: V, dec: V, permit: typeof FROM_FACTORY) {
    if (permit !== FROM_FACTORY) {
      throw new ArgumentError('say what the angles are: use SkyCoord.fromDegrees, fromRadians or parse');
    }
    this.ra = ra;
    this.dec = dec;
  }

  /** @internal From ICRS radians that are already in range. They are not copied. */
  static of<V extends Angles>(ra: V, dec: V): SkyCoord<V> {
    return new SkyCoord(ra, dec, FROM_FACTORY);
  }

  /** From a longitude (or right ascension) and a latitude in degrees. Arrays are broadcast. */
  static fromDegrees<X extends Coordinates, Y extends Coordinates>(
    lon: X,
    lat: Y,
    options?: SkyCoordOptions,
  ): SkyCoord<PointValues<X, Y>> {
    return SkyCoord.#scaled(lon, lat, RADIANS_PER_DEGREE, options);
  }

  static fromRadians<X extends Coordinates, Y extends Coordinates>(
    lon: X,
    lat: Y,
    options?: SkyCoordOptions,
  ): SkyCoord<PointValues<X, Y>> {
    return SkyCoord.#scaled(lon, lat, 1, options);
  }

  /**
   * From text such as `'05:34:31.9 +22:00:52'`, `'5h34m31.9s 22d00m52s'` or `'83.633, 22.014'`, or from its two halves.
   * A plain number is degrees. A right ascension in fields is hours, unless it is marked with `d` or `°`.
   */
  static parse(text: string | readonly [lon: string, lat: string], options: SkyCoordOptions = {}): SkyCoord<number> {
    const halves = typeof text === 'string' ? splitPosition(text) : text;
    if (!Array.isArray(halves) || halves.length !== 2 || halves.some((half) => typeof half !== 'string')) {
      throw new ArgumentError('a position to parse is a string or a list of two', 'INVALID_TYPE');
    }
    const isRightAscension = !['galactic', 'ecliptic'].includes(checkSystem(options.system ?? 'icrs'));
    return SkyCoord.fromDegrees(parseAngle(halves[0], { isRightAscension }), parseAngle(halves[1]), options);
  }

  static #scaled<X extends Coordinates, Y extends Coordinates>(
    lon: X,
    lat: Y,
    factor: number,
    options: SkyCoordOptions = {},
  ): SkyCoord<PointValues<X, Y>> {
    const points = new FlatPoints(lon, lat, ['the longitude', 'the latitude']);
    const wrong = points.y.find((value) => Math.abs(value * factor) > HIGHEST_LATITUDE);
    if (wrong !== undefined) {
      throw new ArgumentError(`a latitude of ${wrong} ${factor === 1 ? 'radians' : 'degrees'} is beyond the pole`);
    }
    const inRadians = (values: Float64Array) => values.map((value) => value * factor);
    const { x, y } = conversionOf(options.system ?? 'icrs', options).toIcrs.apply(
      inRadians(points.x),
      inRadians(points.y),
    );
    return SkyCoord.of(points.shapeValues(x), points.shapeValues(y));
  }

  get raDeg(): V {
    this.#raDeg ??= mapAngles(this.ra, toDegrees);
    return this.#raDeg;
  }

  get decDeg(): V {
    this.#decDeg ??= mapAngles(this.dec, toDegrees);
    return this.#decDeg;
  }

  /** The same positions in another system. */
  to(system: SkySystem, options?: SkySystemOptions): SkyAngles<V> {
    const [lon, lat] = conversionOf(system, options).fromIcrs.apply<Angles, Angles>(this.ra, this.dec) as Iterable<V>;
    return { lon: lon!, lat: lat!, lonDeg: mapAngles(lon!, toDegrees), latDeg: mapAngles(lat!, toDegrees) };
  }

  /** The angle to each of the other positions, in radians. The two are broadcast. */
  separation<W extends Angles>(other: SkyCoord<W>): PointValues<V, W> {
    const { ra, dec } = checkSkyCoord(other);
    const longitudes = new FlatPoints(this.ra, ra);
    const latitudes = new FlatPoints(this.dec, dec);
    const angles = longitudes.x.map((lon, at) =>
      angleBetween(lon, latitudes.x[at]!, longitudes.y[at]!, latitudes.y[at]!),
    );
    return longitudes.shapeValues(angles);
  }

  /** Whether the positions are exactly the same. NaN equals NaN. */
  equals(other: unknown): boolean {
    const same = (mine: Angles, theirs: Angles) => toArray(mine, 'ra').equals(toArray(theirs, 'ra'));
    return other instanceof SkyCoord && same(this.ra, other.ra) && same(this.dec, other.dec);
  }

  /** One position as `'05:34:31.940 +22:00:52.20'`. `decimals` are those of the arcseconds; the RA has one more. */
  toSexagesimal(this: SkyCoord<number>, { decimals = 2 } = {}): string {
    if (typeof this.ra !== 'number') throw new ArgumentError('only a single position can be written as text');
    if (!Number.isInteger(decimals) || decimals < 0 || decimals > 8) throw new ArgumentError('decimals go from 0 to 8');
    const ra = formatSexagesimal(this.raDeg / 15, decimals + 1, 24);
    return `${ra} ${this.dec < 0 ? '-' : '+'}${formatSexagesimal(Math.abs(this.decDeg), decimals)}`;
  }

  toString(): string {
    const [ra, dec]: Angles[] = [this.ra, this.dec];
    if (typeof ra !== 'number' || typeof dec !== 'number') {
      return `SkyCoord(${toArray(this.ra, 'ra').shape.join('x')} positions, ICRS)`;
    }
    return `SkyCoord(ra=${toDegrees(ra).toFixed(7)} deg, dec=${toDegrees(dec).toFixed(7)} deg, ICRS)`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

export function checkSkyCoord<V extends Angles>(sky: SkyCoord<V>): SkyCoord<V> {
  if (sky instanceof SkyCoord) return sky;
  throw new ArgumentError('a sky position must be a SkyCoord, such as SkyCoord.fromDegrees(ra, dec)', 'INVALID_TYPE');
}
