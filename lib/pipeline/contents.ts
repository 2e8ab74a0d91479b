import type { FormatName, Input, OpenOptions } from '../archive/file-access.js';
import type { Serializable } from '../archive/registry.js';
import { FormatError, nameFile, withFile } from '../core/errors.js';
import { type ArraySource, LazyArray, type RegionReader } from '../core/lazy-array.js';
import { Operation } from '../core/operation.js';
import { containerOfContent } from '../formats/containers.js';
import { FitsFile } from '../formats/fits/file.js';
import type { FitsHdu } from '../formats/fits/hdu.js';
import { openHdsTree } from '../formats/hds/open-tree.js';
import type { OpenTree } from '../formats/hds/reading.js';
import type { ByteSource } from '../formats/io/byte-source.js';
import { nameOf, openSource } from '../formats/io/open-source.js';
import { chunksOf, spool } from '../formats/io/spool.js';
import { locateNdf } from '../formats/ndf/model/locate.js';
import { Ndf } from '../formats/ndf/model/ndf.js';
import { openObjectIn } from '../formats/open-object.js';
import { GeneralizedImage } from '../image/generalized-image.js';
import { isCubeOrSpectrum } from './cubes/convert.js';
import { type FitsCube, type FitsPlane, openFitsCube } from './cubes/fits-cube.js';
import { fitsCubeOf } from './cubes/ndf-to-fits.js';

/** Whatever can be made of a file, even one that `read` refuses. Nothing large has been read. */
export class Contents {
  readonly name: string;
  readonly format: FormatName;
  readonly #source: ByteSource;
  readonly #options: OpenOptions;
  readonly #closers: (() => Promise<void>)[] = [];
  #tree: Promise<OpenTree> | undefined;

  /** The source stays its owner's, to be closed after this. */
  constructor(source: ByteSource, format: FormatName, options: OpenOptions) {
    this.name = source.name;
    this.format = format;
    this.#source = source;
    this.#options = options;
  }

  /** What `open` would give, or else a cube or a spectrum, or else the reason why the file has neither. */
  async main(selection: Pick<OpenOptions, 'hdu'> = {}): Promise<Main> {
    const options = { ...this.#options, ...selection };
    return withFile(this.name, async () => {
      try {
        const opened = await openObjectIn(borrowed(this.#source), options, new Operation(options, this.name));
        this.#closers.push(opened.close);
        const { object } = opened;
        return {
          object: object instanceof GeneralizedImage ? object.mapArrays((array) => named(array, this.name)) : object,
        };
      } catch (error) {
        const isSound = error instanceof FormatError && ['WRONG_TYPE', 'UNSUPPORTED'].includes(error.code);
        if (!isSound || this.format === 'json') throw error;
        const cube = await this.#cube(options);
        if (!cube) return { refusal: nameFile(error, this.name) as FormatError };
        const plane = <P extends FitsPlane | null>(of: P): P => of && { ...of, array: named(of.array, this.name) };
        return {
          cube: { ...cube, data: plane(cube.data), variance: plane(cube.variance), quality: plane(cube.quality) },
        };
      }
    });
  }

  /** None unless it is a FITS file. */
  async hdus(): Promise<FitsHdu[]> {
    return this.format === 'fits' ? this.fits().hdus() : [];
  }

  fits(): FitsFile {
    return new FitsFile(this.#source, this.#quietly());
  }

  hds(): Promise<OpenTree> {
    this.#tree ??= openHdsTree(this.#source, this.#quietly()).then((tree) => {
      this.#closers.push(() => tree.close());
      return tree;
    });
    return this.#tree;
  }

  async close(): Promise<void> {
    for (const close of this.#closers.splice(0)) await close();
  }

  async #cube(options: OpenOptions): Promise<FitsCube | null> {
    const operation = this.#quietly();
    try {
      if (!(await isCubeOrSpectrum(this.#source, options, operation))) return null;
      if (this.format === 'fits') return await openFitsCube(this.fits(), options, operation);
      return await fitsCubeOf(new Ndf(locateNdf((await this.hds()).root, options.component)), operation);
    } catch (error) {
      if (error instanceof FormatError && ['WRONG_TYPE', 'UNSUPPORTED'].includes(error.code)) return null;
      throw error;
    }
  }

  /** These further looks would repeat warnings, or warn of what a conversion leaves out. */
  #quietly(): Operation {
    return new Operation({ ...this.#options, onWarning: () => {} }, this.name);
  }
}

export type Main = { object: Serializable } | { cube: FitsCube } | { refusal: FormatError };

/** Opens a file once, for as long as `use` runs, and names it in any error. */
export function withContents<T>(input: Input, options: OpenOptions, use: (file: Contents) => Promise<T>): Promise<T> {
  const name = nameOf(input);
  return withFile(name, async () => {
    const operation = new Operation(options, name);
    const sources = [await openSource(input, operation, options)];
    let contents: Contents | undefined;
    try {
      const { format } = await containerOfContent(sources[0]!);
      // Each look at a remote NDF would fetch it again.
      if (format === 'ndf' && sources[0]!.store === null)
        sources.push(await spool(name, chunksOf(sources[0]!), operation));
      contents = new Contents(sources.at(-1)!, format, options);
      return await use(contents);
    } finally {
      await contents?.close().catch(() => {});
      for (const source of sources) await source.close();
    }
  });
}

/** Whether the HDUs are those of a file with a JSON tree, which accounts for all of them. */
export function isArchive([primary]: readonly FitsHdu[]): boolean {
  return primary?.kind === 'empty' && (primary.header.has('JSONADDR') || primary.header.has('DATAMODL'));
}

/** With two files open, a damaged tile must be blamed on the right one. */
function named(array: ArraySource, name: string): ArraySource {
  if (!(array instanceof LazyArray)) return array;
  const read: RegionReader = (target, start) => withFile(name, () => array.readInto(target, start));
  return new LazyArray(array.shape, array.dtype, read, array.blocks);
}

function borrowed(source: ByteSource): ByteSource {
  return {
    name: source.name,
    size: source.size,
    path: source.path,
    get store() {
      return source.store;
    },
    read: (offset, length) => source.read(offset, length),
    close: async () => {},
  };
}
