import { BoundsError } from '../../../core/errors.js';
import { formatShape } from '../../../core/shape.js';
import type { HdsStructure } from '../../hds/structure.js';
import { type NdfGrid, sectionWcs } from '../wcs/frame-sets.js';
import { cutAxes } from './axes.js';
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
  return structure;
}
