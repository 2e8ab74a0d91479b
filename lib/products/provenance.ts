import { inspect, isDeepStrictEqual } from 'node:util';
import type { Table } from 'apache-arrow';
import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { isReference, tableSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions, Serializable } from '../archive/registry.js';
import { isTree, type Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError, LimitError } from '../core/errors.js';
import type { ColumnTable } from '../core/table.js';
import type { CellIndex } from '../geometry/cell-grid.js';
import type { CellGridBounds } from '../geometry/cell-grid-bounds.js';
import { Polygon } from '../geometry/region.js';
import { Contributions } from './contributions.js';
import { contributionsToArrow, inputsToArrow, withExtraColumns } from './provenance-arrow.js';
import {
  type CoaddContribution,
  type CoaddInput,
  contributionRowsOf,
  type InputRows,
  inputRowsOf,
  observationKeys,
  verticesOf,
} from './provenance-columns.js';
import { codingOf, countRows, decodeTexts, encodeTexts, joinSpans, type Rows, type TextCoding } from './rows.js';

/** Below this, reading the whole table costs no more than finding the way in it. */
const MIN_ROWS_TO_INDEX = 1000;
/** Above this, the index would crowd an NDF's tree. */
const MAX_CELLS_TO_INDEX = 2500;

/** Their text lies on JavaScript's heap, which `limits` do not guard. */
const MAX_ROWS = { inputs: 500_000, contributions: 20_000_000 };

const codingSchema = z.custom<TextCoding>(
  (value) => typeof value === 'string' || (isTree(value) && Object.values(value).every(Number.isSafeInteger)),
  'expected a name, or an object that gives each name its code',
);

/** The images that went into a cell coadd, and what each gave to each cell. Immutable. */
export class CoaddProvenance implements Serializable {
  static readonly schema = new TreeSchema(
    'coadd_provenance',
    z.object({
      instrument: codingSchema,
      physical_filter: codingSchema,
      inputs: tableSchema,
      contributions: tableSchema,
      // Our own addition, which lsst.images ignores.
      contributions_by_cell: z
        .array(
          z.tuple([
            z.int(),
            z.int(),
            z
              .int()
              .positive()
              .max(2 ** 32),
          ]),
        )
        .optional(),
    }),
  );

  readonly #contributions: Contributions;
  /** Every input of the provenance from which this one was cut, or its own. */
  readonly #allInputs: InputRows;
  /** For a subset, unset until they are first needed. */
  #ownInputs: InputRows | undefined;
  #inputsTable: Table | undefined;
  #contributionsTable: Table | undefined;

  /** Each is a list of rows, or an Arrow table, which may have more columns of numbers. They are copied. */
  constructor(inputs: Table | Iterable<CoaddInput>, contributions: Table | Iterable<CoaddContribution>);
  /** @internal */
  constructor(inputs: InputRows, contributions: Contributions);
  constructor(inputs: unknown, contributions: unknown) {
    const isSettled = contributions instanceof Contributions;
    this.#allInputs = isSettled ? (inputs as InputRows) : settleRows(inputs, inputRowsOf, 'inputs');
    this.#ownInputs = this.#allInputs;
    this.#contributions = isSettled
      ? contributions
      : Contributions.of(settleRows(contributions, contributionRowsOf, 'contributions'));
    if (isSettled) return;
    const known = new Set(observationKeys(this.#allInputs, 'inputs'));
    if (known.size === 0) throw new ArgumentError('the provenance of a coadd needs at least one input');
    const stranger = observationKeys(this.#contributions.rows, 'contributions').find((key) => !known.has(key));
    if (stranger) throw new ArgumentError(`a contribution comes from ${stranger}, which is not among the inputs`);
  }

  static async deserialize(
    tree: Tree,
    archive: InputArchive,
    { lazy = false }: DeserializeOptions = {},
  ): Promise<CoaddProvenance> {
    const node = CoaddProvenance.schema.parse(tree);
    const { instrument, physical_filter, contributions: table, contributions_by_cell: index = [] } = node;
    const stored = await archive.getColumns(node.inputs);
    const inputs = decodeTexts(checkLength(stored, 'inputs'), { instrument, physical_filter }, 'inputs');
    // Both throw if a column is unusable, which is better found now.
    observationKeys(inputs, 'inputs');
    verticesOf(inputs);
    const readRows = async (rows?: readonly [number, number]) =>
      decodeTexts(
        checkLength(await archive.getColumns(table, { rows }), 'contributions'),
        { instrument },
        'contributions',
      );
    const canPage = lazy && index.length > 0 && table.columns.every(({ data }) => isReference(data));
    const contributions = canPage ? Contributions.paged(index, readRows) : Contributions.of(await readRows());
    return new CoaddProvenance(inputs, contributions);
  }

  /** One row for each input, with the columns of `CoaddInput`. `polygon` is a struct of two lists, `x` and `y`. */
  get inputs(): Table {
    this.#inputsTable ??= inputsToArrow(this.#inputRows);
    return this.#inputsTable;
  }

  /** One row for each input of each cell, with the columns of `CoaddContribution`. */
  get contributions(): Table {
    this.#contributionsTable ??= contributionsToArrow(this.#contributions.rows);
    return this.#contributionsTable;
  }

  /** The outline of each input, in the tract's pixels. */
  get polygons(): Polygon[] {
    return verticesOf(this.#inputRows).map((vertices) => new Polygon(vertices));
  }

  /** The contributions to these cells, and once each the inputs that they name. Null if there are none. */
  subset(cells: CellGridBounds | Iterable<CellIndex>): CoaddProvenance | null {
    const contributions = this.#contributions.select(cells);
    if (!contributions) return null;
    const subset = new CoaddProvenance(this.#allInputs, contributions);
    subset.#ownInputs = undefined;
    return subset;
  }

  /** Compares the names and values of all columns, with NaN equal to NaN. */
  equals(other: unknown): boolean {
    return (
      other instanceof CoaddProvenance &&
      sameRows(this.#inputRows, other.#inputRows) &&
      sameRows(this.#contributions.rows, other.#contributions.rows)
    );
  }

  serialize(archive: OutputArchive): Tree {
    const [inputs, { rows, count, index }] = [this.#inputRows, this.#contributions];
    const codings = {
      instrument: codingOf(inputs.texts.instrument.concat(rows.texts.instrument)),
      physical_filter: codingOf(inputs.texts.physical_filter),
    };
    const isWorthIndexing = index && count >= MIN_ROWS_TO_INDEX && index.length <= MAX_CELLS_TO_INDEX;
    return CoaddProvenance.schema.stamp({
      ...codings,
      inputs: archive.addColumns(encodeTexts(inputs, codings), { name: 'inputs' }),
      contributions: archive.addColumns(encodeTexts(rows, codings), { name: 'contributions' }),
      contributions_by_cell: isWorthIndexing ? index : undefined,
    });
  }

  toString(): string {
    return `CoaddProvenance(${this.#contributions.count} contributions)`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** @internal Reads the rows that are still in the file. Returns undefined if there are none. */
  loadTables(): Promise<void> | undefined {
    return this.#contributions.load();
  }

  /** @internal */
  async loadWithin(): Promise<this> {
    await this.loadTables();
    return this;
  }

  get #inputRows(): InputRows {
    this.#ownInputs ??= namedInputs(this.#allInputs, this.#contributions);
    return this.#ownInputs;
  }
}

function checkLength(table: ColumnTable, what: keyof typeof MAX_ROWS): ColumnTable {
  if (countRows(table) <= MAX_ROWS[what]) return table;
  throw new LimitError(`the provenance has ${countRows(table)} ${what}, and at most ${MAX_ROWS[what]} can be read`);
}

function settleRows<Row, R extends Rows<string>>(given: unknown, convert: (rows: Row[]) => R, what: string): R {
  if (typeof given !== 'object' || given === null || !(Symbol.iterator in given)) {
    throw new ArgumentError(`the ${what} must be a list of rows or an Arrow table`, 'INVALID_TYPE');
  }
  const rows = [...(given as Iterable<Row>)];
  return withExtraColumns(convert(rows), ('schema' in given ? given : rows) as Iterable<object>, what);
}

function namedInputs(inputs: InputRows, contributions: Contributions): InputRows {
  const wanted = new Set(observationKeys(contributions.rows, 'contributions'));
  const spans = observationKeys(inputs, 'inputs').flatMap((key, row) =>
    wanted.delete(key) ? [{ rows: inputs, start: row, stop: row + 1 }] : [],
  );
  return joinSpans(inputs, spans);
}

function sameRows(first: Rows<string>, second: Rows<string>): boolean {
  const arrays = new Map(second.columns.map(({ name, array }) => [name, array]));
  return (
    first.columns.length === arrays.size &&
    first.columns.every(({ name, array }) => array.equals(arrays.get(name)!)) &&
    isDeepStrictEqual(first.texts, second.texts)
  );
}
