import { FormatError } from '../../../core/errors.js';
import { Header } from '../../../core/header.js';
import type { LazyArray } from '../../../core/lazy-array.js';
import type { Operation } from '../../../core/operation.js';
import { Unit } from '../../../core/unit.js';
import { Box } from '../../../geometry/box.js';
import { Image } from '../../../image/image.js';
import type { FitsFile } from '../file.js';
import type { FitsHdu } from '../hdu.js';
import { arrayCardsOf, foreignCardsOf, isArrayCard } from './foreign-cards.js';
import { renumberAxes } from './grid-cards.js';
import { isGridCard } from './keywords.js';
import { originOf } from './offset-wcs.js';
import { readProjection } from './sky.js';

/** An image HDU with just two axes. */
export interface HduPlane {
  readonly array: LazyArray;
  readonly blank: number | bigint | null;
  /** The HDU's foreign cards, in which x is axis 1 and y is axis 2. */
  readonly header: Header;
}

/** Drops axes of length 1 until two are left. Throws if that cannot be done, or if there are no pixels. */
export async function openPlane(hdu: FitsHdu): Promise<HduPlane> {
  const lengths = hdu.shape.toReversed();
  const size = `HDU ${hdu.index} is ${lengths.join(' x ')}`;
  if (lengths.includes(0)) throw new FormatError('UNSUPPORTED', `${size}, so it has no pixels`);
  const axes = lengths.map((_, axis) => axis + 1);
  const long = axes.filter((axis) => lengths[axis - 1]! > 1);
  const kept = long.every((axis) => axis <= 2) ? axes.slice(0, 2) : long;
  if (kept.length !== 2) {
    const kind = kept.length > 2 ? 'a cube' : 'a vector';
    const advice = 'Read it with starplate/fits, or turn it into an NDF with starplate convert.';
    throw new FormatError('UNSUPPORTED', `${size}: ${kind}, and an Image has two axes. ${advice}`);
  }
  const { array, blank } = await hdu.image();
  return {
    array: array.reshape(kept.map((axis) => lengths[axis - 1]!).reverse()),
    blank,
    header: renumberAxes(foreignCardsOf(hdu.header), [...kept, ...axes.filter((axis) => !kept.includes(axis))]),
  };
}

export function unitOf(header: Header): Unit | null {
  const text = header.getString('BUNIT');
  return text === undefined ? null : Unit.fromFile(text);
}

/** Any image HDU as an Image with lazy pixels. */
export async function openOrdinaryImage(file: FitsFile, hdu: FitsHdu, operation: Operation): Promise<Image> {
  const { array, blank, header } = await openPlane(hdu);
  const primary = hdu.index === 0 ? new Header() : foreignCardsOf((await file.hdu(0)).header);
  const inherits = hdu.header.get('INHERIT') === true && (await file.hdu(0)).kind === 'empty';
  const described = inherits ? withInherited(header, primary) : header;
  const bbox = Box.fromShape(array.shape, { start: originOf(described) ?? [0, 0] });
  const projection = readProjection(described, bbox, operation.warn.bind(operation));
  const image = new Image(array, { bbox, blank, unit: unitOf(described), projection });
  image.opaqueMetadata.primaryHeader = merged(primary, header).delete(isArrayCard);
  image.opaqueMetadata.setExtensionHeader('image', 1, arrayCardsOf(described, bbox));
  return image;
}

/** The cards of both headers, those of the extension replacing the primary's. */
export function merged(primary: Header, extension: Header): Header {
  return primary.filter((card) => card.isCommentary || !extension.has(card.keyword)).append(extension);
}

/** An extension's cards and what INHERIT adds. Two WCSs are never mixed. */
function withInherited(extension: Header, primary: Header): Header {
  return merged(extension.has('CTYPE1') ? primary.filter((card) => !isGridCard(card)) : primary, extension);
}
