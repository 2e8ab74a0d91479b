import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { NdArray } from '../../../lib/core/ndarray.js';
import {
  badValue,
  formatHdsTrace,
  HdsPrimitive,
  HdsStructure,
  HdsStructureArray,
  hdsToBytes,
  openHds,
  traceHds,
  walkHds,
} from '../../../lib/formats/hds/index.js';

const integer = (value) => HdsPrimitive.of('_INTEGER', value);

function sampleTree() {
  const cells = [11, 21, 31, 12, 22].map((id) => new HdsStructure('AMP', { ID: integer(id) }));
  return new HdsStructure('EXT', { zeta: integer(1), amps: new HdsStructureArray('AMP', [2, 3], cells) });
}

describe('structures', () => {
  test('names ignore case, and keep their place when they are replaced', () => {
    const tree = sampleTree().set('Zeta', integer(2));
    expect(tree.names).toEqual(['ZETA', 'AMPS']);
    expect(tree.get('zeta').toValue()).toBe(2);
  });

  test.each(['', '.', 'A/B', 'SIXTEEN_LETTERS_', 'CAFÉ'])('%j is refused as a name', (name) => {
    expect(() => sampleTree().set(name, integer(1))).toThrow(/not an HDS name/);
  });

  test.each(['_REAL', 'A*2', 'SIXTEEN_LETTERS_'])('%j is refused as a type', (type) => {
    expect(() => new HdsStructure(type)).toThrow(/type/);
  });

  test("paths take Starlink's subscripts, and cell() takes ours", () => {
    const tree = sampleTree();
    expect(tree.get('AMPS(3,1).ID').toValue()).toBe(31);
    expect(tree.get('/amps(1,2)/id').toValue()).toBe(12);
    expect(tree.get('AMPS').cell(0, 2)).toBe(tree.get('AMPS(3,1)'));
    for (const path of ['AMPS(4,1)', 'AMPS(0,1)', 'AMPS(1)', 'AMPS.ID', 'ZETA.X']) expect(tree.find(path)).toBeNull();
    for (const [path, object] of walkHds(tree)) expect(tree.find(path)).toBe(object);
  });

  test('a missing or unexpected component gets a clear error', () => {
    expect(() => sampleTree().get('NOPE')).toThrow(/no component NOPE.*ZETA, AMPS/);
    expect(() => sampleTree().findStructure('ZETA')).toThrow(/ZETA should be a structure/);
  });

  test('a copy can be changed without changing the original', () => {
    const tree = sampleTree();
    tree.copy().get('AMPS(1,1)').delete('ID');
    expect(tree.get('AMPS(1,1)').names).toEqual(['ID']);
  });

  test('a structure that contains itself is not written', async () => {
    const tree = sampleTree();
    await expect(hdsToBytes(tree.set('SELF', tree))).rejects.toThrow(/contains itself/);
  });
});

describe('primitives', () => {
  test('strings are UTF-8 padded with spaces, and an empty one is one space', () => {
    const text = HdsPrimitive.fromText(['é', 'abc ']);
    expect([text.type, [...text.values.data]]).toEqual(['_CHAR*4', [0xc3, 0xa9, 32, 32, 97, 98, 99, 32]]);
    expect(text.toStrings()).toEqual(['é', 'abc']);
    expect(text.region([1], [1]).toStrings({ keepPadding: true })).toEqual(['abc ']);
    expect(HdsPrimitive.fromText('').type).toBe('_CHAR*1');
  });

  test('bytes that are not UTF-8 are read as Latin-1', () => {
    expect(new HdsPrimitive('_CHAR*2', [], new NdArray(Uint8Array.of(0xb5, 0x6d))).toValue()).toBe('µm');
  });

  test('what HDS cannot hold is refused', () => {
    expect(() => HdsPrimitive.fromText('abc', { length: 2 })).toThrow(/does not fit/);
    expect(() => HdsPrimitive.fromText('x'.repeat(65536))).toThrow(/65535/);
    expect(() => HdsPrimitive.fromArray(new Uint32Array(1))).toThrow(/no type for uint32/);
    expect(() => HdsPrimitive.fromArray(new Float32Array(0))).toThrow(/empty/);
    expect(() => new HdsPrimitive('_REAL', Array(8).fill(1))).toThrow(/7 axes/);
    expect(() => HdsPrimitive.of('_UBYTE', 256)).toThrow(/cannot hold 256/);
    expect(() => new HdsPrimitive('_REAL', [2], NdArray.zeros([2]))).toThrow(/cannot hold/);
  });

  test('an undefined primitive has no values to read', async () => {
    await expect(new HdsPrimitive('_REAL', [2]).read()).rejects.toThrow(/never written/);
  });

  test('the floating-point bad values have the bits that Starlink uses', () => {
    expect(new Uint32Array(Float32Array.of(badValue('float32')).buffer)[0]).toBe(0xff7fffff);
    expect(new BigUint64Array(Float64Array.of(badValue('float64')).buffer)[0]).toBe(0xffefffffffffffffn);
  });

  test('objects print readably', () => {
    expect(inspect(integer(7))).toBe('HdsPrimitive(_INTEGER, shape ()) 7');
    expect(inspect(sampleTree())).toBe('HdsStructure(<EXT> ZETA, AMPS)');
  });
});

describe('traces', () => {
  const ramp = Float32Array.from({ length: 6000 }, (_, index) => index / 10).fill(badValue('float32'), 1, 2);
  const root = new HdsStructure('DEMO', {
    RAMP: HdsPrimitive.fromArray(new NdArray(ramp, [1000, 3, 2])),
    NOTE: HdsPrimitive.fromText('red \x1b[31m'),
    BIG: HdsPrimitive.of('_INT64', [2n ** 62n]),
    ODD: HdsPrimitive.of('_DOUBLE', [NaN, -Infinity]),
    UNSET: new HdsPrimitive('_WORD'),
    LIST: new HdsStructureArray('ITEM', [2], [new HdsStructure('ITEM', { OK: HdsPrimitive.of('_LOGICAL', true) })]),
  });

  test('the text is laid out like hdstrace, with control characters escaped', async () => {
    expect(formatHdsTrace(await traceHds({ name: 'TOP', root }, { maxValues: 6 })).split('\n')).toEqual([
      'TOP  <DEMO>',
      '',
      '   RAMP(2,3,1000) <_REAL>         0,*,0.2, ... 599.7,599.8,599.9',
      "   NOTE           <_CHAR*9>       'red \\x1b[31m'",
      '   BIG(1)         <_INT64>        4611686018427387904',
      '   ODD(2)         <_DOUBLE>       NaN,-Infinity',
      '   UNSET          <_WORD>         {undefined}',
      '   LIST(2)        <ITEM>          {array of structures}',
      '',
      '      Contents of LIST(1)',
      '         OK             <_LOGICAL>      TRUE',
      '',
      '      Contents of LIST(2)',
      '         {structure is empty}',
      '',
      'End of Trace.',
    ]);
  });

  test('a trace is plain JSON, and reads only the ends of a large array', async () => {
    const file = await openHds(await hdsToBytes(root));
    const trace = await traceHds(file, { maxValues: 4, limits: { maxDecodedBytes: 100 } });
    expect(JSON.parse(JSON.stringify(trace))).toEqual(trace);
    expect(trace.components.find(({ name }) => name === 'RAMP')).toEqual({
      name: 'RAMP',
      type: '_REAL',
      dims: [2, 3, 1000],
      values: [0, null],
      lastValues: [ramp[5998], ramp[5999]],
    });
  });
});
