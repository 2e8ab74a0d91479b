import { WcsError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { Unit } from '../../core/unit.js';
import { plainFrame, series, shiftMap, skyFrame, winMap } from '../ast/build.js';
import { type AstFrameSet, type AstMapping, BASE, CURRENT } from '../ast/objects.js';
import { mappingToIcrs, planeMapping, skyFrameToIcrs } from '../ast/sky.js';
import type { Frame } from '../frames.js';
import { hasCelestialWcs, imageAxesOf, skyAxesOf } from './cards.js';
import { correctSkyAxes, onlyAxes, tidied, type Warn, warnOfLookupTables } from './corrections.js';
import { readPreparedCards } from './fits-chan.js';

/** The absolute coordinates of a header's first pixel. */
export interface Origin {
  readonly x: number;
  readonly y: number;
}

interface HeaderReading {
  /** From absolute pixels to the wanted frame: a FrameSet, unless the header needs more than two axes. */
  readonly mapping: AstMapping;
  /** The corrected cards of the image's two axes, if those describe it alone. */
  readonly cards: Header | null;
}

function unplaceable(header: Header): WcsError {
  const types = imageAxesOf(header).map((axis) => header.getString(`CTYPE${axis}`) ?? 'none');
  return new WcsError(`the header has no celestial WCS that can be placed in ICRS (axis types: ${types.join(', ')})`);
}

function pixelsToGrid({ x, y }: Origin): AstMapping {
  return shiftMap([1 - x, 1 - y]);
}

function addIcrsFrame(frames: AstFrameSet): boolean {
  const toIcrs = frames.frame().isA('SkyFrame') ? skyFrameToIcrs(frames.frame()) : null;
  if (toIcrs && !toIcrs.isA('UnitMap')) frames.addFrame(CURRENT, toIcrs, skyFrame({ System: 'ICRS' }));
  return toIcrs !== null;
}

/** Scales the world axes to a frame's unit. An axis with no unit is taken to be in it already. */
function scaledTo(frames: AstFrameSet, axes: readonly number[], header: Header, unit: Unit): AstMapping {
  const factors = axes.map((axis) => {
    const text = skyAxesOf(header)?.includes(axis) ? 'rad' : header.getString(`CUNIT${axis}`);
    return text ? Unit.fromFile(text).factorTo(unit) : 1;
  });
  return series(
    planeMapping(frames, axes, { pixelAxes: [axes[0]!, axes[1]!] }),
    winMap([0, 0], [1, 1], [0, 0], factors),
  );
}

/** Reads the cards of one WCS, as `selectWcs` gives them. */
export function readWcs(selected: Header, outFrame: Frame, origin: Origin, warn: Warn): HeaderReading {
  const toSky = outFrame.frameType === 'ICRS';
  if (toSky && skyAxesOf(selected) === null) throw unplaceable(selected);
  warnOfLookupTables(selected, warn);
  const whole = tidied(selected, warn);
  const imageAxes = imageAxesOf(whole);
  const plane = !toSky || hasCelestialWcs(whole) ? onlyAxes(whole, imageAxes) : null;
  const cards = plane ?? whole;
  correctSkyAxes(cards, warn);
  const frames = readPreparedCards(cards, warn, { intermediate: toSky && plane !== null });
  if (frames === null) throw new WcsError('the header has no complete WCS: it needs CTYPE, CRPIX and CRVAL cards');
  if (!toSky) {
    const toWorld = scaledTo(frames, plane ? [1, 2] : imageAxes, cards, outFrame.unit);
    return { mapping: series(pixelsToGrid(origin), toWorld), cards: null };
  }
  if (plane === null) {
    const toIcrs = mappingToIcrs(frames, { pixelAxes: imageAxes });
    if (toIcrs === null) throw unplaceable(selected);
    return { mapping: series(pixelsToGrid(origin), toIcrs), cards: null };
  }
  if (!addIcrsFrame(frames)) throw unplaceable(selected);
  const sky = frames.current;
  frames.addFrame(BASE, shiftMap([origin.x - 1, origin.y - 1]), plainFrame(2, { Domain: 'PIXEL' }));
  frames.base = frames.current;
  frames.current = sky;
  return { mapping: frames, cards };
}
