import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { Box, ColorImage, Image, Mask, MaskedImage, MaskSchema, NdArray, Quantity, toBytes } from '../../lib/index.js';
import { FORMATS, roundTrip, schemaErrors, treeOf } from '../support/containers.js';
import { describeCorpus } from '../support/corpus.js';

const box = (y, x) => Box.factory.slice(y, x);
const sample = (options) =>
  new Image(
    [
      [1, 2, 3],
      [4, 5, 6],
    ],
    { start: [-1, 10], ...options },
  );
const failsWith = (code) => expect.objectContaining({ code });

describe('Image', () => {
  test('is made from a fill value, lists, a typed array or an NdArray', () => {
    const pixels = Int16Array.of(1, 2, 3, 4, 5, 6);
    expect(new Image(pixels, { shape: [2, 3] }).array.data).toBe(pixels);
    expect(new Image(new NdArray(pixels, [3, 2]), { start: { x: 1, y: 2 } }).bbox).toEqual(box([2, 5], [1, 3]));
    expect([1.5, 2n, true].map((fill) => new Image(fill, { shape: [1, 1] }).dtype)).toEqual([
      'float64',
      'int64',
      'bool',
    ]);
    expect(new Image(-0, { shape: [1, 1] }).array.get(0, 0)).toBe(-0);
    expect(inspect(sample({ unit: 'nJy', dtype: 'float32' }))).toBe('Image(Box(y=-1:1, x=10:13), float32, nJy)');
  });

  test('refuses arguments that disagree', () => {
    expect(() => new Image(0)).toThrow(/needs a bbox or a shape/);
    expect(() => new Image([1, 2])).toThrow(/\(rows, columns\)/);
    expect(() => sample({ bbox: box([0, 3], [0, 2]) })).toThrow(/\(3, 2\), not \(2, 3\)/);
    expect(() => sample({ blank: 3 })).toThrow(/use NaN/);
    expect(() => sample({ metadata: { list: [] } })).toThrow(/"list"/);
    expect(() => sample({ obsInfo: { visit_id: 1 } })).toThrow(/write visitId/);
  });

  test('sub-images share pixels and metadata, and copies share neither', () => {
    const image = sample({ metadata: { a: 1 } });
    const [part, copy] = [image.absolute.slice([0, null], [11, 13]), image.copy()];
    part.array = 0;
    part.metadata.a = 2;
    expect([image.array.toArray(), image.metadata]).toEqual([
      [
        [1, 2, 3],
        [4, 0, 0],
      ],
      { a: 2 },
    ]);
    expect([copy.equals(sample()), copy.metadata]).toEqual([true, { a: 1 }]);
    expect(image.local.slice([-1, null], [1, 99]).bbox).toEqual(part.bbox);
    expect(() => image.subset(box([0, 2], [10, 11]))).toThrow(failsWith('OUT_OF_BOUNDS'));
  });

  test('a view changes the description and not the values', () => {
    const view = sample({ unit: 'nJy' }).view({ unit: null, start: [0, 0] });
    expect([view.unit, view.bbox.start, view.array.get(1, 2)]).toEqual([null, [0, 0], 6]);
  });

  test('assign takes the same coordinates from a larger image, and converts units', () => {
    const image = new Image(0, { bbox: box([0, 1], [11, 14]), unit: 'mJy' });
    image.assign(box([0, 1], [11, 13]), sample({ unit: 'Jy' }));
    expect(image.array.toArray()).toEqual([[5000, 6000, 0]]);
    image.quantity = new Quantity(2, 'Jy');
    expect(image.quantity.value.toArray()).toEqual([[2000, 2000, 2000]]);
  });

  test('assign refuses an image from elsewhere, another kind of unit, and values that integers would cut', () => {
    expect(() => sample().assign(null, sample({ start: [0, 0] }))).toThrow(failsWith('OUT_OF_BOUNDS'));
    expect(() => sample({ unit: 'Jy' }).assign(null, sample({ unit: 's' }))).toThrow(failsWith('UNIT'));
    expect(() => sample({ unit: 'Jy', dtype: 'int32' }).assign(null, sample({ unit: 'mJy' }))).toThrow(/exactly/);
  });

  test('undefined pixels stay undefined when assigned', () => {
    const [floats, integers] = [sample(), sample({ dtype: 'int16', blank: -1 })];
    for (const target of [floats, integers]) target.assign(null, sample({ dtype: 'uint8', blank: 2 }));
    expect([floats.array.get(0, 1), integers.array.get(0, 1)]).toEqual([Number.NaN, -1]);
    expect(() => sample({ dtype: 'int16' }).assign(null, integers)).toThrow(/no blank/);
  });

  test('equality looks at box, unit and values, and not at metadata', () => {
    expect(sample({ metadata: { a: 1 } }).equals(sample({ dtype: 'int8' }))).toBe(true);
    for (const change of [{ unit: '' }, { start: [0, 0] }]) expect(sample().equals(sample(change))).toBe(false);
  });
});

describe('MaskedImage', () => {
  const maskSchema = new MaskSchema(['BAD']);

  test('has a clear mask and a float32 variance of ones in the squared unit by default', () => {
    const { mask, variance } = new MaskedImage(sample({ unit: 'nJy' }), { maskSchema });
    expect([...mask.array.data, ...variance.array.data]).toEqual([0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1]);
    expect([variance.dtype, String(variance.unit)]).toEqual(['float32', 'nJy**2']);
  });

  test('refuses planes that do not fit', () => {
    const mask = new Mask(0, { schema: maskSchema, shape: [2, 3] });
    for (const options of [{}, { mask, maskSchema }])
      expect(() => new MaskedImage(sample(), options)).toThrow(failsWith('INVALID_TYPE'));
    expect(() => new MaskedImage(sample(), { mask })).toThrow(/the mask covers/);
    expect(() => new MaskedImage(sample({ unit: 'nJy' }), { maskSchema, variance: sample({ unit: 'nJy' }) })).toThrow(
      failsWith('UNIT'),
    );
  });

  test('assign copies all three planes, or none', () => {
    const source = new MaskedImage(sample({ unit: 'Jy' }), { maskSchema, variance: sample() });
    source.mask.set('BAD');
    const target = new MaskedImage(new Image(0, { bbox: box([0, 1], [11, 13]), unit: 'mJy' }), { maskSchema });
    target.assign(box([0, 1], [12, 13]), source);
    expect([target.image, target.mask, target.variance].map(({ array }) => [...array.data])).toEqual([
      [0, 6000],
      [0, 1],
      [1, 6e6],
    ]);

    const whole = new MaskedImage(sample({ unit: 'Jy' }), { maskSchema, variance: sample({ dtype: 'int8' }) });
    const before = whole.copy();
    expect(() => whole.assign(target.bbox, target)).toThrow(/exactly/);
    expect(whole.equals(before)).toBe(true);
  });

  test('read insists on the type', async () => {
    const bytes = await toBytes(sample(), { format: 'json' });
    await expect(MaskedImage.read(bytes)).rejects.toMatchObject({
      code: 'WRONG_TYPE',
      message: expect.stringMatching(/Image, not MaskedImage/),
    });
    expect((await Image.read(bytes)).equals(sample())).toBe(true);
  });
});

test('the channels of a ColorImage are views', () => {
  const color = ColorImage.fromChannels(...[1, 2, 3].map((fill) => new Image(fill, { shape: [1, 2], dtype: 'uint8' })));
  color.green.array.set(0, 1, 9);
  color.assign(box([0, 1], [0, 1]), new ColorImage(7, { shape: [4, 4] }));
  expect(color.array.toArray()).toEqual([
    [
      [7, 7, 7],
      [1, 9, 3],
    ],
  ]);
});

function annotated() {
  const metadata = JSON.parse('{"__proto__": 1, "text": "quote \' \\" \\n é 星\\u0000"}');
  const obsInfo = { instrument: 'TestCam', visitId: 2n ** 60n, datetimeBegin: [2461047, -0.25], ext_mine: [1] };
  const image = sample({ metadata, obsInfo, dtype: 'int16', blank: 5 });
  const id = '0190f1c2-7a3b-7c4d-8e5f-123456789abc';
  image.butlerDataset = { id, run: 'u/a', datasetType: { name: 'raw' }, dataId: { dataId: { visit: 7, band: 'r' } } };
  image.butlerProvenance = { inputs: [{ id }], quantumId: id, extras: { [id]: { weight: 0.5 } } };
  return image;
}

test.each(FORMATS)('metadata, blank, observation and butler records survive %s', async (format) => {
  const facts = (image) => [
    Object.entries(image.metadata),
    image.blank,
    image.obsInfo,
    image.butlerDataset,
    image.butlerProvenance,
    image.array.toArray(),
  ];
  expect(facts(await roundTrip(annotated(), format))).toEqual(facts(annotated()));
});

describeCorpus('annotated images', () => {
  test('have trees that are valid under the published schema', async () => {
    expect(schemaErrors([await treeOf(await toBytes(annotated(), { format: 'json' }))])).toEqual([]);
  });
});
