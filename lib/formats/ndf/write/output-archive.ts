import {
  type ArrayEntry,
  DocumentArchive,
  type EntryName,
  type TableEntry,
} from '../../../archive/document-archive.js';
import { printTree } from '../../../archive/json-printer.js';
import type { ArrayModel, Pointer } from '../../../archive/models.js';
import { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import { isTree, type Tree } from '../../../archive/tree.js';
import { withBand } from '../../../core/bands.js';
import { toPrintableAscii } from '../../../core/card.js';
import type { DType } from '../../../core/dtype.js';
import { ArgumentError, withFile } from '../../../core/errors.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import { NdArray } from '../../../core/ndarray.js';
import { Operation, type OperationOptions } from '../../../core/operation.js';
import { Unit, type UnitLike } from '../../../core/unit.js';
import { settleCompression } from '../../hds/compression.js';
import { rootNameFor, toComponentName } from '../../hds/names.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { HdsStructure } from '../../hds/structure.js';
import { writeHdsTree } from '../../hds/write-tree.js';
import { nameOf, pathOf } from '../../io/open-source.js';
import { type OutputFile, type PublishOptions, writeAtomically, writeToMemory } from '../../io/output-file.js';
import { keptComponentsOf } from '../kept-components.js';
import { FORMAT_VERSION, hasHdsType } from '../layout.js';
import { buildFitsExtension } from '../model/fits-extension.js';
import { Ndf } from '../model/ndf.js';
import { NdfArray, toOriginPrimitive } from '../model/ndf-array.js';
import { buildNotes, NOTES_NAME } from '../notes.js';
import { bandsToScan } from '../scan.js';
import { type DescribeOptions, Describer, type WholeObject } from './describe.js';
import { Placement, type PlacementOptions } from './placement.js';
import { checkQualityOptions } from './quality.js';

export interface NdfOutputArchiveOptions extends PlacementOptions, DescribeOptions, OperationOptions, PublishOptions {
  /** The structure to fill, which may have components already. If its type is not NDF, the file is a container. */
  root?: Ndf | HdsStructure;
  /** Its primary header goes to MORE.FITS. */
  opaqueMetadata?: OpaqueMetadata;
}

export interface NdfTreeOptions extends Omit<WholeObject, 'unit'> {
  unit?: UnitLike | null;
  rootName?: string;
}

/**
 * Lays an object out as a Starlink NDF, or as a container of NDFs. `write` does all this; use the archive itself to
 * choose the layout. Serialize the object into it, give its tree to `addTree`, and then `close` it.
 */
export class NdfOutputArchive extends DocumentArchive implements AsyncDisposable {
  /** The HDS tree so far. Whatever is added to it before the file is written goes into the file. */
  readonly root: HdsStructure;
  readonly #path: string | null;
  readonly #options: NdfOutputArchiveOptions;
  #opaque: OpaqueMetadata;
  readonly #operation: Operation;
  readonly #placement: Placement;
  readonly #describer: Describer;
  #rootName: string;
  #hasTree = false;
  #closing: Promise<void> | undefined;

  /** With a null `file`, the archive is only in memory: see `toBytes`. Nothing is written yet. */
  constructor(file?: string | URL | null, options?: NdfOutputArchiveOptions);
  /** @internal */
  constructor(file: string | null, options: NdfOutputArchiveOptions, operation: Operation);
  constructor(file: string | URL | null = null, options: NdfOutputArchiveOptions = {}, operation?: Operation) {
    super();
    checkOptions(options);
    const { root = new HdsStructure('NDF'), opaqueMetadata = new OpaqueMetadata(), rootName } = options;
    this.root = root instanceof Ndf ? root.structure : root;
    this.#path = file === null ? null : pathOf(file);
    this.#options = options;
    this.#opaque = opaqueMetadata;
    this.#operation = operation ?? new Operation(options, file === null ? undefined : nameOf(file));
    this.#rootName = toComponentName(rootName ?? rootNameFor(this.#path));
    const withholdsVariance = keptComponentsOf(opaqueMetadata.parts, '')?.lacksVariance ?? false;
    this.#placement = new Placement(this.root, options, { withholdsVariance });
    this.#describer = new Describer(this.#placement, options, opaqueMetadata, this.#operation);
  }

  /** The same as the constructor. With `await using`, the file is written at the end of the block. */
  static open(file: string | URL | null, options?: NdfOutputArchiveOptions): NdfOutputArchive {
    return new NdfOutputArchive(file, options);
  }

  override keepsMaskElements(dtype: DType): boolean {
    return hasHdsType(dtype);
  }

  /**
   * Stores the object's tree, and gives each NDF its origin, units and WCS. Image planes bring those with them;
   * `projection`, `bbox` and `unit` are for bare arrays, and override what the main planes said.
   */
  addTree(tree: Tree, { projection, bbox, unit, rootName }: NdfTreeOptions = {}): void {
    this.#checkUnfinished();
    if (!isTree(tree)) throw new ArgumentError('the tree must be what serialize returned', 'INVALID_TYPE');
    const text = textOf(tree);
    if (rootName !== undefined) this.#rootName = toComponentName(rootName);
    const { structure: lsst } = this.#placement.lsst;
    const whole = { projection, bbox, unit: unit === undefined || unit === null ? null : Unit.from(unit) };
    this.#describer.describe(whole, { isLoneMask: 'planes' in tree });
    if (this.root.type === 'NDF' && !this.root.has('DATA_ARRAY')) this.root.type = 'EXT';
    const { entry } = this.#placement.main ?? this.#placement.ndfs[0] ?? {};
    if (entry) this.#opaque = this.#opaque.copyFor((bbox ?? entry.plane?.bbox ?? entry.array).shape);
    const { primaryHeader } = this.#opaque;
    if (primaryHeader.length > 0)
      this.root.ensureStructure('MORE', 'EXT').set('FITS', buildFitsExtension(primaryHeader));
    lsst.set('JSON', text);
    if (typeof tree.schema_url === 'string')
      lsst.set('DATA_MODEL', HdsPrimitive.fromText(toPrintableAscii(tree.schema_url)));
    lsst.set('FORMAT_VERSION', HdsPrimitive.of('_INTEGER', FORMAT_VERSION));
    this.#hasTree = true;
  }

  /** Replaces the ORIGIN of the ARRAY structure at a path such as `/DATA_ARRAY`. The order is Starlink's: (x, y). */
  setArrayOrigin(structPath: string, origin: readonly number[]): void {
    const structure = this.root.get(structPath);
    if (!(structure instanceof HdsStructure && structure.has('DATA'))) {
      throw new ArgumentError(`${structPath} is not an ARRAY structure, such as /DATA_ARRAY`);
    }
    const { length } = new NdfArray(structure, structPath).shape;
    if (!Array.isArray(origin) || origin.length !== length || !origin.every(Number.isSafeInteger)) {
      throw new ArgumentError(`the origin of ${structPath} must be ${length} whole numbers, not ${origin}`);
    }
    structure.set('ORIGIN', toOriginPrimitive(origin.toReversed()));
  }

  /** Writes the file, if the archive has one. It appears under its name whole or not at all. */
  close(): Promise<void> {
    const path = this.#path;
    if (path === null) return Promise.resolve();
    this.#closing ??= withFile(path, () =>
      writeAtomically(path, this.#options, this.#operation, (output) => this.writeTo(output)),
    );
    return this.#closing;
  }

  /** Like `close`, but writes nothing if the block was left before `addTree`. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#hasTree) await this.close();
  }

  /** The bytes of the file. */
  toBytes(): Promise<Uint8Array> {
    return writeToMemory((output) => this.writeTo(output));
  }

  override toString(): string {
    return `NdfOutputArchive(${this.#path ?? 'in memory'}, ${this.#placement.arrays.size} arrays)`;
  }

  /** @internal */
  async writeTo(output: OutputFile): Promise<void> {
    if (!this.#hasTree) throw new ArgumentError('the archive has no tree yet; call addTree first');
    const { arrays, withheldVariance, main, lsst } = this.#placement;
    if (withheldVariance && !(await isAllOnes(withheldVariance.array, this.#operation))) {
      this.#placement.encode(main!, 'VARIANCE', withheldVariance.array, withheldVariance.plane);
    }
    const { omitsWcs, qualitySlots } = this.#describer;
    do {
      const genuine = new Map(
        [...arrays].flatMap(([source, array]) => (array.genuine ? [[source, array.genuine]] : [])),
      );
      const notes = { rootName: this.#rootName, omitsWcs, qualitySlots, genuine };
      lsst.structure.set(NOTES_NAME, buildNotes(notes, this.#opaque));
      await writeHdsTree({ name: this.#rootName, root: this.root }, output, this.#operation);
    } while ([...arrays.values()].filter((array) => array.mend()).length > 0);
    if ([...arrays.values()].some(({ looksNegative }) => looksNegative)) {
      const problem = 'an NDF has no unsigned 64-bit type, so other programs will see values from 2^63 as negative';
      this.#operation.warn('NOT_PORTABLE', problem);
    }
  }

  protected storeArray(entry: ArrayEntry): ArrayModel {
    this.#checkUnfinished();
    return this.#placement.addArray(entry);
  }

  protected storeTable(entry: TableEntry): ArrayModel[] {
    this.#checkUnfinished();
    return this.#placement.addTable(entry);
  }

  protected storeSubtree(name: EntryName, tree: Tree): Pointer {
    this.#checkUnfinished();
    return { path: this.#placement.addSubtree(name, textOf(tree)) };
  }

  #checkUnfinished(): void {
    if (this.#hasTree) throw new ArgumentError('the archive already has its tree, and can take nothing more');
  }
}

function checkOptions(options: NdfOutputArchiveOptions): void {
  const { nan = 'bad', root, compressionOptions } = options;
  if (nan !== 'bad' && nan !== 'keep') throw new ArgumentError(`nan must be 'bad' or 'keep', not ${nan}`);
  if (root !== undefined && !(root instanceof Ndf || root instanceof HdsStructure)) {
    throw new ArgumentError('the root must be an Ndf or an HdsStructure', 'INVALID_TYPE');
  }
  if (compressionOptions) {
    const unknown = Object.keys(compressionOptions).find((key) => !['level', 'shuffle', 'chunks'].includes(key));
    if (unknown) throw new ArgumentError(`compressionOptions has no "${unknown}"; use level, shuffle and chunks`);
    settleCompression(compressionOptions, [1], 'uint8');
  }
  checkQualityOptions(options);
}

/** One string however long, since that is the only form that lsst.images reads. */
function textOf(tree: Tree): HdsPrimitive {
  return HdsPrimitive.fromText([printTree(tree)], { allowLong: true });
}

async function isAllOnes(array: ArraySource, operation: Operation): Promise<boolean> {
  const one = NdArray.from(1, array.dtype);
  for (const band of bandsToScan(array, operation)) {
    if (!(await withBand(LazyArray.of(array), band, async (values) => values.equals(one.broadcastTo(band.shape)))))
      return false;
  }
  return true;
}
