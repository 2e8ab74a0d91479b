import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Mask } from '../../../lib/formats/afw/index.js';
import { ArgumentError, BoundsError, Box, Header, NdArray, UnknownNameError } from '../../../lib/index.js';
import { resetDictionaryAfterEach, STANDARD } from './dictionary.js';

resetDictionaryAfterEach();

const box = Box.fromShape([3, 4], { start: [20, 10] });
const maskOf = (rows, options) => new Mask(NdArray.from(rows, 'int32'), options);

describe('constructors', () => {
  test('take a width and height, an extent, a box or nothing', () => {
    const shapes = [new Mask(4, 3), new Mask({ x: 4, y: 3 }), new Mask(box), new Mask()].map(
      ({ array }) => array.shape,
    );
    expect(shapes).toEqual([
      [3, 4],
      [3, 4],
      [3, 4],
      [0, 0],
    ]);
    const mask = new Mask(box, { initialValue: 0x80000001, planeDefs: { ONLY: 31 } });
    expect([mask.getWidth(), mask.getHeight(), mask.get(3, 2)]).toEqual([4, 3, -(2 ** 31) + 1]);
    expect([mask.getXY0(), mask.getDimensions()]).toMatchObject([
      { x: 10, y: 20 },
      { x: 4, y: 3 },
    ]);
    expect([mask.getBBox(), mask.getBBox('LOCAL')]).toEqual([box, Box.fromShape([3, 4])]);
    expect([mask.getMaskPlaneDict(), mask.getAsString(0, 0)]).toEqual([{ ONLY: 31 }, 'ONLY']);
    expect(inspect(mask)).toBe('afw.Mask(int32, 4x3, xy0 (10, 20))');
  });

  test('share the pixels of a mask or an array unless deep', () => {
    const mask = new Mask(box);
    const others = [new Mask(mask), new Mask(mask.array), new Mask(mask, { deep: true }), mask.clone()];
    others.push(new Mask(mask.array, { deep: true }));
    mask.set(1, 2, 7);
    expect(others.map((other) => other.get(1, 2))).toEqual([7, 7, 0, 0, 0]);
    expect(new Mask(NdArray.from([[65535]], 'uint16'), { deep: true }).get(0, 0)).toBe(65535);
  });

  test.each([
    () => new Mask(-1, 2),
    () => new Mask(2, 2, 1),
    () => new Mask(2, 2, { initialValue: 2 ** 32 }),
    () => new Mask(2, 2, { planeDefs: { A: 1, B: 1 } }),
    () => new Mask(2, 2, { planeDefs: { A: 32 } }),
    () => new Mask(NdArray.zeros([2, 2], 'uint16')),
    () => new Mask(NdArray.zeros([2], 'int32')),
    () => new Mask(NdArray.zeros([2, 2], 'int32'), { xy0: [1, 2] }),
  ])('refuse %s', (make) => expect(make).toThrow(ArgumentError));

  test('swap exchanges pixels, origins and planes', () => {
    const [first, second] = [new Mask(box, { initialValue: 1 }), new Mask(1, 1, { planeDefs: { A: 0 } })];
    first.swap(second);
    expect([first.getMaskPlaneDict(), second.getBBox(), second.getAsString(0, 0)]).toEqual([{ A: 0 }, box, 'BAD']);
  });
});

describe('pixels', () => {
  test('PARENT and LOCAL subsets are views that keep their place', () => {
    const mask = new Mask(box);
    const parent = mask.subset(Box.fromShape([2, 2], { start: [21, 12] }));
    const local = mask.subset(Box.fromShape([2, 2], { start: [1, 2] }), 'LOCAL');
    const copy = new Mask(mask, { bbox: parent.getBBox(), deep: true });
    parent.set(1, 0, 4);
    expect([mask.get(3, 1), local.get(1, 0), copy.get(1, 0)]).toEqual([4, 4, 0]);
    expect([local.getBBox(), copy.getBBox()]).toEqual([parent.getBBox(), parent.getBBox()]);
    expect(() => mask.subset(Box.fromShape([2, 2]))).toThrow(BoundsError);
    expect(() => mask.subset(box, 'parent')).toThrow(ArgumentError);
    mask.setXY0({ x: 0, y: 0 });
    expect(mask.subset(Box.fromShape([2, 4])).get(3, 1)).toBe(4);
  });

  test('access is (x, y), and checked', () => {
    const mask = maskOf([
      [0, 0, 9],
      [0, 0, 0],
    ]);
    expect([mask.isSet(2, 0, 3), mask.isSet(2, 0, 1), mask.getAsString(2, 0)]).toEqual([true, false, 'BAD,CR']);
    for (const use of [() => mask.get(0, 2), () => mask.set(3, 0, 1), () => mask.isSet(-1, 0, 0)])
      expect(use).toThrow(BoundsError);
    expect(() => mask.isSet(0, 0, 32)).toThrow(ArgumentError);
  });

  test('the operators agree with JavaScript’s, on overlapping views too', () => {
    const operators = { or: (a, b) => a | b, and: (a, b) => a & b, xor: (a, b) => a ^ b, assign: (_, b) => b };
    const row = fc.array(fc.integer(), { minLength: 4, maxLength: 4 });
    const property = fc.property(
      row,
      fc.integer(),
      fc.constantFrom(...Object.keys(operators)),
      (values, scalar, name) => {
        const apply = operators[name];
        expect(
          maskOf([values])
            [name](scalar >>> 0)
            .array.toArray(),
        ).toEqual([values.map((value) => apply(value, scalar))]);
        const mask = maskOf([values]);
        const part = (x) => mask.subset(Box.fromShape([1, 3], { start: [0, x] }));
        part(1)[name](part(0));
        expect(mask.array.toArray()).toEqual([
          values.map((value, x) => (x === 0 ? value : apply(value, values[x - 1]))),
        ]);
      },
    );
    fc.assert(property, { seed: 1 });
  });

  test('the operators need the same size and the same planes', () => {
    expect(() => new Mask(2, 2).or(new Mask(2, 3))).toThrow(/differ in size/);
    expect(() => new Mask(2, 2).and(new Mask(2, 2, { planeDefs: { BAD: 1 } }))).toThrow(/conformMaskPlanes/);
    expect(new Mask(1, 1).xor(new Mask(1, 1, { planeDefs: STANDARD, initialValue: 3 })).get(0, 0)).toBe(3);
  });

  test('a plane is set along a row, inclusively, and cleared', () => {
    const mask = new Mask(4, 2, { initialValue: 1 });
    mask.setMaskPlaneValues(2, 1, 2, 1);
    expect(mask.array.toArray()).toEqual([
      [1, 1, 1, 1],
      [1, 5, 5, 1],
    ]);
    expect(() => mask.setMaskPlaneValues(2, 1, 4, 0)).toThrow(BoundsError);
    mask.clearMaskPlane(0);
    expect(mask.array.toArray()).toEqual([
      [0, 0, 0, 0],
      [0, 4, 4, 0],
    ]);
    mask.clearAllMaskPlanes();
    expect(mask.get(1, 1)).toBe(0);
  });
});

describe('plane dictionaries', () => {
  test('the default one answers for names and values', () => {
    expect([Mask.getMaskPlaneDict(), Mask.getNumPlanesUsed(), Mask.getNumPlanesMax()]).toEqual([STANDARD, 9, 32]);
    expect([Mask.getMaskPlane('CR'), Mask.getPlaneBitMask('CR'), Mask.getPlaneBitMask(['BAD', 'EDGE'])]).toEqual([
      3, 8, 17,
    ]);
    expect([Mask.interpret(2 + 8 + 32 + 2 ** 20), Mask.interpret(0)]).toEqual(['CR,DETECTED,SAT', '']);
    for (const use of [Mask.getMaskPlane, Mask.getPlaneBitMask, Mask.removeMaskPlane]) {
      expect(() => use('constructor')).toThrow(UnknownNameError);
    }
  });

  test('a new plane reaches every mask that has its bit and its name free', () => {
    const masks = [undefined, { OWN: 0 }, { OWN: 9 }, { NEW: 2 }].map((planeDefs) => new Mask(1, 1, { planeDefs }));
    expect([Mask.addMaskPlane('NEW'), Mask.addMaskPlane('NEW'), Mask.addMaskPlane('BAD')]).toEqual([9, 9, 0]);
    expect(masks.map((mask) => mask.getMaskPlaneDict().NEW)).toEqual([9, 9, undefined, 2]);
    expect([masks[3].getMaskPlane('NEW'), masks[3].getPlaneBitMask(['NEW'])]).toEqual([2, 4]);
  });

  test('there is room for 32, the last being the sign bit', () => {
    for (let bit = 9; bit < 32; bit++) Mask.addMaskPlane(`P${bit}`);
    expect([Mask.getPlaneBitMask('P31'), Mask.interpret(2 ** 31)]).toEqual([-(2 ** 31), 'P31']);
    expect(() => Mask.addMaskPlane('MORE')).toThrow(/no bit left/);
  });

  test('a removed plane stays with the masks that had it, and its bit is used again', () => {
    const old = new Mask(1, 1, { initialValue: 8 });
    Mask.removeMaskPlane('CR');
    expect([Mask.addMaskPlane('NEW'), old.getAsString(0, 0)]).toEqual([3, 'CR']);
    expect(new Mask(1, 1, { initialValue: 8 }).getAsString(0, 0)).toBe('NEW');
  });

  test.each([false, true])('removeAndClearMaskPlane with removeFromDefault %s', (removeFromDefault) => {
    const [mask, other] = [new Mask(1, 1, { initialValue: 9 }), new Mask(1, 1, { initialValue: 9 })];
    mask.removeAndClearMaskPlane('CR', { removeFromDefault });
    expect([mask.get(0, 0), 'CR' in mask.getMaskPlaneDict(), other.getAsString(0, 0)]).toEqual([1, false, 'BAD,CR']);
    expect('CR' in Mask.getMaskPlaneDict()).toBe(!removeFromDefault);
    expect(() => mask.removeAndClearMaskPlane('CR')).toThrow(UnknownNameError);
  });

  test('clearing the default dictionary empties it for the masks that share it', () => {
    const mask = new Mask(1, 1);
    Mask.clearMaskPlaneDict();
    expect([Mask.getNumPlanesUsed(), mask.getMaskPlaneDict(), Mask.addMaskPlane('X')]).toEqual([0, {}, 0]);
  });

  test('conformMaskPlanes moves bits to the default places, and adds the planes that are new', () => {
    const planeDefs = { SAT: 0, BAD: 1, STREAK: 31 };
    const mask = maskOf([[1, 2, -(2 ** 31) + 1]], { planeDefs });
    mask.conformMaskPlanes(planeDefs);
    expect([mask.array.toArray(), mask.getMaskPlaneDict()]).toEqual([[[2, 1, 512 + 2]], { ...STANDARD, STREAK: 9 }]);
  });

  test('a dictionary goes to MP_ cards and back, in its own case', () => {
    Mask.addMaskPlane('low');
    const header = Header.from({ MP_STALE: 20, OBJECT: 'M1' });
    Mask.addMaskPlanesToMetadata(header);
    expect(Mask.parseMaskPlaneMetadata(Header.parse(header.toBytes()))).toEqual({ ...STANDARD, low: 9 });
    expect(header.get('OBJECT')).toBe('M1');
    for (const cards of [{ MP_A: 1, MP_B: 1 }, { MP_A: 'one' }, { MP_A: 32 }]) {
      expect(() => Mask.parseMaskPlaneMetadata(Header.from(cards))).toThrow(/MP_ cards are wrong/);
    }
  });

  test('printMaskPlanes lists them in bit order', () => {
    const lines = [];
    new Mask(1, 1, { planeDefs: { B: 4, A: 7 } }).printMaskPlanes({ write: (line) => lines.push(line) });
    expect(lines).toEqual(['Plane 4 -> B\n', 'Plane 7 -> A\n']);
  });
});
