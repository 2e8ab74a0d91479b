import { printTree } from '../../lib/archive/json-printer.js';
import {
  BackgroundMap,
  Box,
  CameraFrameSet,
  ChebyshevField,
  Detector,
  DetectorFrame,
  FieldAngleFrame,
  FocalPlaneFrame,
  GaussianPointSpreadFunction,
  Header,
  Image,
  MaskSchema,
  Projection,
  read,
  Transform,
  toBytes,
  VisitImage,
} from '../../lib/index.js';
import { ignoreWarnings, treeOf } from '../support/containers.js';

export const box = (y, x, rows, columns) => Box.fromShape([rows, columns], { start: [y, x] });

/** The bytes of an object's JSON file, after `change` has been made to its tree. */
export async function editedFile(object, change) {
  const tree = await treeOf(await toBytes(object, { format: 'json' }));
  change(tree);
  return Buffer.from(printTree(tree));
}

export const readEdited = async (object, change, options = ignoreWarnings) =>
  read(await editedFile(object, change), options);

export const columnOf = (table, name) => table.columns.find((column) => column.name === name).data;

const DETECTOR_BOX = box(0, 0, 60, 80);
const DETECTOR_FRAME = new DetectorFrame({ instrument: 'TestCam', visit: 12, detector: 7, bbox: DETECTOR_BOX });

/** A detector of 0.01 mm pixels, whose first one is at (-20, 10) mm, in a camera of 1e-4 radians to the millimetre. */
export function detectorOptions() {
  const focalPlane = new FocalPlaneFrame({ instrument: 'TestCam', unit: 'mm' });
  const optics = Transform.affine(focalPlane, new FieldAngleFrame({ instrument: 'TestCam' }), [
    [1e-4, 0],
    [0, 1e-4],
  ]);
  const placement = Transform.affine(DETECTOR_FRAME, focalPlane, [
    [0.01, 0, -20],
    [0, 0.01, 10],
    [0, 0, 1],
  ]);
  return {
    name: 'R01_S21',
    id: 7,
    type: 'SCIENCE',
    serial: 'SN-007',
    bbox: DETECTOR_BOX,
    orientation: { focalPlaneX: -20, focalPlaneY: 10, focalPlaneZ: 0 },
    pixelSize: 0.01,
    physicalType: 'ITL',
    frames: CameraFrameSet.fromTransforms(optics, [placement]),
    visit: 12,
  };
}

/** The photometric scaling of `visitOptions`, in nJy per electron. */
export const scalingAt = (x) => 2 + (x - 39.5) / 80;

export function visitOptions() {
  const header = Header.from({
    CTYPE1: 'RA---TAN',
    CTYPE2: 'DEC--TAN',
    CRVAL1: 10,
    CRVAL2: 20,
    CRPIX1: 1,
    CRPIX2: 1,
    CDELT1: -1e-4,
    CDELT2: 1e-4,
  });
  return {
    maskSchema: new MaskSchema(['BAD']),
    projection: Projection.fromFitsWcs(header, DETECTOR_FRAME),
    obsInfo: { instrument: 'TestCam', physicalFilter: 'r_57' },
    band: 'r',
    psf: new GaussianPointSpreadFunction(2, { bounds: DETECTOR_BOX, stampSize: 7 }),
    detector: new Detector(detectorOptions()),
    photometricScaling: new ChebyshevField(DETECTOR_BOX, [[2, 0.5]], { unit: 'nJy / electron' }),
    backgrounds: new BackgroundMap([{ name: 'sky', field: new ChebyshevField(DETECTOR_BOX, [[5]]) }], {
      subtracted: 'sky',
    }),
  };
}

/** 20 rows of 30 pixels from (y, x) = (5, 10), all 100 nJy with a variance of 1. */
export function sampleVisit(
  options = {},
  image = new Image(100, { bbox: box(5, 10, 20, 30), dtype: 'float32', unit: 'nJy' }),
) {
  return new VisitImage(image, { ...visitOptions(), ...options });
}
