import type { ArrayEntry, EntryName, TableEntry } from '../../../archive/document-archive.js';
import { type ArrayModel, arrayReference } from '../../../archive/models.js';
import type { PlaneDescription } from '../../../archive/plane.js';
import type { ArraySource } from '../../../core/lazy-array.js';
import { sameShape } from '../../../core/shape.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { SMALL_BYTES } from '../../hds/reading.js';
import type { HdsStructure } from '../../hds/structure.js';
import { recast } from '../conversion.js';
import { CHANNELS, CONTAINER_LSST_PATH, DEFAULT_VARIANCE, LSST_PATH, SOURCE_PREFIX, storedDType } from '../layout.js';
import { EncodedArray, type Encoding } from './encoded-array.js';
import { ensurePlace, Folder, type Place } from './folder.js';

export interface PlacementOptions extends Encoding {
  /** The structure for the tree and for arrays with no other place. By default `/MORE/LSST`; for a colour image `/LSST`. */
  lsstPath?: string;
  /** By an array's name, the NDF that it is the data of, as in `{ red: '/RED' }`. */
  directNdfArrayPaths?: Readonly<Record<string, string>>;
}

/** An NDF that an array was made the data of. */
export interface PlacedNdf extends Place {
  readonly entry: ArrayEntry;
  /** False if it lies in the LSST structure. */
  readonly isDirect: boolean;
}

/** Decides where in the HDS tree each array goes, and puts it there. */
export class Placement {
  readonly root: HdsStructure;
  readonly ndfs: PlacedNdf[] = [];
  /** By source. */
  readonly arrays = new Map<string, EncodedArray>();
  /** The variance of the root NDF, if it has been kept out of VARIANCE. */
  withheldVariance: ArrayEntry | null = null;
  readonly #options: PlacementOptions;
  readonly #withholdsVariance: boolean;
  #lsst: Folder | undefined;

  constructor(root: HdsStructure, options: PlacementOptions, { withholdsVariance }: { withholdsVariance: boolean }) {
    this.root = root;
    this.#options = options;
    this.#withholdsVariance = withholdsVariance;
  }

  /** The NDF at the root, if an array has made it one. */
  get main(): PlacedNdf | undefined {
    return this.ndfs.find(({ path }) => path === '');
  }

  get lsst(): Folder {
    const isContainer = this.ndfs.some(({ isDirect }) => isDirect) && !this.root.has('DATA_ARRAY');
    const { lsstPath = isContainer ? CONTAINER_LSST_PATH : LSST_PATH } = this.#options;
    this.#lsst ??= new Folder(ensurePlace(this.root, lsstPath, 'LSST'));
    return this.#lsst;
  }

  addArray(entry: ArrayEntry): ArrayModel {
    const { array, plane } = entry;
    if (array.size === 0) return this.#addPrimitive(this.lsst.create(entry, 'EXT'), 'DATA', array);
    if (this.#isMainVariance(entry)) {
      if (!this.#withholdsVariance) return this.encode({ structure: this.root, path: '' }, 'VARIANCE', array, plane);
      this.withheldVariance = entry;
      return this.addArray({ ...entry, path: DEFAULT_VARIANCE });
    }
    const directPath = this.#directPathOf(entry);
    const place = directPath === null ? this.lsst.create(entry, 'NDF') : ensurePlace(this.root, directPath, 'NDF');
    this.ndfs.push({ structure: place.structure, path: place.path, entry, isDirect: directPath !== null });
    return this.encode(place, 'DATA_ARRAY', array, plane);
  }

  /** Columns are plain primitives: they have no bad values, and Starlink programs should not take them for images. */
  addTable(entry: TableEntry): ArrayModel[] {
    const folder = this.lsst.create(entry, 'TABLE');
    return entry.table.columns.map(({ name, array }) => this.#addPrimitive(folder, name, array));
  }

  /** Returns the path of the string. */
  addSubtree(name: EntryName, text: HdsPrimitive): string {
    const { structure, path } = this.lsst.create(name, 'EXT');
    structure.set('JSON', text);
    return `${path}/JSON`;
  }

  /** Makes `array` the data or the variance of an NDF. */
  encode(
    ndf: Place,
    component: 'DATA_ARRAY' | 'VARIANCE',
    array: ArraySource,
    plane?: Pick<PlaneDescription, 'bbox' | 'blank'>,
  ): ArrayModel {
    const start = plane?.bbox.start ?? [];
    const origin = array.shape.map((_, axis) => start[axis - array.dimension + start.length] ?? 0);
    const encoded = new EncodedArray(array, origin, plane?.blank ?? null, this.#options);
    const source = `${SOURCE_PREFIX}${ndf.path}/${component}/DATA`;
    ndf.structure.set(component, encoded.structure);
    this.arrays.set(source, encoded);
    return arrayReference(source, array);
  }

  #directPathOf({ path, version, plane }: ArrayEntry): string | null {
    if (version > 1) return null;
    const { directNdfArrayPaths: given = {} } = this.#options;
    if (Object.hasOwn(given, path)) return given[path]!;
    if (this.root.type !== 'NDF' || plane?.mask) return null;
    if (path === 'image') return this.ndfs.some(({ isDirect }) => isDirect) ? null : '/';
    return plane && !plane.unit && CHANNELS.includes(path) && !this.root.has('DATA_ARRAY') ? `/${path}` : null;
  }

  #isMainVariance({ path, version, array, plane }: ArrayEntry): boolean {
    const data = this.main?.entry;
    if (path !== 'variance' || version > 1 || !data || !sameShape(array.shape, data.array.shape)) return false;
    return plane ? plane.bbox.equals(data.plane?.bbox) : !data.plane;
  }

  #addPrimitive(folder: Folder, name: string, array: ArraySource): ArrayModel {
    if (sameShape(array.shape, [0])) return { data: [], datatype: array.dtype };
    // HDS has no empty arrays. The reference alone says all that there is to know.
    const values = array.size === 0 ? null : recast(array, storedDType(array.dtype));
    const compression = array.byteLength > SMALL_BYTES ? this.#options.compressionOptions : null;
    const primitive = values ? HdsPrimitive.fromArray(values, compression) : HdsPrimitive.of('_UBYTE', 0);
    return arrayReference(SOURCE_PREFIX + folder.add(name, primitive), array);
  }
}
