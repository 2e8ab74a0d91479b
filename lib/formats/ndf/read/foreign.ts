import type { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import { StarplateError } from '../../../core/errors.js';
import type { Operation } from '../../../core/operation.js';
import { Image } from '../../../image/image.js';
import { Mask } from '../../../image/mask.js';
import { MaskSchema } from '../../../image/mask-schema.js';
import { MaskedImage } from '../../../image/masked-image.js';
import { lazyConstant } from '../../../image/pixel-grid.js';
import type { HdsStructure } from '../../hds/structure.js';
import { KeptComponents } from '../kept-components.js';
import { readFitsExtension, tellsOfOtherShape } from '../model/fits-extension.js';
import type { NdfArray } from '../model/ndf-array.js';
import { keepAsCards } from '../wcs/kept-cards.js';
import { type NdfImage, pixelsOf } from './ndf-image.js';
import { QualityFlags } from './quality-flags.js';

/** The planes of an NDF that has a variance and no quality. */
export const BARE_PLANES = [{ name: 'BAD', description: 'Bad pixel.' }];

/** Makes the cards of MORE.FITS the primary header. */
export function readPrimaryHeader(root: HdsStructure, opaque: OpaqueMetadata, operation: Operation): void {
  const cards = root.find('MORE.FITS');
  try {
    if (cards) opaque.primaryHeader = readFitsExtension(cards);
  } catch (error) {
    if (!(error instanceof StarplateError)) throw error;
    operation.warn('LEFT_OUT', `its FITS extension was left out, since it is ${cards} and not a list of cards`);
  }
}

/** The image that an NDF with no tree amounts to. Its pixels are lazy. */
export function imageOfNdf(source: NdfImage, operation: Operation): Image | MaskedImage {
  const { ndf, bbox, wcs, unit } = source;
  const planeOf = (stored: NdfArray): Image => {
    const { array, blank } = pixelsOf(stored);
    return new Image(source.flatten(array), { bbox, blank });
  };
  const image = planeOf(ndf.data).view({ unit, projection: wcs?.projection ?? null });
  const quality = ndf.quality && new QualityFlags(source);
  const schema = quality?.toSchema() ?? new MaskSchema(BARE_PLANES);
  readPrimaryHeader(ndf.structure, image.opaqueMetadata, operation);
  if (tellsOfOtherShape(image.opaqueMetadata.primaryHeader, ndf.shape)) image.opaqueMetadata.forgetWhole();
  const isWcsInCards = wcs !== null && !wcs.projection && keepAsCards(wcs, bbox, image.opaqueMetadata);
  image.opaqueMetadata.parts.push(new KeptComponents(source, { quality: quality?.choice(schema.names), isWcsInCards }));
  if (!quality && !ndf.variance) return image;

  const clear = lazyConstant([...bbox.shape, schema.maskSize], schema.dtype, 0);
  const mask = new Mask(quality?.over(clear, schema) ?? clear, { schema, bbox });
  return new MaskedImage(image, { mask, variance: ndf.variance && planeOf(ndf.variance) });
}
