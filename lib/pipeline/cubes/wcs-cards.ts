import { createHash } from 'node:crypto';
import { Card } from '../../core/card.js';
import { Header } from '../../core/header.js';
import { NdArray } from '../../core/ndarray.js';
import type { Operation } from '../../core/operation.js';
import type { Shape } from '../../core/shape.js';
import type { Ndf } from '../../formats/ndf/model/ndf.js';
import { worldFramesOf } from '../../formats/ndf/wcs/frame-sets.js';
import { wcsLetterOf } from '../../wcs/fits/cards.js';
import { checkedHeader } from '../../wcs/fits/checked-header.js';
import { type FitsTable, FRAME_SET_TABLE } from './fits-cube.js';
import { tabulate } from './tabulated-axis.js';

interface FitsWcs {
  readonly cards: Header;
  readonly tables: readonly FitsTable[];
}

/** Changes if a program cuts the array or touches its WCS cards. */
function fingerprint(header: Header, shape: Shape): string {
  const cards = [...header].filter(({ keyword }) => wcsLetterOf(keyword) !== null);
  const facts = [String(shape), ...cards.map(({ keyword, value }) => `${keyword}=${value}`).sort()];
  return createHash('sha256').update(facts.join('\n')).digest('hex').slice(0, 16);
}

/** An NDF's WCS and AXIS as FITS cards, and in tables where cards are not enough. Null if it has neither. */
export async function describeWcs(ndf: Ndf, operation: Operation): Promise<FitsWcs | null> {
  const { frameSet } = await ndf.readWcs({ limits: operation.limits, signal: operation.signal });
  const frames = worldFramesOf(frameSet, { hasAxes: ndf.axes !== null });
  if (!frames) return null;
  const dims = ndf.shape.toReversed();
  const plain = checkedHeader(frames, dims);
  const { cards, tables } = plain
    ? { cards: plain, tables: [] }
    : (tabulate(frames, dims) ?? { cards: new Header(), tables: [] });
  const described = [...cards].filter(({ keyword }) => /^CRPIX1[A-Z]?$/.test(keyword)).length;
  if (described < frames.frameCount - 1) {
    const what = described === 0 ? 'its WCS' : 'some of its coordinate systems';
    const problem = `FITS cards cannot describe ${what}`;
    operation.warn('WCS_NOT_FITS', `${problem}, so only Starplate will find it, in the extension ${FRAME_SET_TABLE}`);
  } else if (plain && !ndf.axes) {
    return { cards, tables };
  }
  const text = new NdArray(new Uint8Array(Buffer.from(frames.dump({ indent: 0 }))));
  const header = new Header([Card.of('WCSHASH', fingerprint(cards, ndf.shape), 'of the WCS cards that this refines')]);
  const columns = [{ name: 'TEXT', array: text.reshape([1, text.size]) }];
  return { cards, tables: [...tables, { name: FRAME_SET_TABLE, version: 1, columns, header }] };
}

/** The text of the FrameSet that `describeWcs` left in a table, unless the array or its cards have changed since. */
export function storedFrameSetText(header: Header, shape: Shape, tables: readonly FitsTable[]): string | null {
  const table = tables.find(({ name }) => name === FRAME_SET_TABLE);
  const [column] = table?.header.get('WCSHASH') === fingerprint(header, shape) ? table.columns : [];
  const bytes = column && 'array' in column && column.array.dtype === 'uint8' ? column.array.toTypedArray() : null;
  return bytes && Buffer.from(bytes as Uint8Array).toString();
}
