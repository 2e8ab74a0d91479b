import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Box, Header, Mask, MaskPlane, MaskSchema, NdArray } from '../../lib/index.js';
import { FORMATS, roundTrip } from '../support/containers.js';

const names = (count) => Array.from({ length: count }, (_, n) => `P${n}`);
const bits = (mask, ...planes) =>
  mask
    .get(...planes)
    .toTypedArray()
    .join('');
const BITS_PER_ELEMENT = { uint8: 8, int8: 7, uint16: 16, int16: 15, uint32: 32, int32: 31, uint64: 64, int64: 63 };

describe('MaskSchema', () => {
  test('places planes after placeholders, and leaves sign bits out', () => {
    const schema = new MaskSchema([...names(6), null, 'LAST'], 'int8');
    expect([schema.maskSize, schema.length, schema.at(6), schema.bit('LAST')]).toEqual([
      2,
      8,
      null,
      { index: 1, mask: 1 },
    ]);
    expect(schema.bitmask('P0', 'P5', 'LAST').toArray()).toEqual([33, 1]);
    expect(new MaskSchema(names(64), { dtype: 'uint64' }).bit('P63').mask).toBe(2n ** 63n);
    expect(new MaskSchema([]).planes).toEqual([null]);
    expect(() => schema.bit('NOPE')).toThrow(/no plane "NOPE"; it has P0/);
  });

  test('splits into schemas of one element, without placeholders', () => {
    expect(new MaskSchema([null, ...names(40)]).split('int32').map(({ length }) => length)).toEqual([31, 9]);
    expect(new MaskSchema([null, null]).split('int32').map(({ planes }) => planes)).toEqual([[null]]);
  });

  test('adds its cards to a header, and takes only them out again', () => {
    const schema = new MaskSchema([null, new MaskPlane('BAD', 'Not good.')]);
    const header = Header.from({ OTHER: 1 });
    schema.updateHeader(header);
    expect([...header].map(({ keyword, value }) => [keyword, value])).toEqual([
      ['OTHER', 1],
      ['MSKN0001', 'BAD'],
      ['MSKM0001', 2n],
      ['MSKD0001', 'Not good.'],
    ]);
    schema.stripHeader(header);
    expect([header.length, schema.descriptions.get('BAD')]).toEqual([1, 'Not good.']);
  });
});

describe('Mask', () => {
  test('set, clear and get agree with bit arithmetic, for any dtype, size and view', () => {
    const step = fc.record({
      slot: fc.nat(),
      on: fc.boolean(),
      where: fc.array(fc.constantFrom(0, 1, 2), { minLength: 70, maxLength: 70 }),
    });
    const property = fc.property(
      fc.constantFrom(...Object.keys(BITS_PER_ELEMENT)),
      fc.integer({ min: 1, max: 70 }),
      fc.array(step),
      (dtype, count, steps) => {
        const schema = new MaskSchema(names(count), dtype);
        const mask = new Mask(0, { schema, shape: [3, 37] }).local.slice([1, 3], [1, 36]);
        const model = Array(70).fill(0n);
        for (const { slot, on, where } of steps) {
          mask[on ? 'set' : 'clear'](`P${slot % count}`, Uint8Array.from(where));
          const bit = 1n << BigInt(slot % count);
          for (const [at, picked] of where.entries()) if (picked) model[at] = on ? model[at] | bit : model[at] & ~bit;
          expect(bits(mask, `P${slot % count}`)).toBe(model.map((value) => (value & bit ? 1 : 0)).join(''));
        }
        const join = (elements) =>
          elements.reduceRight((sum, element) => (sum << BigInt(BITS_PER_ELEMENT[dtype])) | BigInt(element), 0n);
        expect(mask.array.toArray().flat().map(join)).toEqual(model);
      },
    );
    fc.assert(property, { seed: 4, numRuns: 200 });
  });

  const sample = () => new Mask([[[1], [2], [3]]], { schema: new MaskSchema(['A', 'B', 'C']), start: [0, 5] });

  test('gets several planes at once, and clears all planes in the pixels picked', () => {
    const mask = sample();
    mask.clear(null, [[false, false, true]]);
    expect(bits(mask, 'A', 'B')).toBe('110');
    expect(() => mask.set('A', NdArray.zeros([3, 1]))).toThrow(/shape \(3, 1\)/);
  });

  test('update and assign match planes by name and pixels by coordinate', () => {
    const other = () =>
      new Mask([[[4], [0], [0]]], { schema: new MaskSchema(['B', null, 'Z', 'A'], 'uint32'), start: [0, 6] });
    const [updated, assigned] = [other(), other()];
    updated.update(sample());
    updated.update(sample().view({ start: [9, 9] }));
    assigned.assign(Box.fromShape([1, 1], { start: [0, 6] }), sample());
    expect([[...updated.array.data], [...assigned.array.data]]).toEqual([
      [5, 9, 0],
      [1, 0, 0],
    ]);
  });

  test('addPlanes closes up dropped planes and appends new ones', () => {
    const mask = sample().addPlanes(names(8), { drop: ['A'] });
    expect([mask.schema.names.slice(0, 3), [...mask.array.data]]).toEqual([
      ['B', 'C', 'P0'],
      [0, 0, 1, 0, 1, 0],
    ]);
    expect(() => sample().addPlanes(['B'])).toThrow(/already has/);
  });

  test('a view may change descriptions and nothing else of the schema', () => {
    const described = sample().view({ schema: new MaskSchema([new MaskPlane('A', 'First.'), 'B', 'C']) });
    expect([described.equals(sample()), bits(described, 'A')]).toEqual([false, '101']);
    expect(() => sample().view({ schema: new MaskSchema(['B', 'A', 'C']) })).toThrow(/addPlanes/);
  });

  test.each(FORMATS)('planes with hostile names and descriptions survive %s', async (format) => {
    const texts = ["it's", 'two\nlines', 'é星', `x'\nEND${' '.repeat(77)}`, '__proto__', 'a.b', '%s, Domain=SKY'];
    const mask = new Mask(0, { schema: new MaskSchema(texts.map((text) => new MaskPlane(text, text))), shape: [1, 7] });
    for (const [at, text] of texts.entries())
      mask.set(
        text,
        texts.map((_, n) => n === at),
      );
    expect((await roundTrip(mask, format)).equals(mask)).toBe(true);
  });
});
