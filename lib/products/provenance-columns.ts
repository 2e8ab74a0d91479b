// The columns of the two provenance tables, and how they are made from a caller's rows.
import { inspect } from 'node:util';
import { type DType, isInteger } from '../core/dtype.js';
import { ArgumentError, FormatError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import type { Column } from '../core/table.js';
import { Unit } from '../core/unit.js';
import { Polygon } from '../geometry/region.js';
import type { ContributionRows } from './contributions.js';
import { countRows, type Rows, requireColumn, requireIntegers } from './rows.js';

/** One image that went into a coadd. The keys are the names of the table's columns. */
export interface CoaddInput {
  readonly instrument: string;
  readonly visit: number | bigint;
  readonly detector: number;
  readonly physical_filter: string;
  /** The night, as YYYYMMDD. */
  readonly day_obs: number;
  /** Its outline in the tract's pixels. */
  readonly polygon: Polygon | { readonly x: Iterable<number>; readonly y: Iterable<number> };
}

/** What one input gave to one cell. The keys are the names of the table's columns. */
export interface CoaddContribution {
  readonly cell_i: number;
  readonly cell_j: number;
  readonly instrument: string;
  readonly visit: number | bigint;
  readonly detector: number;
  readonly overlaps_center: boolean;
  readonly overlap_fraction: number;
  readonly unmasked_fraction: number;
  readonly weight: number;
  /** The second moments of its PSF, in square pixels. */
  readonly psf_shape_xx: number;
  readonly psf_shape_yy: number;
  readonly psf_shape_xy: number;
  readonly psf_shape_flag: boolean;
}

export type InputRows = Rows<'instrument' | 'physical_filter'>;

type ColumnRules<Row> = { readonly [Name in keyof Row]?: readonly [DType, description: string, unit?: string] };

const OBSERVATION_COLUMNS = {
  visit: ['uint64', 'The number of the visit.'],
  detector: ['uint16', 'The number of the detector.'],
} as const;

const INPUT_COLUMNS: ColumnRules<CoaddInput> = {
  ...OBSERVATION_COLUMNS,
  day_obs: ['uint32', 'The night, as YYYYMMDD.'],
};

const CONTRIBUTION_COLUMNS: ColumnRules<CoaddContribution> = {
  cell_i: ['uint16', "The cell's place along y in the patch."],
  cell_j: ['uint16', "The cell's place along x in the patch."],
  ...OBSERVATION_COLUMNS,
  overlaps_center: ['bool', 'Whether the input covers the middle of the cell.'],
  overlap_fraction: ['float64', 'How much of the cell the input covers.'],
  unmasked_fraction: ['float64', 'How much of the cell it reached the coadd in.'],
  weight: ['float64', "The input's weight in this cell."],
  psf_shape_xx: ['float64', "A second moment of the input's PSF.", 'pixel**2'],
  psf_shape_yy: ['float64', "A second moment of the input's PSF.", 'pixel**2'],
  psf_shape_xy: ['float64', "A second moment of the input's PSF.", 'pixel**2'],
  psf_shape_flag: ['bool', 'The flag of the measurement of those moments.'],
};

/** The stored form of the column `polygon`. */
export const VERTEX_COLUMNS: readonly string[] = ['n_vertices', 'x_vertices', 'y_vertices'];
const MAX_VERTICES = 255;

export function inputRowsOf(inputs: readonly CoaddInput[]): InputRows {
  return {
    columns: [...numberColumns(inputs, INPUT_COLUMNS, 'input'), ...vertexColumns(inputs.map(toPolygon))],
    texts: {
      instrument: valuesOf(inputs, 'instrument', ['string'], 'input'),
      physical_filter: valuesOf(inputs, 'physical_filter', ['string'], 'input'),
    },
  };
}

export function contributionRowsOf(contributions: readonly CoaddContribution[]): ContributionRows {
  return {
    columns: numberColumns(contributions, CONTRIBUTION_COLUMNS, 'contribution'),
    texts: { instrument: valuesOf(contributions, 'instrument', ['string'], 'contribution') },
  };
}

/** For each row, a text that stands for its instrument, visit and detector. `what` names the table. */
export function observationKeys(rows: Rows<'instrument'>, what: string): string[] {
  const [visits, detectors] = [requireIntegers(rows, 'visit', what), requireIntegers(rows, 'detector', what)];
  return rows.texts.instrument.map((name, row) => `visit ${visits[row]}, detector ${detectors[row]} of ${name}`);
}

/** The vertices of each input's outline, without their padding. */
export function verticesOf(inputs: InputRows): { x: Float64Array; y: Float64Array }[] {
  if (inputs.columns.some(({ name }) => name === 'polygon')) {
    throw new FormatError('CORRUPT', 'the inputs table has a column "polygon" beside the vertices that make one');
  }
  const counts = requireIntegers(inputs, 'n_vertices', 'inputs');
  const [xs, ys] = ['x_vertices', 'y_vertices'].map((name) =>
    requireColumn(inputs, name, 'inputs', 2).astype('float64'),
  );
  const cut = ({ data, shape: [, width] }: NdArray<'float64'>, row: number): Float64Array => {
    const count = Number(counts[row]);
    if (count < 0 || count > width!) {
      throw new FormatError('CORRUPT', `an input's polygon has ${count} vertices, and its table has room for ${width}`);
    }
    return data.subarray(row * width!, row * width! + count);
  };
  return Array.from({ length: countRows(inputs) }, (_, row) => ({ x: cut(xs!, row), y: cut(ys!, row) }));
}

function valuesOf<Row, Name extends keyof Row & string>(
  rows: readonly Row[],
  name: Name,
  types: readonly string[],
  what: string,
): Row[Name][] {
  return rows.map((row, at) => {
    const value = row?.[name];
    if (types.includes(typeof value)) return value as Row[Name];
    throw new ArgumentError(`${what} ${at} needs a ${types[0]} as ${name}, not ${inspect(value)}`, 'INVALID_TYPE');
  });
}

function numberColumns<Row>(rows: readonly Row[], rules: ColumnRules<Row>, what: string): Column[] {
  return (Object.keys(rules) as (keyof Row & string)[]).map((name) => {
    const [dtype, description, unit] = rules[name]!;
    const values = valuesOf(rows, name, dtype === 'bool' ? ['boolean'] : ['number', 'bigint'], what) as number[];
    const inexact =
      isInteger(dtype) && values.find((value) => typeof value === 'number' && !Number.isSafeInteger(value));
    if (typeof inexact === 'number') throw new ArgumentError(`${name} must be a whole number, not ${inexact}`);
    return { name, array: NdArray.from(values, dtype), description, unit: unit ? Unit.parse(unit) : null };
  });
}

function toPolygon(input: CoaddInput, at: number): Polygon {
  const given = input.polygon;
  const hasLists = given && 'x' in Object(given);
  const polygon = given instanceof Polygon || !hasLists ? given : new Polygon({ x: [...given.x], y: [...given.y] });
  if (polygon instanceof Polygon && polygon.nVertices <= MAX_VERTICES) return polygon;
  throw new ArgumentError(`input ${at} needs a Polygon of up to ${MAX_VERTICES} vertices as polygon`, 'INVALID_TYPE');
}

function vertexColumns(polygons: readonly Polygon[]): Column[] {
  const counts = polygons.map(({ nVertices }) => nVertices);
  const width = counts.reduce((widest, count) => Math.max(widest, count), 0);
  const padded = (axis: 'x' | 'y'): Column => {
    const array = NdArray.zeros([polygons.length, width]).fill(Number.NaN);
    for (const [row, polygon] of polygons.entries()) array.data.set(polygon[`${axis}Vertices`], row * width);
    return { name: `${axis}_vertices`, array, description: `The outline's ${axis}, in the tract's pixels.` };
  };
  const description = 'How many vertices the outline has.';
  return [{ name: 'n_vertices', array: NdArray.from(counts, 'uint8'), description }, padded('x'), padded('y')];
}
