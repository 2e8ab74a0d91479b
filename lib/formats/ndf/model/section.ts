import { isWholeArrayCard } from '../../../archive/opaque-metadata.js';
import { BoundsError } from '../../../core/errors.js';
import { formatShape, sameShape } from '../../../core/shape.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import type { HdsStructure } from '../../hds/structure.js';
import { type NdfGrid, sectionWcs } from '../wcs/frame-sets.js';
import { cutAxes } from './axes.js';
import { buildFitsExtension, readFitsExtension } from './fits-extension.js';
import type { NdfArray } from './ndf-array.js';

interface NdfParts {
  readonly structure: HdsStructure;
  readonly data: NdfArray;
  readonly variance: NdfArray | null;
  readonly quality: NdfArray | null;
}

/** A copy of an NDF's structure with everything that depends on its bounds cut to `section`. */
export function cutSection({ structure: whole, data, variance, quality }: NdfParts, section: NdfGrid): HdsStructure {
  const { origin, shape } = section;
  const start = origin.map((first, axis) => first - data.origin[axis]!);
  if (!start.every((from, axis) => from >= 0 && shape[axis]! > 0 && from + shape[axis]! <= data.shape[axis]!)) {
    throw new BoundsError(`a section of shape ${formatShape(shape)} at ${formatShape(origin)} is not within ${data}`);
  }
  const structure = whole.copy().set('DATA_ARRAY', data.region(start, shape).object);
  if (variance) structure.set('VARIANCE', variance.region(start, shape).object);
  else structure.delete('VARIANCE');
  if (quality) structure.findStructure('QUALITY')!.set('QUALITY', quality.region(start, shape).object);
  else structure.delete('QUALITY');
  const axes = structure.findStructureArray('AXIS');
  if (axes) cutAxes(axes, data.shape, start, shape);
  const wcs = structure.findStructure('WCS');
  if (wcs) structure.set('WCS', sectionWcs(wcs, data, section));
  if (!sameShape(shape, data.shape)) dropWholeArrayCards(structure.findStructure('MORE'));
  return structure;
}

function dropWholeArrayCards(more: HdsStructure | null | undefined): void {
  const extension = more?.find('FITS');
  if (!(more && extension instanceof HdsPrimitive && extension.isText)) return;
  const cards = readFitsExtension(extension);
  if ([...cards].some(isWholeArrayCard)) more.set('FITS', buildFitsExtension(cards.delete(isWholeArrayCard)));
}
