import { expect } from 'vitest';
import * as afw from '../../lib/formats/afw/index.js';
import { Box, CameraFrameSet, Header, ICRS, Projection, Quantity, SkyCoord, Transform } from '../../lib/index.js';
import { describeSection } from './page.js';
import {
  BBOX,
  camera,
  DETECTOR,
  FIELD_ANGLE,
  FOCAL_PLANE,
  optics,
  placement,
  throughArchive,
  valuesOf,
} from './samples.js';

const RADIANS = Math.PI / 180;
const SKY_BOX = Box.fromShape([2, 2]);
const header = Header.from({
  ...{ CTYPE1: 'RA---TAN', CRPIX1: 3, CRVAL1: 10, CDELT1: -0.001, RADESYS: 'ICRS' },
  ...{ CTYPE2: 'DEC--TAN', CRPIX2: 2, CRVAL2: 20, CDELT2: 0.001 },
});

/** Absolute pixel (x, y) = (22, 11), the last of BBOX, is at (10, 20) degrees. */
const projection = Projection.fromFitsWcs(header, DETECTOR, { x0: 20, y0: 10 });
const REFERENCE = SkyCoord.fromDegrees(10, 20);

const pair = (first, second) => [expect.closeTo(first, 7), expect.closeTo(second, 7)];
const degreesOf = ({ raDeg, decDeg }) => [raDeg, decDeg];

/** Saves an object after the camera, with `useFrameSets`, and gives its tree and what `type` reads from that. */
async function savedAfterCamera(object, type) {
  const { result } = await throughArchive(
    (archive) => ({
      camera: archive.serializeFrameSet('camera', camera, (nested) => camera.serialize(nested), camera),
      object: object.serialize(archive, { useFrameSets: true }),
    }),
    async (tree, archive) => {
      await archive.deserializePointer(tree.camera, CameraFrameSet.deserialize);
      return { tree: tree.object, back: type.deserialize(tree.object, archive) };
    },
  );
  return result;
}

describeSection('Transform', {
  'an identity changes nothing, and has no components': () => {
    const identity = Transform.identity(FOCAL_PLANE);
    expect([[...identity.applyForward({ x: 3, y: 4 })], identity.decompose()]).toEqual([[3, 4], []]);
    expect([identity.inFrame, identity.outFrame]).toEqual([FOCAL_PLANE, FOCAL_PLANE]);
  },
  'fromFitsWcs takes bounds and an origin, and asFitsWcs gives the cards of any box': () => {
    const options = { inBounds: BBOX, outBounds: SKY_BOX, x0: 20, y0: 10 };
    const transform = Transform.fromFitsWcs(header, DETECTOR, ICRS, options);
    expect([transform.inBounds, transform.outBounds]).toEqual([BBOX, SKY_BOX]);
    expect([...transform.applyForward({ x: 22, y: 11 })]).toEqual(pair(10 * RADIANS, 20 * RADIANS));
    expect(valuesOf(transform.asFitsWcs(DETECTOR.bbox), 'CRPIX1', 'CRPIX2')).toEqual(pair(23, 12));
    expect(degreesOf(transform.asProjection().pixelToSky({ x: 22, y: 11 }))).toEqual(pair(10, 20));
    expect(() => placement.asProjection()).toThrow(/from pixels to ICRS/);
  },
  'points go both ways, with or without units': () => {
    expect([...placement.applyForward({ x: [1, 2], y: 3 })].map((values) => [...values])).toEqual([
      [3, 5],
      [11, 11],
    ]);
    expect([...placement.applyInverse({ x: 3, y: 11 })]).toEqual([1, 3]);
    const [x, y] = [new Quantity(1, 'pixel'), new Quantity(3, 'pixel')];
    expect([...placement.applyForwardQ({ x, y })].map(String)).toEqual(['3 mm', '11 mm']);
    const back = placement.applyInverseQ({ x: new Quantity(0.003, 'm'), y: new Quantity(1.1, 'cm') });
    expect([back.x.valueIn('pixel'), back.y.valueIn('pixel')]).toEqual(pair(1, 3));
  },
  'then joins frames that match, and remembers its parts unless told not to': () => {
    const whole = placement.then(optics);
    expect([...whole.applyForward({ x: 1, y: 3 })]).toEqual([3 / 1024, 11 / 1024]);
    expect(whole.decompose()).toEqual([placement, optics]);
    expect(placement.then(optics, { rememberComponents: false }).decompose()).toHaveLength(1);
    expect(() => optics.then(placement)).toThrow(expect.objectContaining({ code: 'FRAME_MISMATCH' }));
  },
  'inverted swaps frames and bounds': () => {
    const inverse = placement.inverted();
    expect(inverse).toMatchObject({
      inFrame: FOCAL_PLANE,
      outFrame: DETECTOR,
      inBounds: null,
      outBounds: DETECTOR.bbox,
    });
    expect([...inverse.applyForward({ x: 3, y: 11 })]).toEqual([1, 3]);
  },
  'show can simplify, and add comments': () => {
    const roundabout = optics.then(optics.inverted());
    expect(roundabout.show()).toMatch(/^\s*Begin CmpMap[^#]*$/);
    expect(roundabout.show({ simplified: true, comments: true })).toMatch(/^\s*Begin UnitMap\s+#/);
  },
  'with useFrameSets, a link that a saved frame set has becomes a pointer': async () => {
    const transform = camera.transform(DETECTOR, FIELD_ANGLE);
    const { tree, back } = await savedAfterCamera(transform, Transform);
    expect(tree.mappings.map((mapping) => 'ast' in mapping)).toEqual([false]);
    expect([...back.applyForward({ x: 1, y: 3 })]).toEqual([3 / 1024, 11 / 1024]);
    const plain = await throughArchive(
      (archive) => transform.serialize(archive, { useFrameSets: false }),
      (node, archive) => [Object.keys(node.mappings[0]), Transform.deserialize(node, archive).equals(transform)],
    );
    expect(plain.result).toEqual([['ast'], true]);
  },
  "afw's form has no frames, so fromLegacy takes them": () => {
    const legacy = afw.Transform.readString(placement.toLegacy().writeString());
    const back = Transform.fromLegacy(legacy, DETECTOR, FOCAL_PLANE, { inBounds: BBOX, outBounds: SKY_BOX });
    expect([[...back.applyForward({ x: 1, y: 3 })], back.inBounds, back.outBounds]).toEqual([[3, 11], BBOX, SKY_BOX]);
  },
});

const pointing = Transform.affine(FIELD_ANGLE, ICRS, [
  [1, 0, 1],
  [0, 1, 0],
  [0, 0, 1],
]);

describeSection('Projection', {
  'a FITS approximation is used only when it is allowed': () => {
    const exact = Transform.fromAst(
      `Begin MathMap
       Nin = 2
       Inv = 0
       IsA Mapping
       Fwd1 = "a=1+0.001*x+0.0001*sin(y)"
       Fwd2 = "d=0.001*y"
       Inv1 = "x"
       Inv2 = "y"
       End MathMap`,
      DETECTOR,
      ICRS,
    );
    const both = new Projection(exact, { fitsApproximation: projection.pixelToSkyTransform });
    expect([both.fitsApproximation.equals(projection), projection.fitsApproximation]).toEqual([true, null]);
    expect(both.asFitsWcs(DETECTOR.bbox)).toBeNull();
    expect(both.asFitsWcs(DETECTOR.bbox, { allowApproximation: true }).get('CRPIX1')).toBeCloseTo(23, 7);
  },
  'fromFitsWcs takes a frame, bounds and an origin': () => {
    const bounded = Projection.fromFitsWcs(header, DETECTOR, { pixelBounds: BBOX, x0: 100, y0: 200 });
    expect([bounded.pixelFrame, bounded.skyFrame, bounded.pixelBounds]).toEqual([DETECTOR, ICRS, BBOX]);
    expect(degreesOf(bounded.pixelToSky({ x: 102, y: 201 }))).toEqual(pair(10, 20));
    expect([...bounded.skyToPixel(REFERENCE)]).toEqual(pair(102, 201));
  },
  'the transforms work in radians': () => {
    const [x, y] = [10 * RADIANS, 20 * RADIANS];
    expect([...projection.pixelToSkyTransform.applyForward({ x: 22, y: 11 })]).toEqual(pair(x, y));
    expect([...projection.skyToPixelTransform.applyForward({ x, y })]).toEqual(pair(22, 11));
  },
  'asAstropy counts from the box, if there is one': () => {
    expect([...projection.asAstropy(BBOX).worldToPixel(REFERENCE)]).toEqual(pair(2, 1));
    expect([...projection.asAstropy().worldToPixel(REFERENCE)]).toEqual(pair(22, 11));
  },
  'show can simplify, and add comments': () => {
    expect(projection.show()).toMatch(/^\s*Begin FrameSet[^#]*$/);
    expect(projection.show({ simplified: true, comments: true })).toMatch(/^\s*Begin CmpMap\s+#/);
  },
  'with useFrameSets, only the links that no frame set has are saved': async () => {
    const whole = camera.transform(DETECTOR, FIELD_ANGLE).then(pointing).asProjection();
    const { tree, back } = await savedAfterCamera(whole, Projection);
    expect(tree.pixel_to_sky.mappings.map((mapping) => 'ast' in mapping)).toEqual([false, true]);
    const { ra, dec } = back.pixelToSky({ x: 1, y: 3 });
    expect([ra, dec]).toEqual(pair(1 + 3 / 1024, 11 / 1024));
    const plain = await throughArchive(
      (archive) => whole.serialize(archive, { useFrameSets: false }),
      (node, archive) => [node.pixel_to_sky.mappings.length, Projection.deserialize(node, archive).equals(whole)],
    );
    expect(plain.result).toEqual([1, true]);
  },
  "it passes through afw's text form": () => {
    const skyWcs = afw.SkyWcs.readString(projection.toLegacy().writeString());
    const back = Projection.fromLegacy(skyWcs, DETECTOR, { pixelBounds: BBOX });
    expect([degreesOf(back.pixelToSky({ x: 22, y: 11 })), back.pixelBounds]).toEqual([pair(10, 20), BBOX]);
  },
});

const view = projection.asAstropy(BBOX);

describeSection('ProjectionAstropyView', {
  'shapes and bounds are those of the array': () => {
    const { arrayShape, pixelShape, pixelBounds } = view;
    expect([...arrayShape, ...pixelShape, ...pixelBounds.flat()]).toEqual([2, 3, 3, 2, 0, 2, 0, 1]);
    expect(projection.asAstropy()).toMatchObject({ arrayShape: null, pixelShape: null, pixelBounds: null });
  },
  'the axes are described as those of one celestial coordinate': () => {
    expect(view).toMatchObject({
      ...{ pixelNDim: 2, worldNDim: 2, serializedClasses: false },
      ...{ pixelAxisNames: ['x', 'y'], worldAxisNames: ['ra', 'dec'] },
      ...{ worldAxisUnits: ['rad', 'rad'], worldAxisPhysicalTypes: ['pos.eq.ra', 'pos.eq.dec'] },
    });
    expect(view.axisCorrelationMatrix.flat()).toEqual([true, true, true, true]);
    expect(view.worldAxisObjectComponents.map(([key, index]) => [view.worldAxisObjectClasses[key][0], index])).toEqual([
      [SkyCoord, 0],
      [SkyCoord, 1],
    ]);
    expect(view.lowLevelWcs).toBe(view);
  },
  'pixels are (x, y)': () => {
    expect(degreesOf(view.pixelToWorld(2, 1))).toEqual(pair(10, 20));
    expect([...view.pixelToWorldValues(2, 1)]).toEqual(pair(10 * RADIANS, 20 * RADIANS));
    expect([...view.worldToPixel(REFERENCE)]).toEqual(pair(2, 1));
    expect([...view.worldToPixelValues(10 * RADIANS, 20 * RADIANS)]).toEqual(pair(2, 1));
    expect([...view.worldToPixelValues(190 * RADIANS, -20 * RADIANS)]).toEqual([Number.NaN, Number.NaN]);
  },
  'array indices are (row, column), and are rounded': () => {
    expect(degreesOf(view.arrayIndexToWorld(1, 2))).toEqual(pair(10, 20));
    expect([...view.arrayIndexToWorldValues(1, 2)]).toEqual(pair(10 * RADIANS, 20 * RADIANS));
    expect([...view.worldToArrayIndex(SkyCoord.fromDegrees(10, 20.0004))]).toEqual([1, 2]);
    expect([...view.worldToArrayIndexValues(10 * RADIANS, 20.0006 * RADIANS)]).toEqual([2, 2]);
  },
});
