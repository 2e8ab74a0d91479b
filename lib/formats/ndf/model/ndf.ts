import { inspect } from 'node:util';
import type { Input } from '../../../archive/file-access.js';
import { loadArray } from '../../../core/bands.js';
import type { TypedArray } from '../../../core/dtype.js';
import { ArgumentError, withFile } from '../../../core/errors.js';
import type { Header } from '../../../core/header.js';
import type { ArraySource } from '../../../core/lazy-array.js';
import type { NdArray } from '../../../core/ndarray.js';
import { Operation, type OperationOptions } from '../../../core/operation.js';
import { formatShape, type Shape, sameShape } from '../../../core/shape.js';
import { loadObject, openHds, withHds } from '../../hds/hds-file.js';
import { isStandardName } from '../../hds/names.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { type HdsObject, HdsStructure } from '../../hds/structure.js';
import { type HdsEncodeOptions, type HdsWriteOptions, hdsToBytes, writeHds } from '../../hds/write.js';
import { nameOf } from '../../io/open-source.js';
import type { RemoteOptions } from '../../io/remote-options.js';
import { presentWcs, storeWcs } from '../wcs/frame-sets.js';
import { buildAxes, loadAxisCoordinates, type NdfAxis, type NdfAxisInput, readAxes } from './axes.js';
import { invalidNdf, numberIn, setText, textIn } from './components.js';
import { buildFitsExtension, readFitsExtension } from './fits-extension.js';
import { appendHistory, type NdfHistory, type NdfHistoryEntry, readHistory } from './history.js';
import { locateNdf, ndfsBelow } from './locate.js';
import { NdfArray, type NdfArrayOptions } from './ndf-array.js';
import { NdfWcs, type NdfWcsInput, toFrameSet } from './ndf-wcs.js';
import { maskedByQuality } from './quality.js';
import { type NdfQualityName, readQualityNames, writeQualityNames } from './quality-names.js';
import { cutSection } from './section.js';

/** @inline */
type Pixels = ArraySource | TypedArray;

/** What to build an NDF from. The array options apply to the data and the variance. */
export interface NdfComponents extends NdfArrayOptions {
  /** 1 to 7 axes, slowest first. A bad pixel is NaN, or an integer type's `badValue`. */
  data: Pixels;
  variance?: Pixels | null;
  /** `uint8`. */
  quality?: Pixels | null;
  badBits?: number;
  qualityNames?: readonly NdfQualityName[];
  title?: string | null;
  label?: string | null;
  units?: string | null;
  wcs?: NdfWcsInput | null;
  axes?: readonly NdfAxisInput[] | null;
  history?: readonly NdfHistoryEntry[];
  fits?: Header | null;
  extensions?: Readonly<Record<string, HdsObject | Ndf>>;
}

export interface NdfOpenOptions extends OperationOptions, RemoteOptions {
  /** The path of an NDF inside the file, such as `MORE.SMURF.EXP_TIME`. Needed if a container holds several. */
  component?: string;
}

/** An NDF whose arrays can be read until it is closed. */
export type OpenNdf = Ndf & AsyncDisposable & { close(): Promise<void> };

/**
 * A Starlink NDF: a view of an HDS structure, so components that it does not know are kept. Shapes, origins and lists
 * of axes run slowest axis first; only `lbnd` and `ubnd` are in Starlink's order.
 */
export class Ndf {
  /** Every change to the NDF is made here. */
  readonly structure: HdsStructure;

  constructor(structure: HdsStructure) {
    if (!(structure instanceof HdsStructure)) {
      throw new ArgumentError('expected an HdsStructure; use Ndf.create to build an NDF from arrays', 'INVALID_TYPE');
    }
    this.structure = structure;
    // Reading the description of the data checks it.
    void this.data;
  }

  /** Builds an NDF as the Starlink library would. Arrays are not copied. */
  static create(components: NdfComponents): Ndf {
    const { data, variance, quality, badBits, qualityNames, axes, history = [], fits, extensions = {} } = components;
    const ndf = new Ndf(new HdsStructure('NDF', { DATA_ARRAY: NdfArray.create(data, components).object }));
    if (variance) ndf.setVariance(variance, components);
    if (quality) ndf.setQuality(quality, components);
    if (badBits) ndf.badBits = badBits;
    ndf.title = components.title ?? null;
    ndf.label = components.label ?? null;
    ndf.units = components.units ?? null;
    ndf.setWcs(components.wcs ?? null);
    if (axes) ndf.setAxes(axes);
    for (const entry of history) ndf.appendHistory(entry);
    if (fits) ndf.fits = fits;
    for (const [name, extension] of Object.entries(extensions)) ndf.setExtension(name, extension);
    if (qualityNames) ndf.setQualityNames(qualityNames);
    return ndf;
  }

  /** Reads the whole of an NDF into memory, from an HDS file of any version. */
  static read(input: Input, options: NdfOpenOptions = {}): Promise<Ndf> {
    return withHds(input, options, async ({ root }) => {
      return new Ndf(await loadObject(locateNdf(root, options.component), new Operation(options)));
    });
  }

  /** Opens an NDF and leaves its large arrays in the file. */
  static async open(input: Input, options: NdfOpenOptions = {}): Promise<OpenNdf> {
    const file = await openHds(input, options);
    const close = (): Promise<void> => file.close();
    try {
      const ndf = await withFile(nameOf(input), () => new Ndf(locateNdf(file.root, options.component)));
      return Object.assign(ndf, { close, [Symbol.asyncDispose]: close });
    } catch (error) {
      await close();
      throw error;
    }
  }

  get data(): NdfArray {
    const object = this.structure.component('DATA_ARRAY');
    if (!object) throw invalidNdf('it has no DATA_ARRAY');
    return new NdfArray(object, 'DATA_ARRAY');
  }

  get variance(): NdfArray | null {
    return this.#companion(this.structure.component('VARIANCE'), 'VARIANCE');
  }

  get quality(): NdfArray | null {
    const holder = this.structure.findStructure('QUALITY');
    const quality = this.#companion(holder?.component('QUALITY') ?? null, 'QUALITY');
    if (quality && quality.dtype !== 'uint8') throw invalidNdf(`its QUALITY should be _UBYTE, not ${quality.type}`);
    return quality;
  }

  get shape(): Shape {
    return this.data.shape;
  }

  /** The index of the first pixel along each axis. */
  get origin(): Shape {
    return this.data.origin;
  }

  /** The lower pixel bounds, fastest axis first. */
  get lbnd(): Shape {
    return this.origin.toReversed();
  }

  /** The upper pixel bounds, included, fastest axis first. */
  get ubnd(): Shape {
    const { shape, origin } = this.data;
    return origin.map((first, axis) => first + shape[axis]! - 1).reverse();
  }

  /** The quality bits that make a pixel bad. */
  get badBits(): number {
    const holder = this.structure.findStructure('QUALITY');
    return (holder && numberIn(holder, 'BADBITS')) ?? 0;
  }

  set badBits(bits: number) {
    const holder = this.structure.findStructure('QUALITY');
    if (!holder && bits !== 0) throw new ArgumentError('bad bits need a quality array; set that first');
    holder?.set('BADBITS', HdsPrimitive.of('_UBYTE', bits));
  }

  get qualityNames(): Required<NdfQualityName>[] {
    return readQualityNames(this.structure);
  }

  get title(): string | null {
    return textIn(this.structure, 'TITLE');
  }

  set title(text: string | null) {
    setText(this.structure, 'TITLE', text);
  }

  get label(): string | null {
    return textIn(this.structure, 'LABEL');
  }

  set label(text: string | null) {
    setText(this.structure, 'LABEL', text);
  }

  get units(): string | null {
    return textIn(this.structure, 'UNITS');
  }

  set units(text: string | null) {
    setText(this.structure, 'UNITS', text);
  }

  get axes(): NdfAxis[] | null {
    const axes = this.structure.findStructureArray('AXIS');
    return axes && readAxes(axes, this.shape);
  }

  get history(): NdfHistory | null {
    const history = this.structure.findStructure('HISTORY');
    return history && readHistory(history);
  }

  /** A copy of the cards in MORE.FITS: assign it back to change them. */
  get fits(): Header | null {
    const extension = this.extensions.get('FITS');
    return extension ? readFitsExtension(extension) : null;
  }

  set fits(header: Header | null) {
    this.setExtension('FITS', header && buildFitsExtension(header));
  }

  /** The components of MORE, by their names in upper case. */
  get extensions(): ReadonlyMap<string, HdsObject> {
    return new Map(this.structure.findStructure('MORE'));
  }

  /** The NDFs inside this one, by path. Changing one of them changes this one. */
  get nested(): ReadonlyMap<string, Ndf> {
    return new Map([...ndfsBelow(this.structure)].map(([path, structure]) => [path, new Ndf(structure)]));
  }

  /** Replaces the data with values of the same shape. */
  setData(values: Pixels, options: Omit<NdfArrayOptions, 'origin'> = {}): void {
    this.structure.set('DATA_ARRAY', this.#matching(values, options).object);
  }

  /** Null removes it. */
  setVariance(values: Pixels | null, options: Omit<NdfArrayOptions, 'origin'> = {}): void {
    if (values) this.structure.set('VARIANCE', this.#matching(values, options).object);
    else this.structure.delete('VARIANCE');
  }

  /** Takes `uint8`. Null removes the array and its bad bits. */
  setQuality(values: Pixels | null, { compression = null }: Pick<NdfArrayOptions, 'compression'> = {}): void {
    const quality = values && this.#matching(values, { compression, mayBeBad: false });
    if (quality && quality.dtype !== 'uint8') throw new ArgumentError(`quality must be uint8, not ${quality.dtype}`);
    if (quality) this.structure.ensureStructure('QUALITY', 'QUALITY').set('QUALITY', quality.object);
    else this.structure.delete('QUALITY');
  }

  setQualityNames(names: readonly NdfQualityName[]): void {
    writeQualityNames(this.structure, names);
  }

  /** Frames of its own with the domains PIXEL, AXIS and FRACTION give way to the NDF's. Null removes the WCS. */
  setWcs(wcs: NdfWcsInput | null): void {
    if (wcs) this.structure.set('WCS', storeWcs(toFrameSet(wcs, this.data), this.shape.length));
    else this.structure.delete('WCS');
  }

  /** One for each axis. Null removes them all. */
  setAxes(axes: readonly NdfAxisInput[] | null): void {
    if (axes) this.structure.set('AXIS', buildAxes(axes, this.data));
    else this.structure.delete('AXIS');
  }

  /** Adds or replaces a component of MORE. Null removes it. */
  setExtension(name: string, extension: HdsObject | Ndf | null): void {
    if (extension === null) {
      this.structure.findStructure('MORE')?.delete(name);
    } else if (isStandardName(name.toUpperCase())) {
      this.structure
        .ensureStructure('MORE', 'EXT')
        .set(name, extension instanceof Ndf ? extension.structure : extension);
    } else {
      throw new ArgumentError(`"${name}" cannot name an extension: use a letter and up to 14 letters, digits or _`);
    }
  }

  /** Adds a record, and starts a history if there is none. */
  appendHistory(entry: NdfHistoryEntry): void {
    appendHistory(this.structure, entry);
  }

  /**
   * The data as Starlink programs see them: pixels that are bad, or whose quality has one of the bad bits, are NaN or
   * an integer type's `badValue`. `data.read()` ignores quality.
   */
  async readData(options: OperationOptions = {}): Promise<NdArray> {
    return this.#readMasked(this.data, options);
  }

  /** Like `readData`. */
  async readVariance(options: OperationOptions = {}): Promise<NdArray | null> {
    const { variance } = this;
    return variance && this.#readMasked(variance, options);
  }

  /** The frames as the NDF library presents them, which every NDF has. It may read the centres of the axes. */
  async readWcs(options: OperationOptions = {}): Promise<NdfWcs> {
    const operation = new Operation(options);
    const { axes } = this;
    const coordinates = axes && (await loadAxisCoordinates(axes, operation));
    return new NdfWcs(presentWcs(this.structure.findStructure('WCS'), this.data, coordinates, operation.limits));
  }

  /**
   * A new NDF of the pixels from index `origin` on, which must all lie in this one. Nothing is read. Its axes and WCS
   * are cut to match, and its extensions are copied, but for FITS cards such as DATASEC that are about the whole.
   */
  section(origin: Shape, shape: Shape): Ndf {
    return new Ndf(cutSection(this, { origin, shape }));
  }

  /** Writes an HDS version 5 file. */
  write(path: string | URL, options: HdsWriteOptions = {}): Promise<void> {
    return writeHds(this.structure, path, options);
  }

  /** The bytes of an HDS version 5 file. */
  toBytes(options: HdsEncodeOptions = {}): Promise<Uint8Array> {
    return hdsToBytes(this.structure, options);
  }

  toString(): string {
    const { type, shape, origin } = this.data;
    const others = this.structure.names.filter((name) => name !== 'DATA_ARRAY');
    const rest = others.length > 0 ? `, with ${others.join(', ')}` : '';
    return `Ndf(${type}, shape ${formatShape(shape)}, origin ${formatShape(origin)}${rest})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** Like Starlink, takes an array that was never written for one that is absent. */
  #companion(object: HdsObject | null, name: string): NdfArray | null {
    const array = object && new NdfArray(object, name);
    if (!array?.isDefined) return null;
    const { data } = this;
    if (!sameShape(array.shape, data.shape) || !sameShape(array.origin, data.origin)) {
      throw invalidNdf(`its data are ${data}, but its ${name} is ${array}`);
    }
    return array;
  }

  #matching(values: Pixels, options: NdfArrayOptions): NdfArray {
    const { shape, origin } = this.data;
    const given = HdsPrimitive.fromArray(values).shape;
    if (!sameShape(given, shape)) {
      throw new ArgumentError(`an array of shape ${formatShape(given)} does not match the NDF's ${formatShape(shape)}`);
    }
    return NdfArray.create(values, { ...options, origin });
  }

  #readMasked(array: NdfArray, options: OperationOptions): Promise<NdArray> {
    const quality = this.badBits === 0 ? null : this.quality?.values;
    const values = quality ? maskedByQuality(array.withNaN(), quality, this.badBits) : array.withNaN();
    return loadArray(values, new Operation(options));
  }
}
