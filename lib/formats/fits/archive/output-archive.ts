import {
  type ArrayEntry,
  DocumentArchive,
  type EntryName,
  type TableEntry,
} from '../../../archive/document-archive.js';
import { printTree } from '../../../archive/json-printer.js';
import { type ArrayModel, arrayReference, type Pointer } from '../../../archive/models.js';
import type { Tree } from '../../../archive/tree.js';
import { toPrintableAscii } from '../../../core/card.js';
import type { Header } from '../../../core/header.js';
import { NdArray } from '../../../core/ndarray.js';
import type { Operation } from '../../../core/operation.js';
import type { WriteContext } from '../../container.js';
import type { OutputFile } from '../../io/output-file.js';
import { FitsWriter, type FitsWrittenHdu } from '../writer.js';
import { addressCards, type IndexEntry, indexColumns, NO_EXTENT } from './hdu-index.js';
import { claimName, type HduName, HduNames, INDEX_NAME, JSON_NAME, sourceOf } from './hdu-names.js';
import { ArchiveHeaders } from './headers.js';
import { CompressionPlan } from './options.js';
import { keptTiles } from './stored-tiles.js';

interface PendingHdu extends HduName {
  write(writer: FitsWriter): Promise<FitsWrittenHdu>;
}

/** Gives each array and table an HDU, and each sub-tree a row of the JSON HDU. */
export class FitsOutputArchive extends DocumentArchive {
  readonly #operation: Operation;
  readonly #checksum: boolean | undefined;
  readonly #compression: CompressionPlan;
  readonly #headers: ArchiveHeaders;
  readonly #names = new HduNames();
  readonly #pending: PendingHdu[] = [];
  readonly #subtrees: NdArray[] = [];
  #pixelBytes = 0;

  constructor({ options, opaque, operation }: WriteContext) {
    super();
    this.#operation = operation;
    this.#checksum = options.checksum;
    this.#compression = new CompressionPlan(options);
    this.#headers = new ArchiveHeaders(opaque, operation);
  }

  async writeTo(output: OutputFile, tree: Tree): Promise<void> {
    for (const path of this.#compression.unusedPaths) {
      this.#operation.warn('UNUSED_OPTION', `compressionByPath names "${path}", but no array has that path`);
    }
    const cells = [encodeTree(tree), ...this.#subtrees];
    const named = (name: string): { header: Header } => ({ header: this.#headers.forOwn({ name, version: 1 }) });
    const writer = new FitsWriter(output, this.#operation, { checksum: this.#checksum });
    this.#operation.expect(this.#pixelBytes);

    const header = this.#headers.forPrimary(addressCards(NO_EXTENT, NO_EXTENT), String(tree.schema_url));
    const primary = await writer.addEmpty({ header });
    const entries: IndexEntry[] = [{ ...primary, name: '', version: 1 }];
    for (const { name, version, write } of this.#pending) entries.push({ ...(await write(writer)), name, version });
    const json = await writer.addTable([{ name: JSON_NAME, cells }], named(JSON_NAME));
    entries.push({ ...json, name: JSON_NAME, version: 1 });
    const index = await writer.addTable(indexColumns(entries), named(INDEX_NAME));
    await writer.updateHeader(primary, addressCards(json, index));
    await writer.finish();
  }

  protected storeArray(entry: ArrayEntry): ArrayModel {
    const { array, plane } = entry;
    const name = this.#names.claim(entry);
    const header = this.#headers.forEntry(name, entry);
    const compression = this.#compression.choose(entry);
    const write = async (writer: FitsWriter): Promise<FitsWrittenHdu> => {
      const stored = await keptTiles(entry.given, this.#operation);
      if (!stored) return writer.addImage(array, { header, compression, blank: plane?.blank });
      const hdu = await writer.addStored(stored, { header });
      this.#operation.advance(array.byteLength);
      return hdu;
    };
    this.#pending.push({ ...name, write });
    this.#pixelBytes += array.byteLength;
    return arrayReference(sourceOf(name), array);
  }

  protected storeTable(entry: TableEntry): ArrayModel[] {
    const name = this.#names.claim(entry);
    const header = this.#headers.forEntry(name, entry);
    // The tree has the true names. These only need to be legal and distinct.
    const taken = new Set<string>();
    const columns = entry.table.columns.map(({ name, array, unit }) => ({
      name: claimName(toPrintableAscii(name).replaceAll("'", '_').trim() || 'column', taken),
      array,
      unit,
    }));
    this.#pending.push({ ...name, write: (writer) => writer.addTable(columns, { header }) });
    return columns.map(({ array: { shape, dtype } }, index) =>
      arrayReference(sourceOf(name, index + 1), { shape: shape.slice(1), dtype }),
    );
  }

  protected storeSubtree(_name: EntryName, tree: Tree): Pointer {
    const bytes = encodeTree(tree);
    const data = arrayReference(sourceOf({ name: JSON_NAME, version: 1 }, 1), bytes);
    return { column: { data, name: JSON_NAME }, row: this.#subtrees.push(bytes) };
  }
}

function encodeTree(tree: Tree): NdArray {
  return new NdArray(new TextEncoder().encode(printTree(tree)));
}
