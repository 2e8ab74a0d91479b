import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseTree } from '../../lib/archive/json-parser.js';
import { printTree } from '../../lib/archive/json-printer.js';

test('keeps non-finite floats, big integers, whole floats and negative zero', () => {
  const text =
    '{"a":[NaN,Infinity,-Infinity,-0.0],"big":-9223372036854775809,"i":2,"f":2.0,"mixed":[1,2.0],"e":1e+300}';
  expect(parseTree(text)).toEqual({
    a: [NaN, Infinity, -Infinity, -0],
    big: -(2n ** 63n) - 1n,
    i: 2,
    f: 2,
    mixed: [1, 2],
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

test('__proto__ is just a key', () => {
  const text = '{"__proto__":{"polluted":true}}';
  const tree = parseTree(text);
  expect([Object.keys(tree), tree.polluted, {}.polluted]).toEqual([['__proto__'], undefined, undefined]);
  expect(printTree(tree)).toBe(text);
});

test.each([
  ['{"a":[1,2', 'TRUNCATED'],
  ['{"a":"text', 'TRUNCATED'],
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
