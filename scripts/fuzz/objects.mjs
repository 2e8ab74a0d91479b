// One small object of each kind that a file can hold.
import * as starplate from '../../dist/index.js';
import { Random } from './random.mjs';

const { Box, Header, Image, MaskSchema, NdArray, Projection, Transform } = starplate;

/** Text in each image's tree that a mutation can shorten or lengthen, so that the tree keeps its size. */
export const SLACK = '~'.repeat(120);

const BOX = Box.fromShape([48, 48], { start: [96, 144] });
const TAN = { CTYPE1: 'RA---TAN', CTYPE2: 'DEC--TAN', CRVAL1: 53.1, CRVAL2: -28.2, CRPIX1: 1, CRPIX2: 1 };
const SCALE = { CD1_1: -5e-5, CD2_2: 5e-5, RADESYS: 'ICRS' };
const SIP = { CTYPE1: 'RA---TAN-SIP', CTYPE2: 'DEC--TAN-SIP', A_ORDER: 2, A_2_0: 2e-6, B_ORDER: 2, B_1_1: -1e-6 };

/**
 * Absolute pixel (0, 0) is at (53.1, -28.2) degrees.
 * @param {{ sip?: boolean }} [options]
 */
export const skyCards = ({ sip = false } = {}) => Header.from({ ...TAN, ...SCALE, ...(sip && SIP) });

/**
 * @param {Random} random
 * @param {starplate.Box} bbox
 */
export const noise = (random, bbox = BOX) => new Float32Array(bbox.area).map(() => 5 + random.fraction());

/** @param {Random} random */
const imageOf = (random) => new Image(noise(random), { bbox: BOX, unit: 'nJy' });

/**
 * @param {Random} random
 * @param {{ sip?: boolean, planes?: number, bbox?: starplate.Box }} [options]
 */
export function maskedImage(random, { sip = false, planes = 12, bbox = BOX } = {}) {
  const exposure = new starplate.MaskedImage(new Image(noise(random, bbox), { bbox, unit: 'nJy' }), {
    variance: new Image(noise(random, bbox), { bbox }),
    maskSchema: new MaskSchema(Array.from({ length: planes }, (_, plane) => (plane ? `PLANE_${plane}` : 'BAD'))),
    projection: Projection.fromFitsWcs(skyCards({ sip }), new starplate.GeneralFrame({ unit: 'pixel' })),
    metadata: { slack: SLACK, exposure: 30.5 },
  });
  exposure.image.array.set(1, 2, Number.NaN);
  for (const plane of exposure.mask.schema.names) {
    const isSet = new Uint8Array(bbox.area).map(() => Number(random.fraction() < 0.05));
    exposure.mask.set(plane, isSet);
  }
  return exposure;
}

/** @param {Random} random */
export function splineField(random) {
  const data = new NdArray(noise(random).slice(0, 25), [5, 5]);
  return new starplate.SplineField(BOX, data, { y: BOX.y.linspace({ count: 5 }), x: BOX.x.linspace({ count: 5 }) });
}

/** @param {Random} random */
function compositeField(random) {
  const triangle = new starplate.Polygon({ x: [144, 191, 150], y: [96, 100, 143] });
  const chebyshev = new starplate.ChebyshevField(triangle, [[2, 0.5]]);
  return new starplate.SumField([splineField(random), new starplate.ProductField([chebyshev, chebyshev])]);
}

/** @param {Random} random */
export function cellCoadd(random) {
  const bounds = new starplate.CellGridBounds(new starplate.CellGrid(BOX, [24, 24]));
  const polygon = new starplate.Polygon({ x: [100, 300, 200], y: [50, 60, 200] });
  const visit = { instrument: 'TestCam', visit: 2026010500100, detector: 7 };
  const fractions = { overlaps_center: true, overlap_fraction: 1, unmasked_fraction: 0.5, weight: 2 };
  const shape = { psf_shape_xx: 4, psf_shape_yy: 4, psf_shape_xy: 0, psf_shape_flag: false };
  const cells = [...bounds.cellIndices()].map(({ i, j }) => ({ cell_i: i, cell_j: j }));
  const tract = new starplate.TractFrame({ skymap: 'cells', tract: 9813, bbox: Box.fromShape([3000, 3000]) });
  return new starplate.CellCoadd(imageOf(random), {
    maskSchema: new MaskSchema(['NO_DATA', 'DETECTED']),
    projection: Projection.fromFitsWcs(skyCards(), tract),
    noiseRealizations: [imageOf(random)],
    maskFractions: { rejected: new Image(0.25, { bbox: BOX, dtype: 'float32' }) },
    band: 'r',
    psf: new starplate.CellPointSpreadFunction(new NdArray(noise(random).slice(0, 100), [2, 2, 5, 5]), bounds),
    patch: new starplate.PatchDefinition({ id: 43, index: [4, 3], innerBbox: BOX, cells: bounds.grid }),
    provenance: new starplate.CoaddProvenance(
      [{ ...visit, physical_filter: 'r_57', day_obs: 20260105, polygon }],
      cells.map((cell) => ({ ...cell, ...visit, ...fractions, ...shape })),
    ),
    apertureCorrections: [['flux', new starplate.CellField(bounds, new NdArray(noise(random).slice(0, 4), [2, 2]))]],
    backgrounds: new starplate.BackgroundMap([{ name: 'sky', field: splineField(random) }]),
    metadata: { slack: SLACK },
  });
}

/** @param {Random} random */
export function visitImage(random) {
  const [instrument, bbox] = ['TestCam', Box.fromShape([200, 200])];
  const pixels = new starplate.DetectorFrame({ instrument, visit: 12, detector: 7, bbox });
  const focalPlane = new starplate.FocalPlaneFrame({ instrument, unit: 'mm' });
  const scaling = (/** @type {number} */ factor) => [
    [factor, 0],
    [0, factor],
  ];
  const optics = Transform.affine(focalPlane, new starplate.FieldAngleFrame({ instrument }), scaling(1e-4));
  const detector = new starplate.Detector({
    name: 'R01_S21',
    id: 7,
    type: 'SCIENCE',
    serial: 'SN-007',
    bbox,
    orientation: { focalPlaneX: 0, focalPlaneY: 0, focalPlaneZ: 0 },
    pixelSize: 0.01,
    physicalType: 'ITL',
    frames: starplate.CameraFrameSet.fromTransforms(optics, [Transform.affine(pixels, focalPlane, scaling(0.01))]),
    visit: 12,
  });
  return new starplate.VisitImage(imageOf(random), {
    maskSchema: new MaskSchema(['BAD']),
    projection: Projection.fromFitsWcs(skyCards({ sip: true }), pixels),
    obsInfo: { instrument, physicalFilter: 'r_57' },
    band: 'r',
    psf: new starplate.GaussianPointSpreadFunction(2, { bounds: bbox, stampSize: 7 }),
    detector,
    photometricScaling: new starplate.ChebyshevField(bbox, [[2, 0.5]], { unit: 'nJy / electron' }),
    backgrounds: new starplate.BackgroundMap([{ name: 'sky', field: compositeField(random) }]),
    metadata: { slack: SLACK },
  });
}

/** @returns {Record<string, starplate.Serializable>} */
export function objectOfEachKind() {
  const random = new Random(0);
  const metadata = { slack: SLACK };
  const counts = Uint16Array.from(noise(random), (value) => 1000 * value);
  const sip = maskedImage(random, { sip: true, planes: 40 });
  sip.opaqueMetadata.primaryHeader.set('OBSERVER', 'a name that is too long for one card, '.repeat(3));
  return {
    counts: new Image(counts, { bbox: BOX, blank: 65535, unit: 'adu', metadata }),
    color: new starplate.ColorImage(7, { bbox: BOX, metadata }),
    masked: maskedImage(random),
    sip,
    coadd: cellCoadd(random),
    visit: visitImage(random),
    field: compositeField(random),
  };
}
