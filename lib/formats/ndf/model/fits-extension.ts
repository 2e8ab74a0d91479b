import { RECORD_LENGTH } from '../../../core/card.js';
import { ArgumentError } from '../../../core/errors.js';
import { Header } from '../../../core/header.js';
import { NdArray } from '../../../core/ndarray.js';
import { type Shape, sameShape } from '../../../core/shape.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import type { HdsObject } from '../../hds/structure.js';
import { MAX_DIMENSIONS } from '../../hds/types.js';
import { invalidNdf } from './components.js';

/** The cards in a MORE.FITS extension, up to any END. */
export function readFitsExtension(extension: HdsObject): Header {
  if (!(extension instanceof HdsPrimitive && extension.isText)) {
    throw invalidNdf(`its FITS extension should be a list of cards, but is ${extension}`);
  }
  const { values, size } = extension;
  if (!(values instanceof NdArray)) return new Header();
  const bytes = Buffer.from(values.toTypedArray() as Uint8Array);
  const length = values.shape.at(-1)!;
  return Header.parse(
    Array.from({ length: size }, (_, index) => bytes.toString('latin1', index * length, (index + 1) * length)),
  );
}

/** Whether the NAXISn among an NDF's cards give another shape than it has now. Starlink programs leave them be. */
export function tellsOfOtherShape(cards: Header, shape: Shape): boolean {
  const lengths = Array.from({ length: MAX_DIMENSIONS }, (_, axis) => cards.getNumber(`NAXIS${axis + 1}`) ?? []).flat();
  const long = (all: Shape): Shape => all.filter((length) => length !== 1);
  return lengths.length > 0 && !sameShape(long(lengths.reverse()), long(shape));
}

/** One card an element, and then END. */
export function buildFitsExtension(header: Header): HdsPrimitive {
  if (!(header instanceof Header)) throw new ArgumentError('the FITS extension must be a Header', 'INVALID_TYPE');
  const count = header.toRecords().length + 1;
  const bytes = Uint8Array.from(header.toBytes().subarray(0, count * RECORD_LENGTH));
  return new HdsPrimitive(`_CHAR*${RECORD_LENGTH}`, [count], new NdArray(bytes, [count, RECORD_LENGTH]));
}
