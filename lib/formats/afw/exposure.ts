import { FormatError, WcsError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import type { Operation } from '../../core/operation.js';
import { Mask } from '../../image/mask.js';
import type { MaskedImage } from '../../image/masked-image.js';
import { GeneralFrame } from '../../wcs/frames.js';
import type { Projection } from '../../wcs/projection.js';
import { arrayCardsOf } from '../fits/archive/foreign-cards.js';
import { merged } from '../fits/archive/ordinary-image.js';
import { readProjection } from '../fits/archive/sky.js';
import type { FitsFile } from '../fits/file.js';
import type { FitsHdu } from '../fits/hdu.js';
import {
  describeMask,
  type LegacyPlane,
  legacyCards,
  openLegacyPlanes,
  PLANE_NAMES,
  toImage,
  toMaskedImage,
  warnOfUnnamedBits,
  watchBits,
} from './legacy-file.js';
import { lazyElements, recipeOf } from './mask-conversion.js';
import { planeMapOf } from './plane-maps.js';
import { archivedParts, readSkyWcs } from './table-archive.js';

/** Whether `first` and the next two HDUs are the planes of an afw MaskedImage or Exposure. */
export async function isMaskedImage(file: FitsFile, first: FitsHdu): Promise<boolean> {
  for (const [step, name] of PLANE_NAMES.entries()) {
    const hdu = await file.find(first.index! + step);
    if (hdu?.kind !== 'image' || hdu.header.getString('EXTTYPE') !== name.toUpperCase()) return false;
  }
  return true;
}

/** An afw MaskedImage or Exposure, with lazy pixels and just the mask planes that the file has. */
export async function openExposure(file: FitsFile, first: FitsHdu, operation: Operation): Promise<MaskedImage> {
  const primary = (await file.hdu(0)).header;
  const planes = await openLegacyPlanes(file, first);
  const projection = await projectionOf(file, primary, planes.image, operation);
  const image = toImage(planes.image, primary, projection);

  image.opaqueMetadata = legacyCards(primary, planes);
  const described = image.opaqueMetadata.extensionHeader('image') ?? new Header();
  image.opaqueMetadata.setExtensionHeader('image', 1, merged(described, arrayCardsOf(planes.image.header, image.bbox)));
  const others = [...archivedParts(primary).keys()].filter((name) => !/^(SKY)?WCS$/.test(name));
  image.opaqueMetadata.parts.push({ format: 'afw', contents: others.map((name) => `the Exposure's ${name}`) });

  return toMaskedImage(image, maskOf(planes.mask, operation), toImage(planes.variance, primary, null), operation);
}

function maskOf(plane: LegacyPlane, operation: Operation): Mask {
  const { planes, described } = describeMask(plane);
  const recipe = recipeOf(planes, described ?? planeMapOf(planes.entries().map(([name]) => name)));
  const bits = watchBits(plane.array, (used) => warnOfUnnamedBits(planes, used, operation));
  return new Mask(lazyElements(bits, recipe), { schema: recipe.schema, bbox: plane.bbox });
}

async function projectionOf(
  file: FitsFile,
  primary: Header,
  { header, bbox }: LegacyPlane,
  operation: Operation,
): Promise<Projection | null> {
  try {
    const exact = await readSkyWcs(file, primary, operation.limits);
    if (exact) return exact.toProjection(new GeneralFrame(), bbox);
  } catch (error) {
    if (!(error instanceof FormatError || error instanceof WcsError) || error.code === 'TRUNCATED') throw error;
    const message = `the exact WCS cannot be read (${error.message}), so that of the header is used; it may be approximate`;
    operation.warn('WCS_APPROXIMATE', message);
  }
  return readProjection(header, bbox, operation.warn.bind(operation));
}
