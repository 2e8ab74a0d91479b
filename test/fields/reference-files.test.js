import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseTree } from '../../lib/archive/json-parser.js';
import { printTree } from '../../lib/archive/json-printer.js';
import { read, toBytes } from '../../lib/index.js';
import { FORMATS, noWarnings, roundTrip, schemaErrors, treeOf } from '../support/containers.js';
import { corpusPath, describeCorpus } from '../support/corpus.js';
import { answersFor, referenceFiles } from '../support/expected.js';
import { expectApertureCorrections, expectBackgroundMap, expectField } from './expected.js';
import { askPython } from './helpers.js';

const CHECKS = { background_map: expectBackgroundMap, field_map: expectApertureCorrections };
const expectObject = (object, expected) => (CHECKS[expected.type] ?? expectField)(object, expected);

/** Beyond its bounds lsst.images cannot extend a lone value, so scipy gives those answers. */
function correctLoneKnots(splines) {
  const problems = splines.map(({ data, y, x, outside }) => ({
    data: y.map((_, row) => data.values.slice(row * x.length, (row + 1) * x.length).map(Number)),
    y,
    x,
    points: { x: outside.map((point) => point[0]), y: outside.map((point) => point[1]) },
  }));
  askPython({ spline: problems }).spline.forEach((values, at) => {
    splines[at].outside = splines[at].outside.map(([x, y, value], point) => [
      x,
      y,
      Number.isFinite(value) ? value : values[point],
    ]);
  });
}

/** lsst.images reads a flat list of one coefficient, but its values then depend on how many points are asked for. */
function correctFlatCoefficient(field) {
  const points = field.points.map(([x, y]) => [x, y, field.coefficients.values[0]]);
  Object.assign(field, { is_constant: true, points, render: undefined });
}

describeCorpus('fields that lsst.images wrote', () => {
  const files = [
    ...referenceFiles(/^(spline|chebyshev|sum_field|product_field)/),
    ...referenceFiles(/^(\w+_field|background_map|aperture_correction_map)-/, 'lsst-images/fixtures'),
  ];
  const answers = (pattern) => files.filter(({ name }) => pattern.test(name)).map(({ expected }) => expected.value);
  correctLoneKnots(answers(/^spline_(1x1|1x5|5x1|sparse)$/));
  Object.values(answers(/^aperture_correction_map/)[0].fields).forEach(correctFlatCoefficient);

  test.each(files)('$name from $format has its values, and keeps them in each container', async (file) => {
    const object = await read(file.path, noWarnings);
    expectObject(object, file.expected.value);
    for (const format of FORMATS) {
      const copy = await roundTrip(object, format);
      expectObject(copy, file.expected.value);
      expect(copy.equals(object)).toBe(true);
    }
  });

  test('are written with the same trees, which are valid in each container', async () => {
    const trees = [];
    for (const { path } of files.filter(({ format }) => format === 'json')) {
      const object = await read(path);
      for (const format of FORMATS) trees.push(await treeOf(await toBytes(object, { format })));
      if (!path.endsWith('spline_large.json')) expect(trees.at(-1)).toEqual(await treeOf(path));
    }
    expect(trees).toHaveLength(27 * FORMATS.length);
    expect(schemaErrors(trees)).toEqual([]);
  });

  test.each(['visit_image-1.0.0-dp1', 'visit_image-1.0.0-dp2', 'difference_image-1.0.0-dp2'])(
    'the fields inside %s have their values',
    async (name) => {
      const path = corpusPath('lsst-images', 'fixtures', name);
      const tree = parseTree(readFileSync(`${path}.json`, 'utf8'));
      const { value } = answersFor(`${path}.expected.json`, 'json');
      const readPart = (key) => read(Buffer.from(printTree(tree[key])));
      expectApertureCorrections(await readPart('aperture_corrections'), { fields: value.aperture_corrections });
      expectBackgroundMap(await readPart('backgrounds'), value.backgrounds);
      if (value.photometric_scaling) expectField(await readPart('photometric_scaling'), value.photometric_scaling);
    },
  );
});
