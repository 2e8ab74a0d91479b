// The forms that geometry takes in a file's tree.

export type IntervalTree = { start: number; stop: number };

export type BoxTree = { y: IntervalTree; x: IntervalTree };

/** Older files have the list. @inline */
export type YXTree = { y: number; x: number } | [y: number, x: number];

/** `[x, y]` points, the last repeating the first. @inline */
export type Ring = [x: number, y: number][];

/** A GeoJSON geometry. A polygon is its outer ring followed by its holes. */
export type RegionTree = { type: 'Polygon'; coordinates: Ring[] } | { type: 'MultiPolygon'; coordinates: Ring[][] };

export type CellGridTree = { bbox: BoxTree; cell_shape: YXTree };

export type CellGridBoundsTree = { grid: CellGridTree; bbox: BoxTree; missing?: { i: number; j: number }[] };

export type PatchTree = { id: number; index: YXTree; inner_bbox: BoxTree; cells: CellGridTree };

export type IntersectionTree = { a: BoundsTree; b: BoundsTree };

export type BoundsTree = BoxTree | RegionTree | CellGridBoundsTree | IntersectionTree;
