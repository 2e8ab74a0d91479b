import {
  BackgroundMap,
  Box,
  CellCoadd,
  CellField,
  CellGrid,
  CellGridBounds,
  CellPointSpreadFunction,
  CoaddProvenance,
  Header,
  Image,
  MaskSchema,
  NdArray,
  PatchDefinition,
  Polygon,
  Projection,
  SplineField,
  TractFrame,
} from '../../lib/index.js';
import { seededRandom } from './samples.js';

const PATCH_START = [11850, 8850];
const PLANES = 'NO_DATA INTERPOLATED COSMIC_RAY SATURATED DETECTION_EDGE CLIPPED REJECTED DETECTED INEXACT_PSF';
const KERNEL_SIZE = 35;
const INPUTS = 100;
const CONTRIBUTIONS_PER_CELL = 20_000 / 22 ** 2;
const APERTURE_CORRECTIONS = 20;

/** A TAN projection from the pixels of a tract. */
export function tractProjection() {
  const header = Header.from({
    CTYPE1: 'RA---TAN',
    CTYPE2: 'DEC--TAN',
    CRVAL1: 150.1,
    CRVAL2: 2.2,
    CRPIX1: 15000,
    CRPIX2: 15000,
    CDELT1: -0.2 / 3600,
    CDELT2: 0.2 / 3600,
    RADESYS: 'ICRS',
  });
  const bbox = Box.fromShape([30000, 30000]);
  return Projection.fromFitsWcs(header, new TractFrame({ skymap: 'test_cells', tract: 9813, bbox }));
}

/**
 * A coadd like one patch of a Rubin data release, the same for the same options. By default it has 22x22 cells of 150
 * pixels (3300x3300, about 200 MB in memory), 100 inputs and 20,000 contributions, a noise realization, a mask
 * fraction, 35x35 PSFs, 20 aperture corrections and two backgrounds. Its first pixel is at (y, x) = (11850, 8850).
 */
export function realisticCoadd({ cells = 22, cellSize = 150, seed = 1 } = {}) {
  const random = seededRandom(seed);
  const bbox = Box.fromShape([cells * cellSize, cells * cellSize], { start: PATCH_START });
  const bounds = new CellGridBounds(new CellGrid(bbox, [cellSize, cellSize]));
  const pixels = (next) => {
    const values = new Float32Array(bbox.area);
    for (let at = 0; at < values.length; at++) values[at] = next();
    return values;
  };
  // The sum of three uniform numbers is close enough to a Gaussian to compress as one does.
  const noise = (mean, sigma) => pixels(() => mean + 2 * sigma * (random() + random() + random() - 1.5));
  const perCell = () => NdArray.from(Array.from({ length: cells }, () => Array.from({ length: cells }, random)));
  const coadd = new CellCoadd(new Image(noise(0, 3), { bbox, unit: 'nJy' }), {
    variance: new Image(noise(9, 0.1), { bbox }),
    maskSchema: new MaskSchema(PLANES.split(' ')),
    projection: tractProjection(),
    noiseRealizations: [new Image(noise(0, 3), { bbox, unit: 'nJy' })],
    maskFractions: { rejected: new Image(sparse(new Float32Array(bbox.area), random), { bbox }) },
    band: 'r',
    psf: new CellPointSpreadFunction(kernels(cells, random), bounds),
    patch: new PatchDefinition({ id: 43, index: [4, 3], innerBbox: bbox, cells: bounds.grid }),
    provenance: provenanceOf(bounds, random),
    apertureCorrections: Array.from({ length: APERTURE_CORRECTIONS }, (_, n) => [
      `algorithm_${n}_instFlux`,
      new CellField(bounds, perCell()),
    ]),
    backgrounds: new BackgroundMap(
      ['object', 'pretty'].map((name) => ({ name, field: background(bbox, random) })),
      { subtracted: 'object' },
    ),
  });
  for (const plane of coadd.mask.schema.names) {
    coadd.mask.set(plane, sparse(new Uint8Array(bbox.area), random, 1));
  }
  return coadd;
}

/** Sets about one element in 200, to `value` or else at random. */
function sparse(array, random, value) {
  const { length } = array;
  for (let count = 0; count < length / 200; count++) array[Math.floor(random() * length)] = value ?? random();
  return array;
}

function kernels(cells, random) {
  const array = NdArray.zeros([cells, cells, KERNEL_SIZE, KERNEL_SIZE]);
  const middle = (KERNEL_SIZE - 1) / 2;
  for (let start = 0; start < array.size; start += KERNEL_SIZE ** 2) {
    const [sigmaY, sigmaX] = [2 + random() / 2, 2 + random() / 2];
    for (let at = 0; at < KERNEL_SIZE ** 2; at++) {
      const [y, x] = [(Math.floor(at / KERNEL_SIZE) - middle) / sigmaY, ((at % KERNEL_SIZE) - middle) / sigmaX];
      array.data[start + at] = (Math.exp(-(x * x + y * y) / 2) + 1e-5 * random()) / (2 * Math.PI * sigmaX * sigmaY);
    }
  }
  return array;
}

function provenanceOf(bounds, random) {
  const { x, y } = bounds.bbox.center;
  const inputs = Array.from({ length: INPUTS }, (_, n) => {
    const length = 4 + (n % 5);
    const corners = Array.from({ length }, (_, at) => (2 * Math.PI * at) / length);
    const radius = 2000 + 1000 * random();
    return {
      instrument: 'TestCam',
      visit: 2026010500100 + n,
      detector: n % 189,
      physical_filter: 'r_57',
      day_obs: 20260105,
      polygon: new Polygon({
        x: corners.map((angle) => x + radius * Math.cos(angle)),
        y: corners.map((angle) => y + radius * Math.sin(angle)),
      }),
    };
  });
  const contributions = [...bounds.cellIndices()].flatMap(({ i, j }, at) => {
    const length = Math.round((at + 1) * CONTRIBUTIONS_PER_CELL) - Math.round(at * CONTRIBUTIONS_PER_CELL);
    const first = Math.floor(random() * INPUTS);
    return Array.from({ length }, (_, n) => {
      const { instrument, visit, detector } = inputs[(first + n) % INPUTS];
      return {
        cell_i: i,
        cell_j: j,
        instrument,
        visit,
        detector,
        overlaps_center: random() < 0.95,
        overlap_fraction: random(),
        unmasked_fraction: random(),
        weight: random(),
        psf_shape_xx: 4 + random(),
        psf_shape_yy: 4 + random(),
        psf_shape_xy: random() - 0.5,
        psf_shape_flag: random() < 0.01,
      };
    });
  });
  return new CoaddProvenance(inputs, contributions);
}

function background(bbox, random) {
  const count = Math.max(Math.ceil(bbox.x.size / 128), 3);
  const data = Array.from({ length: count }, () => Array.from({ length: count }, random));
  return new SplineField(bbox, data, { y: bbox.y.linspace({ count }), x: bbox.x.linspace({ count }), unit: 'nJy' });
}
