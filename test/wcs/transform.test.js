import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import {
  AbortError,
  ArgumentError,
  Box,
  CameraFrameSet,
  DetectorFrame,
  FieldAngleFrame,
  FocalPlaneFrame,
  GeneralFrame,
  ICRS,
  NdArray,
  Quantity,
  TractFrame,
  Transform,
  TransformCompositionError,
  UnknownNameError,
  WcsError,
} from '../../lib/index.js';
import { roundTrip } from '../support/containers.js';
import { PIXELS, projectionOf, SIP } from './helpers.js';

const instrument = 'Cam';
const detectorOf = (shape) => new DetectorFrame({ instrument, detector: 7, bbox: Box.fromShape(shape) });
const detector = detectorOf([60, 70]);
const focalPlane = new FocalPlaneFrame({ instrument, unit: 'mm' });
const fieldAngle = new FieldAngleFrame({ instrument });
const scaling = (from, to, factor, shift = 0) =>
  Transform.affine(from, to, [
    [factor, 0, shift],
    [0, factor, shift],
    [0, 0, 1],
  ]);
const placement = scaling(detector, focalPlane, 0.5, 10);
const optics = scaling(focalPlane, fieldAngle, 1 / 64);

describe('Transform', () => {
  test('broadcasts, and keeps the form of its arguments', () => {
    expect([...placement.applyForward({ x: 2, y: 4 })]).toEqual([11, 12]);
    expect(placement.applyInverse({ x: [11, 12], y: 12 }).y).toEqual(Float64Array.of(4, 4));
    const grid = placement.applyForward({ x: NdArray.from([[0, 2]]), y: NdArray.from([[0], [4]]) });
    expect(grid.y.toArray()).toEqual([
      [10, 10],
      [12, 12],
    ]);
    expect(placement.applyForward({ x: [], y: [] }).x).toHaveLength(0);
  });

  test('converts quantities to and from the units of its frames', () => {
    const angles = optics.applyForwardQ({ x: new Quantity(3.2, 'cm'), y: new Quantity(0, 'mm') });
    expect(angles.x.valueIn('rad')).toBeCloseTo(0.5, 14);
    expect(optics.applyInverseQ({ x: new Quantity(90, 'deg'), y: angles.y }).x.valueIn('mm')).toBeCloseTo(
      32 * Math.PI,
      12,
    );
  });

  test('composes, inverts and decomposes', () => {
    const whole = placement.then(optics);
    expect(whole.applyForward({ x: 44, y: 0 }).x).toBe(0.5);
    expect(whole.inBounds).toBe(detector.bbox);
    expect(whole.decompose()).toEqual([placement, optics]);
    expect(
      whole
        .inverted()
        .decompose()
        .map(({ outFrame }) => outFrame),
    ).toEqual([focalPlane, detector]);
    expect(whole.inverted().inverted().equals(whole)).toBe(true);
    expect(placement.then(optics, { rememberComponents: false }).decompose()).toHaveLength(1);
    expect(Transform.identity(detector).decompose()).toEqual([]);
    expect(() => optics.then(placement)).toThrow(TransformCompositionError);
  });

  test('joins a detector frame that lacks its last row and column, and no other', () => {
    expect(Transform.identity(detectorOf([59, 69])).then(placement).outFrame).toBe(focalPlane);
    expect(() => Transform.identity(detectorOf([59, 70])).then(placement)).toThrow(TransformCompositionError);
  });

  test('is no identity merely because its frames are equal', async () => {
    const doubling = scaling(PIXELS, PIXELS, 2, 1);
    expect(doubling.decompose()).toEqual([doubling]);
    const copy = await roundTrip(
      { serialize: (archive) => doubling.serialize(archive, { useFrameSets: true }) },
      'json',
    );
    expect([...copy.applyForward({ x: 1, y: 1 })]).toEqual([3, 3]);
  });

  test('comes through promises as itself', async () => {
    const frozen = Object.freeze(placement.inverted());
    expect(await (async () => frozen)()).toBe(frozen);
    const [first, second] = await Promise.all([placement, Promise.resolve(optics).then((same) => same)]);
    expect(first.then(second).outFrame).toBe(fieldAngle);
    expect(() => placement.then(() => {})).toThrow(ArgumentError);
  });

  test('says what is wrong with its arguments', () => {
    expect(() =>
      Transform.affine(PIXELS, PIXELS, [
        [1, 0, 0],
        [0, 1, 0],
        [0, 1, 1],
      ]),
    ).toThrow(/last row/);
    expect(() => Transform.affine(PIXELS, PIXELS, [[1, 0]])).toThrow(/2x2 or 3x3/);
    expect(() =>
      Transform.affine(PIXELS, PIXELS, [
        [1, 1],
        [1, 1],
      ]).applyInverse({ x: 0, y: 0 }),
    ).toThrow(WcsError);
    expect(() => Transform.identity('pixel')).toThrow(/must be a frame/);
    expect(() => placement.asProjection()).toThrow(/from pixels to ICRS/);
  });

  test('prints readably', () => {
    expect(inspect(optics)).toBe(
      'Transform(FocalPlaneFrame(instrument=Cam, unit=mm) -> FieldAngleFrame(instrument=Cam))',
    );
    expect(optics.show()).not.toContain('#');
    expect(optics.show({ comments: true })).toContain('#');
  });
});

describe('large batches', () => {
  const x = new Float64Array(300_000).map((_, index) => index % 1000);
  const y = x.map((_, index) => Math.floor(index / 1000));

  test('give the values of single points, on the event loop or off it', async () => {
    const projection = projectionOf(SIP);
    const reports = [];
    const [sky, twin] = await Promise.all([
      projection.pixelToSkyAsync({ x, y }, { onProgress: (progress) => reports.push(progress) }),
      projection.pixelToSkyAsync({ x, y }),
    ]);
    expect(sky.equals(twin) && sky.equals(projection.pixelToSky({ x, y }))).toBe(true);
    expect(sky.ra[299_123]).toBe(projection.pixelToSky({ x: 123, y: 299 }).ra);
    expect(reports.at(-1)).toEqual({ done: x.length, total: x.length });
    const back = await projection.skyToPixelAsync(sky);
    expect(back.x.every((value, index) => Math.abs(value - x[index]) < 1e-8)).toBe(true);
  });

  test('stop when aborted', async () => {
    const controller = new AbortController();
    const running = placement.applyInverseAsync({ x, y }, { signal: controller.signal });
    controller.abort();
    await expect(running).rejects.toThrow(AbortError);
  });
});

test('frames are equal when all their fields are', () => {
  const tract = (number) => new TractFrame({ skymap: 'rings', tract: number, bbox: detector.bbox });
  expect([tract(1).equals(tract(1)), tract(1).equals(tract(2)), tract(1).equals(detector)]).toEqual([
    true,
    false,
    false,
  ]);
  expect(new DetectorFrame({ ...detector, visit: 5n }).equals(new DetectorFrame({ ...detector, visit: 5 }))).toBe(true);
  expect([new GeneralFrame({ unit: 'pix' }).equals(PIXELS), ICRS.equals(PIXELS)]).toEqual([true, false]);
});

test('a camera gives the transform between any two of its frames', async () => {
  const camera = await roundTrip(CameraFrameSet.fromTransforms(optics, [placement]), 'json');
  expect(camera.detector(7).equals(detector)).toBe(true);
  expect(camera.transform(camera.detector(7, { visit: 3 }), fieldAngle).applyForward({ x: 44, y: 0 }).x).toBe(0.5);
  const inMetres = new FocalPlaneFrame({ instrument, unit: 'm' });
  expect(camera.transform(detector, inMetres).applyForward({ x: 44, y: 0 }).x).toBeCloseTo(0.032, 15);
  expect(() => camera.detector(8)).toThrow(UnknownNameError);
  expect(() => camera.transform(PIXELS, fieldAngle)).toThrow(UnknownNameError);
});
