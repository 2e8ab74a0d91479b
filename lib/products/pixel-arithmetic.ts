// Changes to an image's pixels by the values of fields. The arithmetic is float64, a band at a time.
import { isFloat } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { type Field, renderInBands } from '../fields/field.js';
import type { Box } from '../geometry/box.js';
import type { Image } from '../image/image.js';
import { fields } from '../native/fields.js';

/** Adds each field, times its factor, in place. A field that cannot be rendered fails before any pixel changes. */
export function addFields(image: Image, terms: readonly (readonly [Field, factor: number])[]): void {
  changePixels(image, (values, box) => {
    for (const [field, factor] of terms) fields.addValues(values, render(field, box), factor);
  });
}

/** Multiplies the pixels, in place, by a field raised to a whole power. */
export function multiplyByField(image: Image, field: Field, power: number): void {
  changePixels(image, (values, box) => {
    const factors = render(field, box);
    if (power < 0) for (let at = 0; at < factors.length; at++) factors[at] = 1 / factors[at]!;
    for (let done = 0; done < Math.abs(power); done++) fields.multiplyValues(values, factors);
  });
}

function changePixels({ array, bbox }: Image, change: (values: Float64Array, box: Box) => void): void {
  if (!isFloat(array.dtype)) throw new ArgumentError(`this needs float pixels, not ${array.dtype}`, 'INVALID_TYPE');
  array.checkWritable();
  renderInBands(array, bbox, (values, box) => {
    values.assign(array.region(box.offsetWithin(bbox), box.shape));
    change(values.toTypedArray(), box);
  });
}

function render(field: Field, box: Box): Float64Array {
  const values = NdArray.zeros(box.shape);
  field.renderInto(values, box);
  return values.data;
}
