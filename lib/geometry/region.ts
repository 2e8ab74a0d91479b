import { inspect, isDeepStrictEqual } from 'node:util';
import { ArgumentError, NoOverlapError } from '../core/errors.js';
import { type Coordinates, flattenPoints, type PointFlags, type Points, testPoints } from '../core/points.js';
import type { Bounds } from './bounds.js';
import { Box, checkBounds, checkBox } from './box.js';
import { clip, tryClip } from './clipping.js';
import { IntersectionBounds } from './intersection-bounds.js';
import { XY } from './pairs.js';
import { limitsOf, measureRing, type Rings, ringsContain, toRing } from './rings.js';
import type { RegionTree, Ring } from './trees.js';

function toList<T, U>(items: readonly T[], what: string, convert: (item: T) => U): U[] {
  if (!Array.isArray(items) || items.length === 0) throw new ArgumentError(`a region needs a list of ${what}`);
  return Array.from(items, convert);
}

/** An immutable part of the pixel plane with straight edges: one or more polygons, which may have holes. */
export class Region implements Bounds {
  /** The pixels that the region's outline reaches into. */
  readonly bbox: Box;
  readonly #polygons: Rings[];
  readonly #isMultiPolygon: boolean;

  /** From a GeoJSON `Polygon` or `MultiPolygon` of `[x, y]` points. Open rings are closed. */
  constructor(geometry: RegionTree) {
    if (geometry?.type !== 'Polygon' && geometry?.type !== 'MultiPolygon') {
      throw new ArgumentError('a region is made from a GeoJSON Polygon or MultiPolygon', 'INVALID_TYPE');
    }
    const polygons = geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates;
    this.#isMultiPolygon = geometry.type === 'MultiPolygon';
    this.#polygons = toList(polygons, 'polygons', (rings) => toList(rings, 'rings', toRing));
    this.bbox = Box.fromFloatLimits(limitsOf(this.#polygons.flat()));
  }

  /** As the constructor, but a single ring gives a `Polygon`, whose last vertex repeats its first. */
  static fromGeoJson(geometry: RegionTree): Region {
    const region = new Region(geometry);
    if (region.#isMultiPolygon || region.#polygons[0]!.length > 1) return region;
    const ring = region.#polygons[0]![0]!;
    return new Polygon({ x: ring.map(([x]) => x), y: ring.map(([, y]) => y) });
  }

  /** In square pixels. */
  get area(): number {
    return this.#parts().reduce((sum, { area }) => sum + area, 0);
  }

  get centroid(): XY {
    const { area } = this;
    const parts = this.#parts().filter((part) => part.area !== 0);
    const mean = (axis: 'x' | 'y'): number => parts.reduce((sum, part) => sum + part[axis] * part.area, 0) / area;
    return new XY(mean('x'), mean('y'));
  }

  /** Whether all of another region or a box lies in this region. Their edges may touch. */
  contains(other: Region | Box): boolean;
  /** Whether points lie inside. Points on an edge do not. */
  contains<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): PointFlags<X, Y>;
  contains(other: Region | Box | Points): PointFlags {
    if (other instanceof Region || other instanceof Box) {
      return clip('difference', Region.#polygonsOf(other), this.#polygons).length === 0;
    }
    return testPoints(other, (x, y) => this.#polygons.some((rings) => ringsContain(rings, x, y)));
  }

  /**
   * What lies in both: a box where that is exact, and otherwise a region. Cell-grid bounds with missing cells, and
   * outlines too intricate to clip, give an `IntersectionBounds`. Throws `NoOverlapError` if there is nothing.
   */
  intersection(other: Bounds): Bounds {
    if (!(other instanceof Region || other instanceof Box)) return checkBounds(other).intersection(this);
    if (other instanceof Box && other.contains(this.bbox)) return this.toBox() ?? this;
    if (this.#hasSameVertices(other)) return this.toBox() ?? this;
    const polygons = tryClip('intersection', this.#polygons, Region.#polygonsOf(other));
    if (!polygons) return new IntersectionBounds(this, other);
    const common = regionOf(polygons);
    if (!common) throw new NoOverlapError(`${this} and ${other} do not overlap`);
    return common.toBox() ?? common;
  }

  /** What lies in either. */
  union(other: Region | Box): Region {
    return regionOf(clip('union', this.#polygons, Region.#polygonsOf(other))) ?? this;
  }

  /** What lies in this region and not in `other`, or null if nothing does. */
  difference(other: Region | Box): Region | null {
    return regionOf(clip('difference', this.#polygons, Region.#polygonsOf(other)));
  }

  /** The box whose pixels are exactly this region, or null if there is none. */
  toBox(): Box | null {
    const { x, y } = this.bbox;
    const rings = this.#polygons.flat();
    const alongEdge = ([x1, y1]: Ring[number], [x2, y2]: Ring[number]): boolean =>
      (x1 === x2 && (x1 === x.min - 0.5 || x1 === x.max + 0.5)) ||
      (y1 === y2 && (y1 === y.min - 0.5 || y1 === y.max + 0.5));
    const followsEdges = rings[0]!.every((point, at, ring) => at === 0 || alongEdge(ring[at - 1]!, point));
    return rings.length === 1 && followsEdges && this.area === this.bbox.area ? this.bbox : null;
  }

  /**
   * Whether both cover the same points, whatever the order of their vertices. Outlines too intricate to clip are
   * equal only if their vertices are the same.
   */
  equals(other: unknown): boolean {
    if (!(other instanceof Region) || !this.bbox.equals(other.bbox)) return false;
    if (this.#hasSameVertices(other)) return true;
    return tryClip('xor', this.#polygons, other.#polygons)?.length === 0;
  }

  /** As a GeoJSON geometry. */
  toJSON(): RegionTree {
    const polygons = structuredClone(this.#polygons);
    return this.#isMultiPolygon
      ? { type: 'MultiPolygon', coordinates: polygons }
      : { type: 'Polygon', coordinates: polygons[0]! };
  }

  toString(): string {
    const count = this.#polygons.length;
    return `Region(${count} ${count === 1 ? 'polygon' : 'polygons'} in ${this.bbox})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** Each ring's measures, with a negative area for a hole. */
  #parts(): ReturnType<typeof measureRing>[] {
    return this.#polygons.flatMap((rings) =>
      rings.map(measureRing).map((part, at) => (at === 0 ? part : { ...part, area: -part.area })),
    );
  }

  #hasSameVertices(other: Region | Box): boolean {
    return other instanceof Region && isDeepStrictEqual(this.#polygons, other.#polygons);
  }

  static #polygonsOf(shape: Region | Box): Rings[] {
    if (shape instanceof Region) return shape.#polygons;
    return Polygon.fromBox(checkBox(shape, 'what is not a Region')).#polygons;
  }
}

/** A region with one outline and no holes. */
export class Polygon extends Region {
  readonly #x: Float64Array;
  readonly #y: Float64Array;

  /** From its vertices in order, either way round. The last may repeat the first. */
  constructor(vertices: Points) {
    const { x, y, shape } = flattenPoints(vertices);
    if (shape.length !== 1) throw new ArgumentError('the vertices of a polygon are two flat lists, { x, y }');
    super({ type: 'Polygon', coordinates: [Array.from(x, (value, at) => [value, y[at]!])] });
    this.#x = x.slice();
    this.#y = y.slice();
  }

  /** The outer edges of a box's pixels, half a pixel beyond their centres. */
  static fromBox(box: Box): Polygon {
    const { x, y } = checkBox(box);
    const [left, right, bottom, top] = [x.min - 0.5, x.max + 0.5, y.min - 0.5, y.max + 0.5];
    return new Polygon({ x: [left, right, right, left], y: [bottom, bottom, top, top] });
  }

  /** How many vertices were given, a repeated one included. */
  get nVertices(): number {
    return this.#x.length;
  }

  /** A copy of the vertices' x coordinates. */
  get xVertices(): Float64Array {
    return this.#x.slice();
  }

  /** A copy of the vertices' y coordinates. */
  get yVertices(): Float64Array {
    return this.#y.slice();
  }

  override toString(): string {
    return `Polygon(${this.nVertices} vertices in ${this.bbox})`;
  }
}

function regionOf(polygons: Rings[]): Region | null {
  if (polygons.length === 0) return null;
  if (polygons.length === 1) return Region.fromGeoJson({ type: 'Polygon', coordinates: polygons[0]! });
  return new Region({ type: 'MultiPolygon', coordinates: polygons });
}
