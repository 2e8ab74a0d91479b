import { Card } from '../../core/card.js';
import { Header } from '../../core/header.js';
import { NdArray } from '../../core/ndarray.js';
import { Unit } from '../../core/unit.js';
import { frameSet, parallel, permMap, series, winMap } from '../../wcs/ast/build.js';
import { upTo } from '../../wcs/ast/fields.js';
import { type AstFrameSet, type AstMapping, BASE } from '../../wcs/ast/objects.js';
import { checkedHeader } from '../../wcs/fits/checked-header.js';
import type { FitsTable } from './fits-cube.js';

// An axis with uneven steps, such as a calibrated wavelength, has a FITS form only as a table (the -TAB algorithm).
// AST describes the WCS with a straight line in that axis's place, and then the line's cards are exchanged.

const TABLE_NAME = 'WCS-TAB';

/** Pixel axes that give the world axes of the same numbers, and no others. */
function partOf(mapping: AstMapping, axes: readonly number[]): AstMapping | null {
  const part = mapping.split(axes);
  return part && String(part.outputs) === String(axes) ? part.mapping : null;
}

/** The coordinate of each pixel along one axis. */
function coordinatesAlong(mapping: AstMapping, length: number): Float64Array {
  return mapping.transform([Float64Array.from({ length }, (_, index) => index + 1)])[0]!;
}

/** The cards and the table of the current frame, if one separate axis is all that keeps it from having a FITS form. */
export function tabulate(frames: AstFrameSet, dims: readonly number[]): { cards: Header; tables: FitsTable[] } | null {
  const whole = frames.mapping().simplified();
  if (whole.outputCount !== dims.length) return null;
  for (const axis of upTo(dims.length).reverse()) {
    const others = upTo(dims.length).filter((other) => other !== axis);
    const length = dims[axis - 1]!;
    const [own, rest] = [partOf(whole, [axis]), others.length > 0 ? partOf(whole, others) : null];
    if (!own || length < 2 || (others.length > 0 && !rest)) continue;
    const values = coordinatesAlong(own, length);
    if (!values.every(Number.isFinite) || values[0] === values.at(-1)) continue;

    const line = winMap([1], [length], [values[0]!], [values.at(-1)!]);
    const order = [...others, axis];
    const toOrder = permMap(
      upTo(dims.length).map((other) => order.indexOf(other) + 1),
      order,
    );
    const straightened = rest ? series(toOrder, parallel(rest, line), toOrder.inverted()).simplified() : line;
    const cards = checkedHeader(frameSet(frames.frame(BASE).copy()).addFrame(BASE, straightened, frames.frame()), dims);
    const described = cards && withTable(cards, axis, values);
    if (described) return described;
  }
  return null;
}

function withTable(cards: Header, axis: number, values: Float64Array): { cards: Header; tables: FitsTable[] } | null {
  const step = cards.has(`CD${axis}_${axis}`) ? `CD${axis}_${axis}` : `CDELT${axis}`;
  // AST may have chosen another unit for the cards.
  const factor = (cards.getNumber(step) ?? 1) / ((values.at(-1)! - values[0]!) / (values.length - 1));
  const unitFactor = Number(factor.toPrecision(9));
  const type = cards.getString(`CTYPE${axis}`) ?? '';
  if (!Number.isFinite(unitFactor) || /^.{4}-\w{3}$/.test(type)) return null;
  const tabulated = new Header(cards)
    .set(`CTYPE${axis}`, `${type.slice(0, 4).toUpperCase().padEnd(4, '-')}-TAB`)
    .set(`PS${axis}_0`, TABLE_NAME, 'the extension with the coordinates')
    .set(`PS${axis}_1`, 'COORDS', 'their column');
  for (const keyword of [`CRPIX${axis}`, `CRVAL${axis}`, step]) tabulated.put(Card.float(keyword, 1));
  const array = new NdArray(
    values.map((value) => value * unitFactor),
    [1, values.length, 1],
  );
  const unit = cards.getString(`CUNIT${axis}`);
  const columns = [{ name: 'COORDS', array, unit: unit ? Unit.fromFile(unit) : null }];
  return { cards: tabulated, tables: [{ name: TABLE_NAME, version: 1, columns, header: new Header() }] };
}
