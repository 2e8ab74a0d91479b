import type { InputArchive } from '../../../archive/input-archive.js';
import { arraySchema, fromInlineArray, isReference, tableSchema, toInlineArray } from '../../../archive/models.js';
import { isTree, type Tree } from '../../../archive/tree.js';
import { validate } from '../../../archive/tree-schema.js';
import { FormatError } from '../../../core/errors.js';
import { NdArray } from '../../../core/ndarray.js';
import type { Unit } from '../../../core/unit.js';
import { deserializeNamedFields } from '../../../fields/named-fields.js';
import { boxFromTree, boxSchema, regionSchema } from '../../../geometry/schemas.js';
import { elementwise } from '../../../native/elementwise.js';
import type { AstMapping } from '../../../wcs/ast/objects.js';
import { Projection } from '../../../wcs/projection.js';
import { JsonOutputArchive } from '../../json/output-archive.js';
import type { NdfImage } from '../read/ndf-image.js';
import { replaceNodes, withKeys } from '../tree-nodes.js';
import { asPlane, type Shift } from './plane-nodes.js';
import { type Registration, shiftedMapping } from './registration.js';

function plus(values: NdArray, offset: number): Tree {
  const result = NdArray.zeros(values.shape);
  elementwise.scale(result, values, 1, offset);
  return toInlineArray(result);
}

function movedRings(level: unknown[], shift: Shift): unknown[] {
  const [x, y] = level;
  if (typeof x === 'number' && typeof y === 'number') return [x + shift[1], y + shift[0]];
  return level.map((inner) => movedRings(inner as unknown[], shift));
}

function movedKnots(model: unknown, offset: number): Tree {
  const knots = validate(arraySchema, model, 'spline knots');
  if (isReference(knots))
    throw new FormatError(
      'UNSUPPORTED',
      'its origin has been changed, and the knots of a spline in it cannot be moved',
    );
  return plus(fromInlineArray(knots), offset);
}

/** `value` with every box, polygon and spline in it moved. Planes are left alone. */
export function withMovedGeometry<T>(value: T, shift: Shift): T {
  return replaceNodes(value, (node) => {
    if (asPlane(node)) return node;
    const box = boxSchema.safeParse(node).data;
    if (box) return withKeys(node, boxFromTree(box).shiftedBy(shift).toJSON());
    const region = regionSchema.safeParse(node).data;
    if (region) return withKeys(node, { coordinates: movedRings(region.coordinates, shift) });
    if (node.field_type !== 'SPLINE') return undefined;
    const [y, x] = [movedKnots(node.y, shift[0]), movedKnots(node.x, shift[1])];
    return withKeys(node, { y, x, bounds: withMovedGeometry(node.bounds, shift) });
  });
}

/** A coadd's provenance, with the outlines of its inputs moved. */
export async function withMovedOutlines(provenance: unknown, [y, x]: Shift, archive: InputArchive): Promise<unknown> {
  if (!isTree(provenance)) return provenance;
  const inputs = validate(tableSchema, provenance.inputs, 'provenance');
  const columns: Tree[] = [];
  for (const column of inputs.columns) {
    const offset = column.name === 'x_vertices' ? x : column.name === 'y_vertices' ? y : 0;
    const values = offset === 0 ? null : (await archive.getColumns({ columns: [column] })).columns[0]!.array;
    columns.push(values ? { ...column, data: plus(values, offset) } : column);
  }
  return withKeys(provenance, { inputs: { ...inputs, columns } });
}

/** A background with no unit is in the image's, and must say which that was once it has changed. */
export async function withStatedUnits(backgrounds: unknown, unit: Unit, archive: InputArchive): Promise<unknown> {
  if (!isTree(backgrounds) || !isTree(backgrounds.fields)) return backgrounds;
  const stated: [string, Tree][] = [];
  for (const [name, field] of await deserializeNamedFields(backgrounds.fields, archive)) {
    if (!field.unit) stated.push([name, field.multiplyConstant(unit).serialize(new JsonOutputArchive())]);
  }
  return withKeys(backgrounds, { fields: withKeys(backgrounds.fields, Object.fromEntries(stated)) });
}

/** The node of the projection that the NDF has now, in the pixel frame that was written if that still applies. */
export function currentProjection(
  { wcs }: NdfImage,
  written: Projection | null,
  { shift, isSameWcs }: Registration,
): Tree | undefined {
  const archive = new JsonOutputArchive();
  if (!wcs?.projection || !written || !shift) return wcs?.projection?.serialize(archive);
  const nodeOf = ({ pixelToSkyTransform }: Projection, mapping: AstMapping): Tree =>
    withKeys(withMovedGeometry(pixelToSkyTransform.serialize(archive), shift), {
      mappings: [{ ast: mapping.dump({ indent: 0 }) }],
    });
  const approximation = isSameWcs ? written.fitsApproximation : null;
  return Projection.schema.stamp({
    pixel_to_sky: nodeOf(
      written,
      isSameWcs ? shiftedMapping(written, shift) : wcs.projection.pixelToSkyTransform.mapping,
    ),
    ...(approximation && { fits_approximation: nodeOf(approximation, shiftedMapping(approximation, shift)) }),
  });
}
