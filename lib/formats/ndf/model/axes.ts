import { loadArrays } from '../../../core/bands.js';
import type { TypedArray } from '../../../core/dtype.js';
import { ArgumentError } from '../../../core/errors.js';
import type { ArraySource } from '../../../core/lazy-array.js';
import type { Operation } from '../../../core/operation.js';
import { type Shape, sameShape } from '../../../core/shape.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { HdsStructure, HdsStructureArray } from '../../hds/structure.js';
import type { AxisCoordinates } from '../wcs/frame-sets.js';
import { invalidNdf, logicalIn, setText, textIn } from './components.js';
import { NdfArray } from './ndf-array.js';

/** The coordinates along one axis of an NDF's AXIS component. */
export interface NdfAxis {
  /** The coordinate of each pixel's centre. */
  readonly centres: NdfArray;
  readonly widths: NdfArray | null;
  readonly variance: NdfArray | null;
  readonly label: string | null;
  readonly units: string | null;
  /** Whether the data are per unit of this coordinate. */
  readonly normalised: boolean;
}

/** @inline */
type Vector = NdfArray | ArraySource | TypedArray | readonly number[];

/** An axis to store. Lists of numbers become `_DOUBLE`. */
export interface NdfAxisInput {
  /** By default the pixel coordinates. */
  readonly centres?: Vector;
  readonly widths?: Vector | null;
  readonly variance?: Vector | null;
  readonly label?: string | null;
  readonly units?: string | null;
  readonly normalised?: boolean;
}

const ARRAY_NAMES = ['DATA_ARRAY', 'WIDTH', 'VARIANCE'] as const;

function vectorIn(cell: HdsStructure, name: string, length: number): NdfArray | null {
  const object = cell.component(name);
  const array = object && new NdfArray(object, `the ${name} of an axis`);
  if (array && !sameShape(array.shape, [length]))
    throw invalidNdf(`an axis of ${length} pixels has the ${name} ${array}`);
  return array;
}

/** Slowest axis first, which is the reverse of their order in the file. */
function cellsOf(axes: HdsStructureArray, shape: Shape): HdsStructure[] {
  if (!sameShape(axes.shape, [shape.length])) throw invalidNdf(`it has ${shape.length} axes, but its AXIS is ${axes}`);
  return axes.cells.toReversed();
}

export function readAxes(axes: HdsStructureArray, shape: Shape): NdfAxis[] {
  return cellsOf(axes, shape).map((cell, axis) => {
    const [centres, widths = null, variance = null] = ARRAY_NAMES.map((name) => vectorIn(cell, name, shape[axis]!));
    if (!centres) throw invalidNdf('an axis has no DATA_ARRAY');
    const [label, units] = [textIn(cell, 'LABEL'), textIn(cell, 'UNITS')];
    return { centres, widths, variance, label, units, normalised: logicalIn(cell, 'NORMALISED') ?? false };
  });
}

/** What the AXIS frame of the WCS is made from. */
export async function loadAxisCoordinates(axes: readonly NdfAxis[], operation: Operation): Promise<AxisCoordinates[]> {
  const vectors = axes.map(({ centres }) => centres.withNaN());
  const loaded = await loadArrays(vectors, operation);
  return axes.map(({ label, units }, axis) => ({ centres: loaded[axis]!.astype('float64').data, label, units }));
}

function toAxisArray(vector: Vector, first: number, length: number): NdfArray {
  const values = vector instanceof NdfArray ? vector.withNaN() : vector;
  const plain = Array.isArray(values) ? Float64Array.from(values) : (values as ArraySource | TypedArray);
  const array = NdfArray.create(plain, { origin: [first] });
  if (!sameShape(array.shape, [length])) throw new ArgumentError(`an axis of ${length} pixels cannot take ${array}`);
  return array;
}

export function buildAxes(axes: readonly NdfAxisInput[], { shape, origin }: NdfArray): HdsStructureArray {
  if (!Array.isArray(axes) || axes.length !== shape.length) {
    throw new ArgumentError(`expected a list of ${shape.length} axes, slowest first`);
  }
  const cells = axes.map((input: NdfAxisInput, axis) => {
    const [first, length] = [origin[axis]!, shape[axis]!];
    const centres = input.centres ?? Float64Array.from({ length }, (_, index) => first + index - 0.5);
    const cell = new HdsStructure('AXIS');
    for (const [index, vector] of [centres, input.widths, input.variance].entries()) {
      if (vector) cell.set(ARRAY_NAMES[index]!, toAxisArray(vector, first, length).object);
    }
    setText(cell, 'LABEL', input.label);
    setText(cell, 'UNITS', input.units);
    if (input.normalised) cell.set('NORMALISED', HdsPrimitive.of('_LOGICAL', true));
    return cell;
  });
  return new HdsStructureArray('AXIS', [cells.length], cells.reverse());
}

/** Cuts the arrays of the axes of an NDF of shape `whole`, in place. */
export function cutAxes(axes: HdsStructureArray, whole: Shape, start: Shape, shape: Shape): void {
  for (const [axis, cell] of cellsOf(axes, whole).entries()) {
    for (const name of ARRAY_NAMES) {
      const vector = vectorIn(cell, name, whole[axis]!);
      if (vector) cell.set(name, vector.region([start[axis]!], [shape[axis]!]).object);
    }
  }
}
