import { OpaqueMetadata } from '../../archive/opaque-metadata.js';
import { isInteger, itemSize } from '../../core/dtype.js';
import { FormatError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { LazyArray, type RegionReader } from '../../core/lazy-array.js';
import type { Operation } from '../../core/operation.js';
import { formatShape, sameShape } from '../../core/shape.js';
import { Unit } from '../../core/unit.js';
import { Box } from '../../geometry/box.js';
import { Image } from '../../image/image.js';
import type { Mask } from '../../image/mask.js';
import { MaskPlane } from '../../image/mask-schema.js';
import { MaskedImage } from '../../image/masked-image.js';
import type { Projection } from '../../wcs/projection.js';
import { foreignCardsOf, isArrayCard } from '../fits/archive/foreign-cards.js';
import { isMaskPlaneCard } from '../fits/archive/keywords.js';
import { isWholeOrigin, ltvOrigin, offsetWcsOrigin } from '../fits/archive/offset-wcs.js';
import { type HduPlane, openPlane, unitOf } from '../fits/archive/ordinary-image.js';
import type { FitsFile } from '../fits/file.js';
import type { FitsHdu } from '../fits/hdu.js';
import { usedBits } from './mask-bits.js';
import { MAX_PLANES, PlaneDictionary, readPlaneCards } from './plane-dictionary.js';
import type { SettledPlaneMap } from './plane-maps.js';
import { stripArchiveCards } from './table-archive.js';

// What plain `read` and `readLegacy` have in common.

export const PLANE_NAMES = ['image', 'mask', 'variance'] as const;
export type PlaneName = (typeof PLANE_NAMES)[number];

export interface LegacyPlane extends HduPlane {
  readonly hdu: FitsHdu;
  readonly bbox: Box;
}

/** The bits of a mask HDU, and what they mean. */
interface LegacyMask {
  readonly planes: PlaneDictionary;
  /** If the header describes its planes in lsst.images' way, and so needs no renaming. */
  readonly described: SettledPlaneMap | null;
}

export async function openLegacyPlane(hdu: FitsHdu): Promise<LegacyPlane> {
  const plane = await openPlane(hdu);
  const origin = [ltvOrigin(plane.header), offsetWcsOrigin(plane.header, 'A')]
    .map((stated) => stated && { x: Math.round(stated.x), y: Math.round(stated.y) })
    .find(isWholeOrigin);
  return { ...plane, hdu, bbox: Box.fromShape(plane.array.shape, { start: origin ?? [0, 0] }) };
}

/** The image in `first`, and the mask and variance that follow it. */
export async function openLegacyPlanes(file: FitsFile, first: FitsHdu): Promise<Record<PlaneName, LegacyPlane>> {
  const image = await openLegacyPlane(first);
  const following = async (step: number): Promise<LegacyPlane> => {
    const [index, name] = [first.index! + step, PLANE_NAMES[step]];
    const hdu = await file.find(index);
    if (hdu?.kind !== 'image') {
      throw new FormatError('WRONG_TYPE', `it is not an afw MaskedImage: there is no ${name} in HDU ${index}`);
    }
    const plane = await openPlane(hdu);
    if (!sameShape(plane.array.shape, image.array.shape)) {
      const shapes = `${formatShape(plane.array.shape)}, and its image ${formatShape(image.array.shape)}`;
      throw new FormatError('CORRUPT', `its ${name} has shape ${shapes}`);
    }
    return { ...plane, hdu, bbox: image.bbox };
  };
  return { image, mask: await following(1), variance: await following(2) };
}

/** The meaning of a mask HDU's bits. */
export function describeMask({ hdu, header, array: { dtype } }: LegacyPlane): LegacyMask {
  if (!isInteger(dtype) || itemSize(dtype) > 4) {
    throw new FormatError('WRONG_TYPE', `HDU ${hdu.index} is not a mask: its pixels are ${dtype}`);
  }
  const described: SettledPlaneMap = new Map();
  const bits = new Map<string, number>();
  for (let bit = 0; bit < MAX_PLANES; bit++) {
    const [name, description] = ['MSKN', 'MSKD'].map((key) => header.getString(key + String(bit).padStart(4, '0')));
    if (!name?.trim()) continue;
    described.set(name.trim(), new MaskPlane(name, description));
    bits.set(name.trim(), bit);
  }
  if (bits.size > 0) return { planes: new PlaneDictionary(bits), described };
  return { planes: readPlaneCards(header), described: null };
}

/** The same bits, telling `notice` which are set in each region that is read. */
export function watchBits(bits: LazyArray, notice: (used: number) => void): LazyArray {
  const read: RegionReader = async (target, start) => {
    await bits.readInto(target, start);
    notice(usedBits(target));
  };
  return new LazyArray(bits.shape, bits.dtype, read, bits.blocks);
}

export function warnOfUnnamedBits(planes: PlaneDictionary, used: number, operation: Operation): void {
  if (used & ~planes.bitMaskOf(planes.namesIn(used))) {
    operation.warn('LEFT_OUT', 'the mask has bits that no MP_ card names, and they were left out');
  }
}

/** Rubin's calibrated images said adu long after their pixels had become electrons. */
function legacyUnit({ header }: LegacyPlane, primary: Header): Unit | null {
  const unit = unitOf(header);
  if (!unit || primary.get('LSST ISR UNITS') !== 'electron') return unit;
  if (unit.equals('adu')) return Unit.parse('electron');
  return unit.equals('adu2') ? Unit.parse('electron2') : unit;
}

export function toImage(plane: LegacyPlane, primary: Header, projection: Projection | null): Image {
  const { array, bbox, blank } = plane;
  return new Image(array, { bbox, blank, unit: legacyUnit(plane, primary), projection });
}

/** afw often gives the variance the BUNIT of the image. */
export function toMaskedImage(image: Image, mask: Mask, variance: Image, operation: Operation): MaskedImage {
  const unit = image.unit?.pow(2) ?? null;
  if (variance.unit && !variance.unit.equals(unit) && !variance.unit.equals(image.unit)) {
    operation.warn(
      'UNIT_CHANGED',
      `the variance says it is in ${variance.unit}, and is taken to be in ${unit ?? 'no unit'}`,
    );
  }
  return new MaskedImage(image, { mask, variance: variance.view({ unit }) });
}

/** The cards that are not about the file, the pixel grid or the archive. */
export function legacyCards(primary: Header, planes: Partial<Record<PlaneName, LegacyPlane>>): OpaqueMetadata {
  const opaque = new OpaqueMetadata();
  const describing = (header: Header): Header =>
    header.filter((card) => !isArrayCard(card) && !isMaskPlaneCard(card) && card.keyword !== 'EXTTYPE');
  opaque.primaryHeader = describing(stripArchiveCards(foreignCardsOf(primary))).delete(/^LSST BUTLER/);
  for (const [name, { hdu, header }] of Object.entries(planes)) {
    if (hdu.index !== 0) opaque.setExtensionHeader(name, 1, describing(header).delete(/^(RADEC?SYS|EQUINOX|MJDREF)$/));
  }
  return opaque;
}
