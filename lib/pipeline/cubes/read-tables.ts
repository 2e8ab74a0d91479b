import { WcsError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { lutMap, parallel, series, unitMap } from '../../wcs/ast/build.js';
import { upTo } from '../../wcs/ast/fields.js';
import { type AstFrameSet, type AstMapping, CURRENT } from '../../wcs/ast/objects.js';
import type { FitsTable } from './fits-cube.js';

// A -TAB axis is read as the linear axis that its cards describe, whose values are then looked up in its table.

const TABULATED = /^(.{4})-TAB$/;

function typeOf(header: Header, axis: number): string | null {
  return TABULATED.exec(header.getString(`CTYPE${axis}`) ?? '')?.[1]?.replace(/-+$/, '') ?? null;
}

/** The header with each tabulated axis of its main WCS made linear. */
export function withoutTables(header: Header): Header {
  const linear = header.copy();
  for (const axis of upTo(9)) {
    const type = typeOf(header, axis);
    if (type === null) continue;
    if (/^(RA|DEC|.LON|.LAT)$/.test(type)) throw new WcsError('its sky axes are given by a table');
    linear.set(`CTYPE${axis}`, type).delete(new RegExp(`^P[SV]${axis}_\\d$`));
  }
  return linear;
}

function columnOf(table: FitsTable | undefined, name: string | undefined): Float64Array {
  const column = table?.columns.find((candidate) => candidate.name.toUpperCase() === name?.toUpperCase());
  const isVector = column && 'array' in column && column.array.shape.filter((length) => length > 1).length === 1;
  if (!isVector) throw new WcsError(`the column ${name} of a tabulated axis is missing, or has several axes`);
  return column.array.astype('float64').data;
}

function lookUp(header: Header, axis: number, tables: readonly FitsTable[]): AstMapping {
  const named = (number: number): string | undefined => header.getString(`PS${axis}_${number}`) || undefined;
  const version = header.getNumber(`PV${axis}_1`) ?? 1;
  const table = tables.find((candidate) => candidate.name === named(0) && candidate.version === version);
  const coordinates = lutMap(columnOf(table, named(1)));
  if (named(2) === undefined) return coordinates;
  const index = lutMap(columnOf(table, named(2)));
  if (!index.hasInverse) throw new WcsError('the index of a tabulated axis does not rise or fall steadily');
  return series(index.inverted(), coordinates);
}

/** The frames that `withoutTables(header)` gave, with the tables applied. */
export function withTabulatedAxes(frames: AstFrameSet, header: Header, tables: readonly FitsTable[]): AstFrameSet {
  const axes = upTo(frames.axisCount);
  if (axes.every((axis) => typeOf(header, axis) === null)) return frames;
  const mappings = axes.map((axis) => (typeOf(header, axis) === null ? unitMap(1) : lookUp(header, axis, tables)));
  return frames
    .remapFrame(
      CURRENT,
      mappings.reduce((first, second) => parallel(first, second)),
    )
    .simplified();
}
