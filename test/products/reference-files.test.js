import { expect, test } from 'vitest';
import { printTree } from '../../lib/archive/json-printer.js';
import { read, toBytes } from '../../lib/index.js';
import { FORMATS, ignoreWarnings, noWarnings, roundTrip, schemaErrors, treeOf } from '../support/containers.js';
import { corpusPath, describeCorpus } from '../support/corpus.js';
import { boxOf, referenceFiles } from '../support/expected.js';
import { asTree, expectProduct } from './expected.js';

const OURS = /^(cell_|coadd_|visit_image|difference_image|detector|gaussian_psf|piff_psf|observation_|image_basis)/;
const fixture = (name) => corpusPath('lsst-images', 'fixtures', `${name}.json`);

/** A tree without the differences that mean nothing: the layout of AST text, the spelling of a pair, a set's order. */
function essence(value, key) {
  if (key === 'ast') return 'AST text';
  if (['cell_shape', 'index'].includes(key) && Array.isArray(value)) return { y: value[0], x: value[1] };
  if (key === 'missing') return value.toSorted((a, b) => a.i - b.i || a.j - b.j);
  if (Array.isArray(value)) return value.map((item) => essence(item));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, essence(item, name)]));
}

describeCorpus('data products that lsst.images wrote', () => {
  const files = [...referenceFiles(OURS), ...referenceFiles(OURS, 'lsst-images/fixtures')];
  const jsonFiles = files.filter(({ format }) => format === 'json');

  test('are all found', () => expect([files.length, jsonFiles.length]).toEqual([27, 19]));

  test.each(files.filter(({ expected }) => expected.value))(
    '$name from $format has its values, and keeps them in each container',
    async ({ path, expected }) => {
      const object = await read(path, noWarnings);
      expectProduct(object, expected.value);
      for (const format of FORMATS) {
        const copy = await roundTrip(object, format);
        expectProduct(copy, expected.value, { cards: format !== 'json' });
        expect(copy.equals(object)).toBe(true);
      }
    },
  );

  test.each(files.filter(({ expected }) => expected.subset))(
    '$name from $format has its values in a box, however that is cut',
    async ({ path, expected }) => {
      const bbox = boxOf(expected.subset_bbox);
      const whole = await read(path, noWarnings);
      const parts = [await read(path, { bbox, ...noWarnings }), whole.subset(bbox)];
      for (const format of FORMATS) {
        parts.push(await roundTrip(whole, format, { read: { bbox } }), await roundTrip(parts[0], format));
      }
      for (const part of parts) expectProduct(part, expected.subset, { isSubset: true });
    },
  );

  test.each(jsonFiles)('$name has the same tree after FITS and then NDF', async ({ path }) => {
    const object = await roundTrip(await roundTrip(await read(path), 'fits'), 'ndf');
    expect(essence(await treeOf(await toBytes(object, { format: 'json' })))).toEqual(essence(await treeOf(path)));
  });

  test('are written with trees that are valid in each container, whole and cut', async () => {
    const trees = [];
    for (const { path, expected } of jsonFiles) {
      const object = await read(path);
      for (const format of FORMATS) trees.push(await treeOf(await toBytes(object, { format, ...ignoreWarnings })));
      if (expected.subset)
        trees.push(await treeOf(await toBytes(object.subset(boxOf(expected.subset_bbox)), { format: 'fits' })));
    }
    expect(trees).toHaveLength(19 * FORMATS.length + 9);
    expect(schemaErrors(trees)).toEqual([]);
  });

  test.each(['piff_psf-1.0.0', 'visit_image-1.0.0-dp1', 'visit_image-1.0.0-dp2', 'difference_image-1.0.0-dp2'])(
    'the Piff model of %s is the same text after each container',
    async (name) => {
      const modelOf = (tree) => printTree([(tree.psf ?? tree).piff, (tree.psf ?? tree).stars]);
      const original = modelOf(await treeOf(fixture(name)));
      for (const format of FORMATS) {
        const copy = await roundTrip(await read(fixture(name)), format);
        expect(modelOf(await treeOf(await toBytes(copy, { format: 'json' })))).toBe(original);
      }
    },
  );

  test('amplifiers and templates have what their nodes say', async () => {
    const path = fixture('difference_image-1.0.0-dp2');
    const [image, tree] = [await read(path), await treeOf(path)];
    expect(asTree(image.detector.amplifiers)).toEqual(tree.detector.amplifiers);
    expect(asTree(image.templates)).toEqual(tree.templates);
    expect(image.subset(image.bbox.dilatedBy(-2)).templates).toEqual(image.templates);
  });

  test("a real camera's detector has a frame of its own size, which joins one that was saved a pixel short", async () => {
    const { detector, projection } = await read(fixture('visit_image-1.0.0-dp2'));
    expect(detector.frame.bbox.shape).toEqual([4004, 4096]);
    expect(detector.frame.equals(projection.pixelFrame)).toBe(true);
    const short = detector.frames.detector(detector.id, detector);
    expect(short.bbox.shape).toEqual([4003, 4095]);
    const saved = await roundTrip(detector.frames.transform(detector.toFocalPlane.outFrame, short), 'json');
    const back = saved.then(detector.toFocalPlane).applyForward({ x: -250, y: 100 });
    expect(Math.hypot(back.x + 250, back.y - 100)).toBeLessThan(1e-9);
  });
});
