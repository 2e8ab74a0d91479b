import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseTree, parseTreeAsync } from '../../lib/archive/json-parser.js';
import { printTree } from '../../lib/archive/json-printer.js';
import { loadInlineArray } from '../../lib/archive/models.js';
import { Operation } from '../../lib/core/operation.js';

test('keeps non-finite floats, big integers, whole floats and negative zero', () => {
  const text =
    '{"a":[NaN,Infinity,-Infinity,-0.0],"big":-9223372036854775809,"i":2,"f":2.0,"mixed":[3.0,0.5,1,2.0],"e":1e+300}';
  expect(parseTree(text)).toEqual({
    a: [NaN, Infinity, -Infinity, -0],
    big: -(2n ** 63n) - 1n,
    i: 2,
    f: 2,
    mixed: [3, 0.5, 1, 2],
    e: 1e300,
  });
  expect(printTree(parseTree(text))).toBe(text);
});

test('agrees with the built-in JSON on ordinary JSON, and prints only ASCII', () => {
  const property = fc.property(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
    const text = printTree({ value });
    expect(text).toMatch(/^[ -~]*$/);
    expect(JSON.parse(text)).toEqual({ value });
    expect(parseTree(text)).toEqual({ value });
  });
  fc.assert(property, { seed: 3 });
});

test('reads every decimal as the built-in JSON does, to the last bit', () => {
  const decimal = fc.stringMatching(/^-?(0|[1-9]\d{0,14})(\.\d{1,18})?([eE][+-]?\d{1,3})?$/);
  const property = fc.property(fc.array(decimal, { minLength: 20 }), (numbers) => {
    const text = `{"a":[${numbers}]}`;
    expect(parseTree(text)).toEqual(JSON.parse(text));
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

test('a long list lets the event loop turn while it is parsed, and can be aborted', async () => {
  const bytes = Buffer.from(`{"data":[${Array(1e5).fill(1.5)}],"datatype":"float32"}`);
  expect(await parseTreeAsync(bytes, new Operation())).toEqual(JSON.parse(bytes));
  const controller = new AbortController();
  setImmediate(() => controller.abort());
  await expect(parseTreeAsync(bytes, new Operation(controller))).rejects.toMatchObject({ code: 'ABORTED' });
});

test('a large inline array is converted over several turns, and is refused if a late row is short', async () => {
  const data = Array.from({ length: 5 }, (_, y) => Array.from({ length: 2 ** 15 }, (_, x) => 5 * x + y));
  const load = () => loadInlineArray({ data, datatype: 'int32' }, () => {});
  let hasTurned = false;
  setImmediate(() => (hasTurned = true));
  expect([(await load()).toArray(), hasTurned]).toEqual([data, true]);
  data[4].length = 1;
  await expect(load()).rejects.toMatchObject({ code: 'CORRUPT' });
});

test('__proto__ is just a key', () => {
  const text = '{"__proto__":{"polluted":true}}';
  const tree = parseTree(text);
  expect([Object.keys(tree), tree.polluted, {}.polluted]).toEqual([['__proto__'], undefined, undefined]);
  expect(printTree(tree)).toBe(text);
});

test.each([
  ['{"a":[1,2', 'TRUNCATED'],
  ['{"a":"text', 'TRUNCATED'],
  ['{"a":"text\\"', 'TRUNCATED'],
  ...['1.', '.5', '-', '1e', '1.2.3', '1.e3'].map((number) => [`{"a":${number}}`, 'CORRUPT']),
  ['{"a":1,}', 'CORRUPT'],
  ['{"a":"\\q"}', 'CORRUPT'],
  ['{"a":1}x', 'CORRUPT'],
  ['[1]', 'CORRUPT'],
])('refuses %s as %s', (text, code) => {
  expect(() => parseTree(text)).toThrow(expect.objectContaining({ code }));
});

test('refuses deep nesting and endless integers', () => {
  expect(() => parseTree(`{"a":${'['.repeat(1e6)}`)).toThrow(/maxTreeDepth/);
  expect(() => parseTree(`{"a":${'9'.repeat(1e6)}}`)).toThrow(/expected a value/);
});

test('refuses to print what JSON cannot hold', () => {
  const cycle = {};
  cycle.self = cycle;
  expect(() => printTree(cycle)).toThrow(/contain itself/);
  expect(() => printTree({ a: new Map() })).toThrow(/not Map/);
});
