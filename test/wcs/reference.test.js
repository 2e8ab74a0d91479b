import { expect, test } from 'vitest';
import * as z from 'zod';
import { CameraFrameSet, Projection, read, registerType, Transform, TreeSchema, toBytes } from '../../lib/index.js';
import { frameFromTree } from '../../lib/wcs/frame-tree.js';
import { FORMATS, noWarnings, roundTrip, schemaErrors, treeOf } from '../support/containers.js';
import { describeCorpus } from '../support/corpus.js';
import { boxOf, expectProjection, referenceFiles } from '../support/expected.js';
import { projectionOf, worstMas } from './helpers.js';

/** A frame set behind a pointer, and a transform that refers to it. */
class FrameSetExample {
  static schema = new TreeSchema('frame_set_example', z.looseObject({}), { site: 'https://example.org' });

  constructor(frames, transform) {
    Object.assign(this, { frames, transform });
  }

  serialize(archive) {
    const { frames, transform } = this;
    return FrameSetExample.schema.stamp({
      frames: archive.serializeFrameSet('frames', frames, (nested) => frames.serialize(nested), frames),
      transform: transform.serialize(archive, { useFrameSets: true }),
    });
  }

  static async deserialize(tree, archive) {
    const frames = await archive.deserializePointer(tree.frames, CameraFrameSet.deserialize);
    return new FrameSetExample(frames, Transform.deserialize(tree.transform, archive));
  }
}
registerType(FrameSetExample);

function expectTransform(transform, expected) {
  expect([transform.inFrame.toJSON(), transform.outFrame.toJSON()]).toEqual([expected.in_frame, expected.out_frame]);
  expect(transform.inBounds?.bbox.toJSON()).toEqual(expected.in_bounds?.bbox);
  expect(transform.outBounds?.bbox.toJSON()).toEqual(expected.out_bounds?.bbox);
  expect(transform.decompose()).toHaveLength(expected.n_components);
  const isNear = (point, x, y, share) => Math.hypot(point.x - x, point.y - y) <= share * Math.max(1, Math.hypot(x, y));
  for (const [index, [x, y, toX, toY]] of expected.forward.entries()) {
    expect(isNear(transform.applyForward({ x, y }), toX, toY, 1e-12)).toBe(true);
    expect(isNear(transform.applyInverse({ x: toX, y: toY }), ...expected.inverse[index], 1e-9)).toBe(true);
  }
}

function expectCamera(camera, expected) {
  expect([camera.instrument, camera.detectors]).toEqual([expected.instrument, expected.detectors]);
  const own = (node) => {
    if (node.frame_type === 'DETECTOR') return camera.detector(node.detector);
    return node.frame_type === 'FOCAL_PLANE' ? camera.focalPlane() : camera.fieldAngle();
  };
  for (const link of expected.transforms)
    expectTransform(camera.transform(own(link.in_frame), own(link.out_frame)), link);
}

function expectSkyProjection(projection, expected) {
  expectProjection(projection, expected);
  expect(projection.pixelFrame.equals(frameFromTree(expected.pixel_frame))).toBe(true);
  expect(projection.pixelBounds?.bbox.toJSON()).toEqual(expected.pixel_bounds?.bbox);
  const bbox = expected.fits_wcs?.bbox ? boxOf(expected.fits_wcs.bbox) : projection.pixelBounds?.bbox;
  if (!bbox) return;
  const header = projection.asFitsWcs(bbox);
  if (!expected.fits_wcs?.cards) return expect(header).toBeNull();
  const origin = { x0: bbox.x.start, y0: bbox.y.start };
  expect(header.get('CTYPE1')).toBe(expected.fits_wcs.cards.CTYPE1);
  const ours = Projection.fromFitsWcs(header, projection.pixelFrame, origin);
  expect(worstMas(ours, expected.pixel_to_sky)).toBeLessThan(1e-3);
  // Beside a pole the reference's own cards are wrong: they round the declination to 90 degrees.
  if (expected.fits_wcs.cards.CRVAL2 === 90) return;
  expect(ours.agreesWith(projectionOf(expected.fits_wcs.cards, origin), bbox, { tolerance: 1e-5 })).toBe(true);
}

const CHECKS = {
  transform: expectTransform,
  sky_projection: expectSkyProjection,
  camera_frame_set: expectCamera,
  frame_set_example(example, expected) {
    expectCamera(example.frames, expected.frames);
    expectTransform(example.transform, expected.transform);
  },
};

describeCorpus('coordinates that lsst.images wrote', () => {
  const pattern = /^(transform|projection_|sky_projection|camera_frame_set|frame_set_pointer)/;
  const files = [...referenceFiles(pattern), ...referenceFiles(pattern, 'lsst-images/fixtures')];

  test.each(files)('$name reads from $format', async ({ path, expected: { value } }) => {
    CHECKS[value.type](await read(path, noWarnings), value);
  });

  const trips = files.flatMap((file) => (file.format === 'json' ? FORMATS.map((via) => ({ ...file, via })) : []));
  test.each(trips)('$name survives our $via', async ({ path, via, expected: { value } }) => {
    const original = await read(path);
    const copy = await roundTrip(original, via);
    CHECKS[value.type](copy, value);
    const comparable = (object) => (object instanceof FrameSetExample ? object.transform : object);
    expect(comparable(copy).equals(comparable(original))).toBe(true);
  });

  test('the trees that we write follow the published schemas', async () => {
    const standard = files.filter(({ name, format }) => format === 'json' && name !== 'frame_set_pointer');
    const rewritten = async ({ path }) => treeOf(await toBytes(await read(path), { format: 'json' }));
    expect(schemaErrors(await Promise.all(standard.map(rewritten)))).toEqual([]);
  });

  test('a link is saved as a pointer only if it is the frame set’s own', async () => {
    const example = await read(files.find(({ name }) => name === 'frame_set_pointer').path);
    const kinds = async (transform) => {
      const tree = await treeOf(await toBytes(new FrameSetExample(example.frames, transform), { format: 'json' }));
      return tree.transform.mappings.map((node) => Object.keys(node)[0]);
    };
    expect(await kinds(example.transform)).toEqual(['$ref', '$ref', 'ast']);
    const rival = Transform.affine(example.frames.focalPlane(), example.frames.fieldAngle(), [
      [1e-4, 0],
      [0, 1e-4],
    ]);
    expect(await kinds(rival)).toEqual(['ast']);
  });
});
