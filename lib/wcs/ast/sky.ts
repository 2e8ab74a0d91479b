import { permMap, rotationMap, series, skyFrame } from './build.js';
import { upTo } from './fields.js';
import { type AstFrame, type AstFrameSet, type AstMapping, type Attributes, BASE } from './objects.js';

// AST and astropy tie the older sky systems to ICRS in slightly different ways, up to 30 mas apart. Catalogues are
// matched with astropy, so wherever the date of observation has no bearing we ask AST for astropy's convention.

const FK5_J2000: Attributes = { System: 'FK5', Equinox: 'J2000', Epoch: 'J2000' };
const FK4_B1950_WITHOUT_E_TERMS: Attributes = { System: 'FK4-NO-E', Equinox: 'B1950', Epoch: 'B1950' };

/** From FK4 B1950 without E-terms to FK5 J2000, at epoch B1950 (Murray 1989). */
const FK4_TO_FK5 = [
  [0.9999256794956877, -0.0111814832204662, -0.0048590038153592],
  [0.0111814832391717, 0.9999374848933135, -0.0000271625947142],
  [0.0048590037723143, -0.000027170293744, 0.9999881946023742],
];

/** The galactic pole in FK5 J2000, and the galactic longitude of FK5's pole, in degrees. */
const GALACTIC_POLE = { ra: 192.8594812065348, dec: 27.12825118085622, longitude: 122.9319185680026 };

function turnAbout(axis: 'y' | 'z', degrees: number): AstMapping {
  const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  // biome-ignore format: matrices
  return rotationMap(axis === 'z'
    ? [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]
    : [[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]);
}

function galacticToFk5(): AstMapping {
  const { ra, dec, longitude } = GALACTIC_POLE;
  return series(turnAbout('z', 180 - longitude), turnAbout('y', 90 - dec), turnAbout('z', ra));
}

function fk5ToIcrs(): AstMapping {
  return skyFrame(FK5_J2000).convert(skyFrame({ System: 'ICRS', Epoch: 'J2000' }))!;
}

/** From (longitude, latitude) in a SkyFrame that is ours to change. */
function systemToIcrs(frame: AstFrame): AstMapping | null {
  const to = (attributes: Attributes) => frame.convert(skyFrame(attributes).set({ Domain: frame.domain }));
  const system = frame.get('System');
  if (system.startsWith('FK4') && frame.getNumber('Epoch') === 1950) {
    return series(to(FK4_B1950_WITHOUT_E_TERMS)!, rotationMap(FK4_TO_FK5), fk5ToIcrs());
  }
  if (!['FK5', 'GALACTIC', 'SUPERGALACTIC', 'ECLIPTIC'].includes(system)) {
    return system.toUpperCase() === 'UNKNOWN' ? null : to({ System: 'ICRS', Epoch: frame.get('Epoch') });
  }
  frame.set({ Epoch: 'J2000' });
  // The IAU 2006 ecliptic is tied to ICRS itself, and AST labels the result of that rotation FK5.
  if (system === 'ECLIPTIC') return to(FK5_J2000);
  if (system === 'FK5' && frame.getNumber('Equinox') === 2000) return to({ System: 'ICRS', Epoch: 'J2000' });
  // Precession to exactly J2000 takes in the frame bias as well, which the step to ICRS would then count twice.
  if (system === 'FK5') return series(to({ ...FK5_J2000, Equinox: 'J2000.00000001' })!, fk5ToIcrs());
  return series(to({ System: 'GALACTIC', Epoch: 'J2000' })!, galacticToFk5(), fk5ToIcrs());
}

/** From a SkyFrame's axes, in their order, to ICRS (ra, dec). Null if AST cannot place the system, as with the Sun's. */
export function skyFrameToIcrs(sky: AstFrame): AstMapping | null {
  const frame = sky.copy().clear('Domain').clear('AlignOffset').clear('AlignSystem');
  const order = [frame.getNumber('LonAxis'), frame.getNumber('LatAxis')];
  const toIcrs = systemToIcrs(frame.permuteAxes(order));
  return toIcrs && series(permMap(order, order), toIcrs).simplified();
}

/** The two axes of a frame that lie on the sky, and their SkyFrame. */
export function findSkyAxes(frame: AstFrame): { axes: [number, number]; sky: AstFrame } | null {
  for (const second of upTo(frame.axisCount)) {
    for (const first of upTo(second - 1)) {
      const sky = frame.pickAxes([first, second]);
      if (sky.isA('SkyFrame')) return { axes: [first, second], sky };
    }
  }
  return null;
}

interface PlaneOptions {
  /** The two axes of the base frame that become the inputs; by default 1 and 2. */
  pixelAxes?: readonly [number, number];
  /** Where the plane lies on the base frame's other axes; by default 1, the first pixel of GRID. */
  otherAxesAt?: number;
}

/** Keeps two of `count` axes. Going backwards the others take `values`, in which NaN means unknown. */
function keepAxes(count: number, kept: readonly number[], values: readonly number[]): AstMapping {
  const sources = upTo(count).map((axis) => kept.indexOf(axis) + 1 || (Number.isNaN(values[axis - 1]) ? 0 : -axis));
  return permMap(sources, kept, values);
}

/** From two axes of a FrameSet's base frame to two axes of its current one. */
export function planeMapping(
  frames: AstFrameSet,
  worldAxes: readonly number[],
  options: PlaneOptions = {},
): AstMapping {
  const { pixelAxes = [1, 2], otherAxesAt = 1 } = options;
  const whole = frames.mapping();
  const [inputs, outputs] = [whole.inputCount, whole.outputCount];
  if (inputs === 2 && outputs === 2 && pixelAxes[0] === 1 && worldAxes[0] === 1) return whole;
  const part = inputs < 2 ? null : whole.simplified().split(pixelAxes);
  if (part?.outputs.length === 2 && worldAxes.every((axis) => part.outputs.includes(axis))) {
    const order = worldAxes.map((axis) => part.outputs.indexOf(axis) + 1);
    return series(part.mapping, permMap(order, order));
  }
  // The way back needs the other world axes, which are known only if they are the same all over the plane.
  const plane = series(keepAxes(inputs, pixelAxes, Array(inputs).fill(otherAxesAt)).inverted(), whole);
  const samples = plane.transform([
    [1, 100, 1],
    [1, 1, 100],
  ]);
  const constants = samples.map((values) => (values.every((value) => value === values[0]) ? values[0]! : Number.NaN));
  return series(plane, keepAxes(outputs, worldAxes, constants));
}

/**
 * From two axes of the base frame to ICRS (ra, dec) in radians, whatever the system and order of the sky axes in the
 * current frame, and whatever other axes it has. Null if it has no sky axes that can be placed.
 */
export function mappingToIcrs(frames: AstFrameSet, options?: PlaneOptions): AstMapping | null {
  const found = frames.frame(BASE).axisCount < 2 ? null : findSkyAxes(frames.frame());
  const toIcrs = found && skyFrameToIcrs(found.sky);
  if (!toIcrs) return null;
  const plane = planeMapping(frames, found.axes, options);
  return toIcrs.isA('UnitMap') ? plane : series(plane, toIcrs);
}
