import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { GeneralFrame, Header, NdArray, Projection, SplineField } from 'starplate';
import { nativeFlags } from '../../setup/flags.mjs';
import { compiler } from '../../setup/requirements.mjs';
import { run } from '../../setup/shell.mjs';
import { outputOf } from '../commands.mjs';
import { BBOX, SHAPE, seededRandom, sparseFlags, uniform } from '../work.mjs';

/**
 * @typedef {import('../bench.mjs').Bench} Bench
 * @typedef {import('../bench.mjs').Row} Row
 */

const ONE_POINT_SOURCE = fileURLToPath(new URL('../peers/one-point.c', import.meta.url));
const SINGLE_POINTS = 50_000;
const KNOTS = 32;
/** 0.01 milliarcseconds. */
const SKY_TOLERANCE_DEGREES = 1e-5 / 3600;
const PLANE = 'CROSSTALK';

// biome-ignore format: a table
export const TAN = {
  CTYPE1: 'RA---TAN', CTYPE2: 'DEC--TAN', RADESYS: 'ICRS', CRVAL1: 53.1, CRVAL2: -28.2, CRPIX1: 2036.5, CRPIX2: 2000.5,
  CD1_1: -5.37e-5, CD1_2: 1.44e-5, CD2_1: 1.44e-5, CD2_2: 5.37e-5,
};
// biome-ignore format: a table
const SIP = {
  ...TAN, CTYPE1: 'RA---TAN-SIP', CTYPE2: 'DEC--TAN-SIP', A_ORDER: 3, B_ORDER: 3,
  A_2_0: 2e-7, A_1_1: -3e-7, A_0_2: 1e-7, A_3_0: 4e-11, A_2_1: -2e-11, A_1_2: 3e-11, A_0_3: 1e-11,
  B_2_0: -1e-7, B_1_1: 2e-7, B_0_2: 3e-7, B_3_0: -1e-11, B_2_1: 3e-11, B_1_2: -2e-11, B_0_3: 4e-11,
};

/** @param {Record<string, string | number>} cards */
export function projectionOf(cards) {
  return Projection.fromFitsWcs(Header.from(cards), new GeneralFrame());
}

/** @param {Float64Array[]} arrays */
function vectors(...arrays) {
  return arrays.map((values) => new NdArray(values));
}

/**
 * Pixel positions all over the image, which Python is given too.
 * @param {Bench} bench
 * @param {number} count
 */
async function sharePoints({ python }, count) {
  const random = seededRandom(3);
  const [y, x] = [uniform(count, SHAPE[0] - 1, random), uniform(count, SHAPE[1] - 1, random)];
  await python.call('take_points', python.send(vectors(x, y)));
  return { x, y };
}

/**
 * @param {string} kind
 * @param {Record<string, string | number>} cards
 * @returns {Row}
 */
function skyRow(kind, cards) {
  /** @param {Bench} bench */
  async function measure(bench) {
    const [points, projection] = [await sharePoints(bench, 1e6), projectionOf(cards)];
    return bench.race({
      ours: () => projection.pixelToSky(points),
      theirs: () => bench.python.call('pixel_to_sky', cards),
      verify: ({ raDeg, decDeg }) => bench.python.expectSame(vectors(raDeg, decDeg), SKY_TOLERANCE_DEGREES),
    });
  }
  const title = `10^6 points to the sky, ${kind}`;
  return { name: `sky-${kind.toLowerCase()}`, title, peer: 'astropy', target: { faster: 1.5 }, measure };
}

/** @type {Row['measure']} */
async function measureOnePoint(bench) {
  const [program, mapping] = [bench.path('one-point'), bench.path('mapping.ast')];
  const { compile, link } = nativeFlags();
  const folders = compile.filter((flag) => flag.startsWith('-isystem'));
  // AST's graphics calls, which the program never reaches, stay undefined.
  const lenient = process.platform === 'linux' ? ['-Wl,--allow-shlib-undefined'] : [];
  run(compiler(), ['-O2', ...folders, '-x', 'c', ONE_POINT_SOURCE, '-o', program, ...link, ...lenient]);
  const projection = projectionOf(TAN);
  writeFileSync(mapping, `${projection.pixelToSkyTransform.show({ simplified: true })}\n`);

  let theirSum = Number.NaN;
  const { ours, theirs } = await bench.race({
    ours: () => {
      let sum = 0;
      for (let point = 0; point < SINGLE_POINTS; point++) {
        const { ra, dec } = projection.pixelToSky({ x: (point % 4000) + 0.25, y: point / 16 });
        sum += ra + 2 * dec;
      }
      return sum;
    },
    theirs: async () => {
      const { time, sum } = JSON.parse(await outputOf(program, [mapping, String(SINGLE_POINTS)]));
      theirSum = sum;
      return time;
    },
    verify: async (sum) => assert.ok(Math.abs(sum - theirSum) < 1e-9, `the sums differ: ${sum} and ${theirSum}`),
  });
  /** @param {number} time */
  const each = (time) => (1000 * time) / SINGLE_POINTS;
  return { ours: ours.map(each), theirs: each(theirs), unit: 'µs' };
}

/**
 * Gives Python the knots and values of a spline. Returns a function that builds it, since the peer's time includes that.
 * @param {Bench} bench
 */
async function shareSpline({ python }) {
  /** @param {number} length */
  const centres = (length) => Float64Array.from({ length: KNOTS }, (_, knot) => ((knot + 0.5) * length) / KNOTS);
  const [y, x] = [centres(SHAPE[0]), centres(SHAPE[1])];
  const data = new NdArray(uniform(KNOTS * KNOTS, 100, seededRandom(4)), [KNOTS, KNOTS]);
  await python.call('take_spline', python.send([...vectors(y, x), data]));
  return () => new SplineField(BBOX, data, { y, x });
}

/** @type {Row['measure']} */
async function measureRender(bench) {
  const buildSpline = await shareSpline(bench);
  return bench.race({
    ours: () => buildSpline().render(),
    theirs: () => bench.python.call('render_spline', SHAPE),
    verify: ({ array }) => bench.python.expectSame([array], 1e-9),
  });
}

/**
 * @param {string} peerFunction
 * @returns {Row['measure']}
 */
function scatteredAgainst(peerFunction) {
  return async (bench) => {
    const [buildSpline, points] = [await shareSpline(bench), await sharePoints(bench, 1e4)];
    return bench.race({
      ours: () => buildSpline().evaluate(points),
      theirs: () => bench.python.call(peerFunction),
      verify: (values) => bench.python.expectSame(vectors(values), 1e-9),
    });
  };
}

/** @type {Row['measure']} */
async function measureMaskGet(bench) {
  const { mask } = await bench.exposure();
  return bench.race({
    ours: () => mask.get(PLANE),
    theirs: () => bench.python.call('mask_get', mask.schema.bit(PLANE)),
    verify: (flags) => bench.python.expectSame([flags]),
  });
}

/** @type {Row['measure']} */
async function measureMaskSet(bench) {
  const original = (await bench.exposure()).mask;
  const [mask, flags] = [original.copy(), sparseFlags(seededRandom(5))];
  await bench.python.call('take_flags', bench.python.send([flags]));
  return bench.race({
    reset: () => mask.array.assign(original.array),
    ours: () => mask.set(PLANE, flags),
    theirs: () => bench.python.call('mask_set', mask.schema.bit(PLANE)),
    verify: () => bench.python.expectSame([mask.array]),
  });
}

/** @type {Row[]} */
// biome-ignore format: a table
export const COMPUTE_ROWS = [
  skyRow('TAN', TAN),
  skyRow('SIP', SIP),
  { name: 'sky-point', title: 'One point to the sky', peer: 'astTran2', target: { atMost: 1.3 },
    measure: measureOnePoint },
  { name: 'spline-render', title: 'Render a spline field', peer: 'scipy', target: { faster: 5 },
    measure: measureRender },
  { name: 'spline-points', title: 'That field at 10^4 points', peer: 'scipy', target: { faster: 50 },
    measure: scatteredAgainst('spline_at_points') },
  { name: 'spline-batched', title: 'The same, scipy batched by hand', peer: 'scipy', target: null,
    measure: scatteredAgainst('spline_at_points_batched') },
  { name: 'mask-get', title: 'Mask get', peer: 'numpy', target: { faster: 2 }, measure: measureMaskGet },
  { name: 'mask-set', title: 'Mask set', peer: 'numpy', target: { faster: 2 }, measure: measureMaskSet },
];
