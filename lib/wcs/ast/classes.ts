const CHILDREN: Record<string, string> = {
  Object: 'Mapping Axis PointSet',
  Axis: 'SkyAxis',
  Mapping: `Frame CmpMap DssMap GrismMap LutMap MathMap MatrixMap NormMap PcdMap PermMap PolyMap RateMap SelectorMap
    ShiftMap SlaMap SpecMap SphMap SplineMap SwitchMap TimeMap TranMap UnitMap UnitNormMap WcsMap WinMap XphMap ZoomMap`,
  PolyMap: 'ChebyMap',
  Frame: 'CmpFrame FluxFrame FrameSet Region SkyFrame SpecFrame TimeFrame',
  CmpFrame: 'SpecFluxFrame',
  SpecFrame: 'DSBSpecFrame',
  // Not Ellipse and Polygon: loading either computes with its points, and crashes or hangs on unlikely ones.
  Region: 'Box Circle CmpRegion Interval NullRegion PointList Prism',
};

const PARENTS = new Map(
  Object.entries(CHILDREN).flatMap(([parent, children]) => children.split(/\s+/).map((child) => [child, parent])),
);

/** Whether the class can be part of a coordinate system that we load. */
export function isKnownClass(className: string): boolean {
  return PARENTS.has(className);
}

function traceLineage(className: string): string[] {
  // The only IntraMaps that we load stand in for SplineMaps.
  const parent = className === 'IntraMap' ? 'Mapping' : PARENTS.get(className);
  return parent === undefined ? [className] : [...traceLineage(parent), className];
}

const LINEAGES = new Map([...PARENTS.keys()].map((className) => [className, traceLineage(className)]));

/** A class's ancestors, from `Object` down to the class itself. */
export function lineage(className: string): readonly string[] {
  return LINEAGES.get(className) ?? traceLineage(className);
}

export function descendsFrom(className: string, ancestor: string): boolean {
  return lineage(className).includes(ancestor);
}
