import { formatShape } from '../../core/shape.js';
import { HdsPrimitive } from '../../formats/hds/primitive.js';
import { type HdsObject, HdsStructure, HdsStructureArray } from '../../formats/hds/structure.js';
import { compareArrays } from './arrays.js';
import { brief, type Comparison } from './comparison.js';

/** The parts of an NDF that an image or a cube stands for. */
const MODELLED = /^(DATA_ARRAY|VARIANCE|QUALITY|UNITS|WCS|LSST|MORE\.(FITS|LSST|QUALITY_NAMES))$/;

/** Compares two HDS trees object by object, whatever their versions. */
export async function compareHds(
  comparison: Comparison,
  first: HdsObject,
  second: HdsObject,
  path = '',
): Promise<void> {
  if (!comparison.same('parts', path || 'root', describe(first), describe(second))) return;
  if (first instanceof HdsPrimitive && second instanceof HdsPrimitive)
    return comparePrimitives(comparison, path, first, second);
  for (const [inner, a, b] of comparison.paired('parts', '', childrenOf(first, path), childrenOf(second, path))) {
    await compareHds(comparison, a, b, inner);
  }
}

/** Compares what the image model has no place for: titles, history, axes and other programs' extensions. */
export async function compareUnmodelled(
  comparison: Comparison,
  first: HdsStructure,
  second: HdsStructure,
): Promise<void> {
  const partsOf = (ndf: HdsStructure) => {
    const more = ndf.findStructure('MORE');
    const parts = [...childrenOf(ndf, ''), ...(more ? childrenOf(more, 'MORE') : [])];
    return new Map(parts.filter(([path]) => path !== 'MORE' && !MODELLED.test(path)));
  };
  for (const [path, a, b] of comparison.paired('parts', '', partsOf(first), partsOf(second))) {
    await compareHds(comparison, a, b, path);
  }
}

/** Text may be padded to any length. */
function describe(object: HdsObject): string {
  const shape = object instanceof HdsStructure || object.shape.length === 0 ? '' : ` ${formatShape(object.shape)}`;
  const state = object instanceof HdsPrimitive && !object.isDefined ? ', undefined' : '';
  return `<${object.type.replace(/\*\d+$/, '')}>${shape}${state}`;
}

function childrenOf(object: HdsObject, path: string): Map<string, HdsObject> {
  if (object instanceof HdsStructureArray)
    return new Map(object.cells.map((cell, index) => [`${path}(${index + 1})`, cell]));
  if (!(object instanceof HdsStructure)) return new Map();
  return new Map(Array.from(object, ([name, child]) => [path ? `${path}.${name}` : name, child]));
}

async function comparePrimitives(
  comparison: Comparison,
  path: string,
  first: HdsPrimitive,
  second: HdsPrimitive,
): Promise<void> {
  if (!first.values || !second.values) return;
  if (first.isText) {
    const [ours, theirs] = [first.toStrings(), second.toStrings()];
    const at = ours.findIndex((text, index) => text !== theirs[index]);
    if (at >= 0) comparison.report('parts', path, `${brief(ours[at])} vs ${brief(theirs[at])}`);
    return;
  }
  comparison.operation.expect(first.values.byteLength);
  await compareArrays(
    comparison,
    { kind: 'parts', path },
    { array: first.values, blank: null },
    { array: second.values, blank: null },
  );
}
