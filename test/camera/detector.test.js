import { expect, test } from 'vitest';
import { Detector, NdArray, Quantity } from '../../lib/index.js';
import { expectClose } from '../fields/helpers.js';
import { box, detectorOptions, readEdited } from '../products/helpers.js';
import { FORMATS, roundTrip } from '../support/containers.js';

const amplifier = {
  name: 'C10',
  bbox: box(30, 0, 30, 40),
  readoutCorner: 'UL',
  assembledRawGeometry: null,
  unassembledRawGeometry: {
    bbox: box(0, 0, 35, 50),
    dataBbox: box(0, 3, 30, 40),
    flipX: false,
    flipY: true,
    xOffset: 4,
    yOffset: -35,
    serialOverscanBbox: box(0, 43, 30, 7),
    parallelOverscanBbox: box(30, 3, 5, 40),
    prescanBbox: box(0, 0, 30, 3),
    readoutCorner: 'LL',
  },
  nominalCalibrations: {
    gain: 1.5,
    readNoise: 5.5,
    saturation: 130000,
    suspectLevel: Number.NaN,
    linearityCoefficients: NdArray.from([0, 1.25]).asReadOnly(),
    linearityType: 'PROPORTIONAL',
  },
};

test('a detector maps its pixels to the focal plane and to field angles, for its visit', () => {
  const { toFocalPlane, toFieldAngle, frame } = new Detector(detectorOptions());
  expectClose([...toFocalPlane.applyForward({ x: 50, y: 20 })], [-19.5, 10.2]);
  expectClose([...toFieldAngle.applyForward({ x: 50, y: 20 })], [-19.5e-4, 10.2e-4]);
  expect([frame.visit, toFocalPlane.outFrame.visit, toFieldAngle.outFrame.visit]).toEqual([12, 12, 12]);
});

test("a detector's frame has its whole box, whatever the camera records", () => {
  const detector = new Detector({ ...detectorOptions(), bbox: box(0, 0, 61, 81) });
  expect([detector.toFocalPlane.inFrame.bbox, detector.toFieldAngle.inBounds]).toEqual([detector.bbox, detector.bbox]);
  const short = detector.frames.detector(7, { visit: 12 });
  const toShort = detector.frames.transform(detector.toFocalPlane.outFrame, short);
  expectClose([...toShort.then(detector.toFocalPlane).applyForward({ x: -19, y: 11 })], [-19, 11]);
});

test.each(FORMATS)('a detector keeps its amplifiers and orientation in %s', async (format) => {
  const orientation = { focalPlaneX: 1, focalPlaneY: 2, focalPlaneZ: 3, yaw: new Quantity(90, 'deg') };
  const detector = new Detector({ ...detectorOptions(), orientation, amplifiers: [amplifier] });
  const copy = await roundTrip(detector, format);
  expect(copy.amplifiers).toEqual([amplifier]);
  const { yaw, pitch, roll, ...place } = copy.orientation;
  expect([yaw, pitch, roll].map(String)).toEqual(['90 deg', '0 rad', '0 rad']);
  expect(place).toEqual({ focalPlaneX: 1, focalPlaneY: 2, focalPlaneZ: 3, pixelReferenceX: 0.5, pixelReferenceY: 0.5 });
  expect([copy.equals(detector), copy.equals(new Detector(detectorOptions()))]).toEqual([true, false]);
});

test('a detector with no frames can be saved, but has no transforms', async () => {
  const detector = await roundTrip(new Detector({ ...detectorOptions(), frames: null, visit: undefined }), 'json');
  expect([detector.instrument, detector.visit]).toEqual([null, null]);
  expect(() => detector.toFocalPlane).toThrow('detector R01_S21 has no frames');
  expect(String(detector)).toBe('Detector(R01_S21, id 7, Box(y=0:60, x=0:80), 0 amplifiers)');
});

test.each([
  [{ type: 'CCD' }, /detector's type/],
  [{ pixelSize: '1' }, /detector's pixelSize/],
  [{ orientation: undefined }, /orientation.focalPlaneX/],
  [{ amplifiers: [{ ...amplifier, readoutCorner: 'left' }] }, /amplifiers.0.readoutCorner/],
  [{ frames: {} }, /CameraFrameSet/],
])('a detector names the option that is wrong in %o', (change, message) => {
  expect(() => new Detector({ ...detectorOptions(), ...change })).toThrow(message);
});

test('a damaged detector in a file names the key', async () => {
  const reading = readEdited(new Detector(detectorOptions()), (tree) =>
    Object.assign(tree.attributes, { id: 'seven' }),
  );
  await expect(reading).rejects.toMatchObject({ code: 'CORRUPT', message: expect.stringContaining('attributes.id') });
});
