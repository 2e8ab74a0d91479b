import { inspect } from 'node:util';
import type { Coordinates, PointValues } from '../core/points.js';
import type { Box } from '../geometry/box.js';
import type { XY, YX } from '../geometry/pairs.js';
import { WRAP } from '../native/ast.js';
import { series, shiftMap } from './ast/build.js';
import type { AstMapping } from './ast/objects.js';
import { streamlined } from './ast/streamline.js';
import { GeneralFrame, ICRS } from './frames.js';
import { PointMapper } from './point-mapper.js';
import { type Angles, checkSkyCoord, mapAngles, SkyCoord } from './sky-coord.js';
import { mapperFor } from './transform-engine.js';

/** @inline */
type Pair<T> = readonly [T, T];

/**
 * A projection behind the names of astropy's `wcsapi`. Pixel (0, 0) is the first of the box, and world values are
 * ICRS radians. Results that are pairs can be taken apart as lists.
 */
export class ProjectionAstropyView {
  readonly pixelNDim = 2;
  readonly worldNDim = 2;
  readonly pixelAxisNames: Pair<string> = ['x', 'y'];
  readonly worldAxisNames: Pair<string> = ['ra', 'dec'];
  readonly worldAxisUnits: Pair<string> = ['rad', 'rad'];
  readonly worldAxisPhysicalTypes: Pair<string> = ['pos.eq.ra', 'pos.eq.dec'];
  readonly axisCorrelationMatrix: Pair<Pair<boolean>> = [
    [true, true],
    [true, true],
  ];
  readonly serializedClasses = false;
  /** The class of the one world object, with its positional and named arguments. */
  readonly worldAxisObjectClasses = { celestial: [SkyCoord, [], { frame: 'icrs', unit: ['rad', 'rad'] }] } as const;
  readonly worldAxisObjectComponents = [
    ['celestial', 0, 'spherical.lon.radian'],
    ['celestial', 1, 'spherical.lat.radian'],
  ] as const;
  readonly #bbox: Box | null;
  readonly #mapping: AstMapping;
  #toValues: PointMapper | undefined;
  #toSky: PointMapper | undefined;
  #toPixels: PointMapper | undefined;

  /** @internal */
  constructor(pixelToSky: AstMapping, bbox: Box | null) {
    this.#bbox = bbox;
    this.#mapping = bbox ? series(shiftMap([bbox.x.start, bbox.y.start]), pixelToSky) : pixelToSky;
  }

  get lowLevelWcs(): this {
    return this;
  }

  /** (rows, columns), or null with no box. */
  get arrayShape(): Pair<number> | null {
    return this.#bbox?.shape ?? null;
  }

  /** (columns, rows), or null with no box. */
  get pixelShape(): Pair<number> | null {
    return this.#bbox && [this.#bbox.x.size, this.#bbox.y.size];
  }

  /** The first and last pixel along x and along y, in this view's own coordinates. */
  get pixelBounds(): Pair<Pair<number>> | null {
    const shape = this.pixelShape;
    return (
      shape && [
        [0, shape[0] - 1],
        [0, shape[1] - 1],
      ]
    );
  }

  /** (ra, dec) in radians. As in lsst.images the RA is not wrapped, so it may be negative. */
  pixelToWorldValues<X extends Coordinates, Y extends Coordinates>(x: X, y: Y): XY<PointValues<X, Y>> {
    this.#toValues ??= new PointMapper(streamlined(this.#mapping));
    return this.#toValues.apply(x, y);
  }

  worldToPixelValues<X extends Coordinates, Y extends Coordinates>(ra: X, dec: Y): XY<PointValues<X, Y>> {
    this.#toPixels ??= mapperFor(this.#mapping.inverted(), ICRS, new GeneralFrame());
    return this.#toPixels.apply(ra, dec);
  }

  arrayIndexToWorldValues<Y extends Coordinates, X extends Coordinates>(row: Y, column: X): XY<PointValues<X, Y>> {
    return this.pixelToWorldValues(column, row);
  }

  /** The (row, column) of the nearest pixel; NaN where there is none. */
  worldToArrayIndexValues<X extends Coordinates, Y extends Coordinates>(ra: X, dec: Y): YX<PointValues<X, Y>> {
    return this.worldToPixelValues(ra, dec).yx.map((values) => mapAngles(values, (value) => Math.floor(value + 0.5)));
  }

  pixelToWorld<X extends Coordinates, Y extends Coordinates>(x: X, y: Y): SkyCoord<PointValues<X, Y>> {
    this.#toSky ??= new PointMapper(streamlined(this.#mapping), { output: WRAP.sky });
    const sky = this.#toSky.apply(x, y);
    return SkyCoord.of(sky.x, sky.y);
  }

  worldToPixel<V extends Angles>(sky: SkyCoord<V>): XY<PointValues<V>> {
    return this.worldToPixelValues(checkSkyCoord(sky).ra, sky.dec);
  }

  arrayIndexToWorld<Y extends Coordinates, X extends Coordinates>(row: Y, column: X): SkyCoord<PointValues<X, Y>> {
    return this.pixelToWorld(column, row);
  }

  worldToArrayIndex<V extends Angles>(sky: SkyCoord<V>): YX<PointValues<V>> {
    return this.worldToArrayIndexValues(checkSkyCoord(sky).ra, sky.dec);
  }

  toString(): string {
    return `ProjectionAstropyView(${this.#bbox ?? 'absolute pixels'})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}
