import { isWholeArrayCard } from '../../archive/opaque-metadata.js';
import { FormatError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import type { Operation } from '../../core/operation.js';
import { Unit } from '../../core/unit.js';
import { foreignCardsOf } from '../../formats/fits/archive/foreign-cards.js';
import { isGridCard } from '../../formats/fits/archive/keywords.js';
import { namesOfUnmodelled } from '../../formats/ndf/kept-components.js';
import { tellsOfOtherShape } from '../../formats/ndf/model/fits-extension.js';
import type { Ndf } from '../../formats/ndf/model/ndf.js';
import { pixelsOf } from '../../formats/ndf/read/ndf-image.js';
import { wcsLetterOf } from '../../wcs/fits/cards.js';
import { hasMainWcs } from '../../wcs/fits/checked-header.js';
import type { FitsCube } from './fits-cube.js';
import { qualityCardsOf } from './quality-cards.js';
import { describeWcs } from './wcs-cards.js';

/** An NDF of any number of axes in the terms of FITS. Nothing large is read. */
export async function fitsCubeOf(ndf: Ndf, operation: Operation): Promise<FitsCube> {
  const { data, variance, quality, units } = ndf;
  if (data.imaginary) throw new FormatError('UNSUPPORTED', 'its data are complex, which a FITS image cannot be');
  const wcs = await describeWcs(ndf, operation);
  const grid = new Header(wcs?.cards);
  for (const [axis, first] of ndf.lbnd.entries()) grid.set(`LBOUND${axis + 1}`, first, 'index of the first pixel');

  const header = grid.copy();
  if (units !== null) header.set('BUNIT', units);
  const kept = keptCardsOf(ndf, wcs !== null, operation);
  const { title, label } = ndf;
  if (title !== null && title !== kept.get('OBJECT')) header.set(kept.has('OBJECT') ? 'TITLE' : 'OBJECT', title);
  if (label !== null) header.set('LABEL', label);
  header.append(kept.filter((card) => card.isCommentary || !header.has(card.keyword)));

  const lost = namesOfUnmodelled(ndf, ['TITLE', 'LABEL', 'AXIS']);
  if (ndf.axes?.some((axis) => axis.widths || axis.variance)) lost.push('the widths and variances of the axes');
  if (lost.length > 0)
    operation.warn('LEFT_OUT', `FITS has no place for these, so they were left out: ${lost.join(', ')}`);

  const varianceHeader = grid.copy();
  if (units?.trim()) varianceHeader.set('BUNIT', Unit.fromFile(units).pow(2).toFits());
  return {
    data: { ...pixelsOf(data), header },
    variance: variance && { ...pixelsOf(variance), header: varianceHeader },
    quality: quality && { array: quality.values!, blank: null, header: grid.copy().append(qualityCardsOf(ndf)) },
    tables: wcs?.tables ?? [],
  };
}

/** Starlink never updates the WCS cards in MORE.FITS, so they stay only if they are all there is and still hold. */
function keptCardsOf(ndf: Ndf, hasWcs: boolean, operation: Operation): Header {
  const stored = ndf.fits ?? new Header();
  const cards = foreignCardsOf(stored);
  if (tellsOfOtherShape(stored, ndf.shape)) cards.delete(isWholeArrayCard);
  if (hasWcs) return cards.delete((card) => isGridCard(card) || wcsLetterOf(card.keyword) !== null);
  const dims = ndf.shape.toReversed();
  const holds = (first: number, axis: number): boolean =>
    first === (stored.get(`LBOUND${axis + 1}`) ?? 1) && dims[axis] === (stored.get(`NAXIS${axis + 1}`) ?? dims[axis]);
  if (ndf.lbnd.every(holds)) return cards;
  if (hasMainWcs(cards))
    operation.warn('LEFT_OUT', 'its FITS cards describe other pixel bounds, so their WCS was left out');
  return cards.delete(isGridCard);
}
