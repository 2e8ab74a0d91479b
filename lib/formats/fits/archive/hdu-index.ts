import { FormatError } from '../../../core/errors.js';
import { Header } from '../../../core/header.js';
import { NdArray } from '../../../core/ndarray.js';
import type { FitsColumn } from '../columns.js';
import type { FitsFile } from '../file.js';
import type { FitsHdu } from '../hdu.js';
import type { FitsWrittenHdu } from '../writer.js';
import { describeName, type HduName, INDEX_NAME, JSON_NAME } from './hdu-names.js';

/** One row of the INDEX table. */
export type IndexEntry = HduName & FitsWrittenHdu;

type Extent = Pick<FitsWrittenHdu, 'headerOffset' | 'dataOffset' | 'dataSize'>;

export const NO_EXTENT: Extent = { headerOffset: 0, dataOffset: 0, dataSize: 0 };

/** The primary cards that say where the tree and the index lie. */
export function addressCards(json: Extent, index: Extent): Header {
  return new Header()
    .set('INDXADDR', index.headerOffset, 'byte at which the INDEX HDU begins')
    .set('INDXSIZE', totalSize(index), 'bytes in the INDEX HDU')
    .set('JSONADDR', json.headerOffset, 'byte at which the JSON HDU begins')
    .set('JSONSIZE', totalSize(json), 'bytes in the JSON HDU');
}

export function indexColumns(entries: readonly IndexEntry[]): FitsColumn[] {
  const column = (key: 'version' | 'compressed' | keyof Extent) => entries.map((entry) => entry[key]);
  return [
    { name: 'EXTNAME', strings: entries.map(({ name }) => name) },
    { name: 'EXTVER', array: NdArray.from(column('version'), 'int32') },
    { name: 'XTENSION', strings: entries.map(({ extension }) => extension), width: 8 },
    { name: 'ZIMAGE', array: NdArray.from(column('compressed'), 'bool') },
    { name: 'HDRADDR', array: NdArray.from(column('headerOffset'), 'int64') },
    { name: 'DATADDR', array: NdArray.from(column('dataOffset'), 'int64') },
    { name: 'DATSIZE', array: NdArray.from(column('dataSize'), 'int64') },
  ];
}

/** Finds the HDUs of an archive: by their recorded offsets while those prove true, and otherwise by a scan. */
export class HduDirectory {
  readonly #file: FitsFile;
  readonly #offsets = new Map<string, number>();
  readonly #found = new Map<string, FitsHdu>();
  #isScanned = false;

  private constructor(file: FitsFile) {
    this.#file = file;
  }

  static async open(file: FitsFile, primary: Header, maxHdus: number): Promise<HduDirectory> {
    const directory = new HduDirectory(file);
    await unlessDamaged(() => directory.#readIndex(primary, maxHdus));
    return directory;
  }

  async find(wanted: HduName): Promise<FitsHdu | null> {
    const key = describeName(wanted);
    if (!this.#found.has(key) && !this.#isScanned) {
      const hdu = await unlessDamaged(() => this.#at(this.#offsets.get(key), wanted));
      if (hdu) this.#found.set(key, hdu);
      else await this.#scan();
    }
    return this.#found.get(key) ?? null;
  }

  async #readIndex(primary: Header, maxHdus: number): Promise<void> {
    const index = await this.#at(primary.getNumber('INDXADDR'), { name: INDEX_NAME, version: 1 });
    if (index?.kind !== 'table' || totalSize(index) !== primary.get('INDXSIZE') || index.shape[0]! > maxHdus) return;
    const columns = await index.readTable();
    const [names, versions, offsets] = ['EXTNAME', 'EXTVER', 'HDRADDR'].map((wanted) =>
      columns.find(({ name }) => name === wanted),
    );
    if (!(names && 'strings' in names && versions && 'array' in versions && offsets && 'array' in offsets)) return;
    const [versionOf, offsetOf] = [versions.array.toTypedArray(), offsets.array.toTypedArray()];
    for (const [row, name] of names.strings.slice(0, index.shape[0]).entries()) {
      const key = describeName({ name: name.toUpperCase(), version: Number(versionOf[row]) });
      if (!this.#offsets.has(key)) this.#offsets.set(key, Number(offsetOf[row]));
    }
    this.#offsets.set(JSON_NAME, primary.getNumber('JSONADDR') ?? 0);
  }

  /** The HDU at an offset, if it is the one that should be there. */
  async #at(offset: number | undefined, { name, version }: HduName): Promise<FitsHdu | null> {
    const hdu = offset ? await this.#file.hduAt(offset) : null;
    return hdu?.name.toUpperCase() === name && hdu.version === version ? hdu : null;
  }

  async #scan(): Promise<void> {
    for (const hdu of await this.#file.hdus()) {
      const key = describeName({ name: hdu.name.toUpperCase(), version: hdu.version });
      if (!this.#found.has(key)) this.#found.set(key, hdu);
    }
    this.#isScanned = true;
  }
}

function totalSize({ headerOffset, dataOffset, dataSize }: Extent): number {
  return dataOffset - headerOffset + dataSize;
}

/** A stale offset may lead anywhere. If the damage is real, the scan will meet it too. */
async function unlessDamaged<T>(action: () => Promise<T>): Promise<T | null> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof FormatError) return null;
    throw error;
  }
}
