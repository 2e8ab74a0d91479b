import type { Input } from '../../archive/file-access.js';
import { loadArray } from '../../core/bands.js';
import { ArgumentError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import type { Operation, OperationOptions } from '../../core/operation.js';
import type { Image } from '../../image/image.js';
import { Mask } from '../../image/mask.js';
import type { MaskedImage } from '../../image/masked-image.js';
import type { Frame } from '../../wcs/frames.js';
import type { Projection } from '../../wcs/projection.js';
import { isMaskPlaneCard } from '../fits/archive/keywords.js';
import type { HduSelector } from '../fits/archive/options.js';
import { selectImageHdu } from '../fits/archive/select-hdu.js';
import { readProjection } from '../fits/archive/sky.js';
import { keepTiles } from '../fits/archive/stored-tiles.js';
import type { FitsFile } from '../fits/file.js';
import type { FitsHdu } from '../fits/hdu.js';
import type { RemoteOptions } from '../io/remote-options.js';
import {
  describeMask,
  type LegacyPlane,
  legacyCards,
  openLegacyPlane,
  openLegacyPlanes,
  PLANE_NAMES,
  type PlaneName,
  toImage,
  toMaskedImage,
  warnOfUnnamedBits,
  watchBits,
} from './legacy-file.js';
import { lazyElements, type PlaneMapOptions, planMask, recipeOf } from './mask-conversion.js';
import { withFitsFile } from './mask-fits.js';

interface CommonOptions extends OperationOptions, RemoteOptions {
  /** If given, the header's sky WCS becomes a projection from this frame. Otherwise there is none. */
  fitsWcsFrame?: Frame | null;
}

interface PixelOptions {
  /**
   * Whether to keep compressed pixels as they are stored too, so that writing FITS does not quantize them again. The
   * arrays are then read-only. A copy or a sub-image is written like any other image.
   */
  preserveQuantization?: boolean;
}

interface ExtOptions {
  /** The HDU, by number, EXTNAME or EXTTYPE. By default the first that holds an image, or for a Mask a mask. */
  ext?: HduSelector;
}

export interface ReadLegacyImageOptions extends CommonOptions, PixelOptions, ExtOptions {}
export interface ReadLegacyMaskOptions extends CommonOptions, PlaneMapOptions, ExtOptions {}
export interface ReadLegacyMaskedImageOptions extends CommonOptions, PixelOptions, PlaneMapOptions {
  /** One plane to read in place of all three. */
  component?: PlaneName | null;
}

/** One call's file and options. */
class LegacyReader {
  readonly #primary: Header;
  readonly #options: CommonOptions & PixelOptions & PlaneMapOptions;
  readonly #operation: Operation;

  constructor(primary: FitsHdu, options: CommonOptions & PixelOptions & PlaneMapOptions, operation: Operation) {
    this.#primary = primary.header;
    this.#options = options;
    this.#operation = operation;
  }

  /** A plane by itself, which is written under the name of its type. */
  async lone(name: PlaneName, plane: LegacyPlane): Promise<Image | Mask> {
    const projection = this.#projectionOf(plane);
    const result = name === 'mask' ? await this.#mask(plane, projection) : await this.#image(plane, projection);
    result.opaqueMetadata = legacyCards(this.#primary, { [name === 'mask' ? 'mask' : 'image']: plane });
    result.opaqueMetadata.describesWhole(plane.bbox.shape);
    return result;
  }

  async whole(planes: Record<PlaneName, LegacyPlane>): Promise<MaskedImage> {
    // The mask comes first, since it is the plane that can be refused.
    const mask = await this.#mask(planes.mask, null);
    const image = await this.#image(planes.image, this.#projectionOf(planes.image));
    image.opaqueMetadata = legacyCards(this.#primary, planes);
    image.opaqueMetadata.describesWhole(image.bbox.shape);
    return toMaskedImage(image, mask, await this.#image(planes.variance, null), this.#operation);
  }

  async #image(plane: LegacyPlane, projection: Projection | null): Promise<Image> {
    const image = await toImage(plane, this.#primary, projection).loadWithin(this.#operation);
    if (!this.#options.preserveQuantization) return image;
    const array = image.array.asReadOnly();
    if (plane.hdu.compressed && plane.hdu.shape.length === 2) await keepTiles(array, plane.hdu);
    return image.mapArrays(() => array);
  }

  async #mask(plane: LegacyPlane, projection: Projection | null): Promise<Mask> {
    const { planes, described } = describeMask(plane);
    let used = 0;
    const notice = (bits: number): void => {
      used |= bits;
    };
    const bits = await loadArray(watchBits(plane.array, notice), this.#operation);
    warnOfUnnamedBits(planes, used, this.#operation);
    const recipe = described ? recipeOf(planes, described) : planMask(planes, used, this.#options);
    const mask = new Mask(lazyElements(bits, recipe), { schema: recipe.schema, bbox: plane.bbox, projection });
    return mask.loadWithin(this.#operation);
  }

  #projectionOf({ header, bbox }: LegacyPlane): Projection | null {
    const frame = this.#options.fitsWcsFrame;
    return frame ? readProjection(header, bbox, this.#operation.warn.bind(this.#operation), frame) : null;
  }
}

export function readLegacyImage(input: Input, options: ReadLegacyImageOptions = {}): Promise<Image> {
  return readLone(input, 'image', options) as Promise<Image>;
}

export function readLegacyMask(input: Input, options: ReadLegacyMaskOptions = {}): Promise<Mask> {
  return readLone(input, 'mask', options) as Promise<Mask>;
}

export async function readLegacyMaskedImage(
  input: Input,
  options: ReadLegacyMaskedImageOptions = {},
): Promise<MaskedImage | Image | Mask> {
  const { component = null } = options;
  if (component !== null && !PLANE_NAMES.includes(component)) {
    throw new ArgumentError(`the component is image, mask or variance, not ${component}`);
  }
  return withFitsFile(input, options, async (file, operation) => {
    const reader = new LegacyReader(await file.hdu(0), options, operation);
    const planes = await openLegacyPlanes(file, await selectImageHdu(file));
    return component ? reader.lone(component, planes[component]) : reader.whole(planes);
  });
}

function readLone(input: Input, name: PlaneName, options: CommonOptions & ExtOptions): Promise<Image | Mask> {
  return withFitsFile(input, options, async (file, operation) => {
    const plane = await openLegacyPlane(await selectExt(file, name, options.ext));
    return new LegacyReader(await file.hdu(0), options, operation).lone(name, plane);
  });
}

/** Older files have no EXTNAME. */
async function selectExt(file: FitsFile, name: PlaneName, ext: HduSelector | undefined): Promise<FitsHdu> {
  const isUnnamed = typeof ext === 'string' && !(await file.find(ext));
  const matches = ({ header }: FitsHdu): boolean =>
    isUnnamed ? header.get('EXTTYPE') === ext.toUpperCase() : [...header].some(isMaskPlaneCard);
  if (isUnnamed || (ext === undefined && name === 'mask')) {
    for await (const hdu of file) if (hdu.kind === 'image' && matches(hdu)) return hdu;
  }
  return selectImageHdu(file, ext, 'the option ext');
}
