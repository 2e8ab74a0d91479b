import { type GetColumnsOptions, InputArchive, type OpenArrayOptions } from '../../../archive/input-archive.js';
import { parseTreeAsync } from '../../../archive/json-parser.js';
import { type ArrayReference, isReference, type Pointer, type TableModel } from '../../../archive/models.js';
import { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import type { Tree } from '../../../archive/tree.js';
import { withBand } from '../../../core/bands.js';
import { FormatError } from '../../../core/errors.js';
import type { Header } from '../../../core/header.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import { checkLimit } from '../../../core/limits.js';
import type { NdArray } from '../../../core/ndarray.js';
import type { Operation } from '../../../core/operation.js';
import { formatShape, sameShape, sizeOf } from '../../../core/shape.js';
import { elementwise } from '../../../native/elementwise.js';
import type { FitsColumn } from '../columns.js';
import type { FitsHdu } from '../hdu.js';
import { keptCardsOf, stripPlaneCards } from './foreign-cards.js';
import type { HduDirectory } from './hdu-index.js';
import { describeName, type HduName, parseSource } from './hdu-names.js';

/** Gives an object the HDUs that its tree refers to, and collects their foreign cards. */
export class FitsInputArchive extends InputArchive {
  readonly #directory: HduDirectory;
  readonly #trees: readonly NdArray[];
  readonly #opaque = new OpaqueMetadata();
  readonly #opened = new Set<FitsHdu>();

  private constructor(directory: HduDirectory, primary: Header, trees: readonly NdArray[], operation: Operation) {
    super(operation);
    this.#directory = directory;
    this.#trees = trees;
    // Those cards name the dataset that the old file was.
    this.#opaque.primaryHeader = keptCardsOf(primary).delete(/^LSST BUTLER/);
  }

  /** `json` is the HDU that holds the trees. */
  static async open(
    directory: HduDirectory,
    primary: Header,
    json: FitsHdu,
    operation: Operation,
  ): Promise<FitsInputArchive> {
    checkLimit(operation.limits, 'maxTreeBytes', json.header.getNumber('PCOUNT') ?? 0, 'the size of the JSON tree');
    const [column] = await json.readTable({ limit: 'maxTreeBytes' });
    if (!(column && 'cells' in column && column.cells[0]?.dtype === 'uint8')) {
      throw new FormatError('CORRUPT', 'its JSON HDU holds no tree');
    }
    return new FitsInputArchive(directory, primary, column.cells, operation);
  }

  /** The tree of the whole object. */
  readRoot(): Promise<Tree> {
    return this.#parse(this.#trees[0]!);
  }

  getOpaqueMetadata(): OpaqueMetadata {
    return this.#opaque;
  }

  protected async openReference(reference: ArrayReference, options: OpenArrayOptions): Promise<ArraySource> {
    const { source, shape, datatype } = reference;
    const name = parseSource(source);
    if (name.column !== null) throw new FormatError('CORRUPT', `the tree takes the column ${source} for an array`);
    const hdu = await this.#open(name, options);
    const { array } = await hdu.image();
    // A mask in its native form states its shape with the element axis last.
    if (!sameShape(array.shape, shape) && !(shape.length === 3 && sizeOf(shape) === array.size)) {
      const shapes = `shape ${formatShape(array.shape)}, and the tree says ${formatShape(shape)}`;
      throw new FormatError('CORRUPT', `HDU ${describeName(name)} has ${shapes}. To read it as it is, use --hdu.`);
    }
    return datatype === 'bool' && array.dtype === 'uint8' ? asBool(array) : array;
  }

  protected override async readColumns({ columns }: TableModel, options: GetColumnsOptions): Promise<NdArray[]> {
    const tables = new Map<FitsHdu, FitsColumn[]>();
    const arrays: NdArray[] = [];
    for (const { name, data } of columns) {
      if (!isReference(data)) throw new FormatError('CORRUPT', `the column "${name}" does not refer to a FITS table`);
      const source = parseSource(data.source);
      const hdu = await this.#open(source, options);
      const table = tables.get(hdu) ?? (await hdu.readTable({ rows: clip(options.rows, hdu.shape[0] ?? 0) }));
      tables.set(hdu, table);
      const column = table.find((candidate) => candidate.name === name) ?? table[(source.column ?? 0) - 1];
      arrays.push(checkColumn(column, name, data));
    }
    this.operation.reserve(arrays.reduce((sum, { byteLength }) => sum + byteLength, 0));
    return arrays;
  }

  protected async readSubtree({ row }: Pointer): Promise<Tree> {
    const bytes = typeof row === 'number' && row > 0 ? this.#trees[row] : undefined;
    if (!bytes) throw new FormatError('CORRUPT', 'a pointer in the tree leads nowhere');
    return this.#parse(bytes);
  }

  #parse(bytes: NdArray): Promise<Tree> {
    return parseTreeAsync(bytes.toTypedArray() as Uint8Array, this.operation);
  }

  async #open(name: HduName, { plane, stripHeader }: OpenArrayOptions): Promise<FitsHdu> {
    const hdu = await this.#directory.find(name);
    if (!hdu) throw new FormatError('CORRUPT', `the tree refers to an HDU ${describeName(name)}, and there is none`);
    if (this.#opened.has(hdu)) return hdu;
    this.#opened.add(hdu);
    const header = keptCardsOf(hdu.header);
    stripHeader?.(header);
    if (plane) stripPlaneCards(header, plane.unit, hdu.shape);
    this.#opaque.setExtensionHeader(name.name, name.version, header);
    return hdu;
  }
}

function clip(rows: GetColumnsOptions['rows'], length: number): [start: number, stop: number] | undefined {
  return rows && [Math.min(rows[0], length), Math.min(rows[1], length)];
}

/** FITS has no image of booleans. */
function asBool(bytes: LazyArray): LazyArray<'bool'> {
  return new LazyArray(
    bytes.shape,
    'bool',
    (target, start) => withBand(bytes, { start, shape: target.shape }, (band) => elementwise.copyAsync(target, band)),
    bytes.blocks,
  );
}

function checkColumn(column: FitsColumn | undefined, name: string, { shape, datatype }: ArrayReference): NdArray {
  const array = column && 'array' in column ? column.array : undefined;
  if (array?.dtype !== datatype || sizeOf(array.shape.slice(1)) !== sizeOf(shape)) {
    throw new FormatError('CORRUPT', `the table has no column "${name}" of ${datatype} cells ${formatShape(shape)}`);
  }
  return array.reshape([array.shape[0]!, ...shape]);
}
