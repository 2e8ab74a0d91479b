import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { ArgumentError, UnitError } from '../../lib/core/errors.js';
import { NdArray } from '../../lib/core/ndarray.js';
import { Quantity } from '../../lib/core/quantity.js';

test('a number converts', () => {
  const converted = new Quantity(2.5, 'uJy').to('nJy');
  expect([converted.value, String(converted.unit)]).toEqual([2500, 'nJy']);
  expect(new Quantity(180, 'deg').valueIn('rad')).toBe(Math.PI);
  expect(() => converted.to('adu')).toThrow(UnitError);
});

test.each([
  ['float32', 'float32'],
  ['float64', 'float64'],
  ['int16', 'float64'],
  ['int64', 'float64'],
])('a strided %s array converts to a new %s one', (dtype, converted) => {
  const array = NdArray.from([1, 2, 3, 4], dtype).step(-2);
  const result = new Quantity(array, 'km').valueIn('m');
  expect([result.dtype, result.toArray()]).toEqual([converted, [4000, 2000]]);
  expect(array.toArray().map(Number)).toEqual([4, 2]);
});

test('an array is not copied for an equal unit', () => {
  const array = NdArray.from([1, 2]);
  expect(new Quantity(array, 'Hz').valueIn('1/s')).toBe(array);
});

test('quantities are equal if they are the same amount', () => {
  expect(new Quantity(1, 'km').equals(new Quantity(1000, 'm'))).toBe(true);
  expect(new Quantity(1, 'km').equals(new Quantity(1, 'm'))).toBe(false);
  expect(new Quantity(1, 'km').equals(new Quantity(1, 's'))).toBe(false);
  expect(new Quantity(1, 'm').equals(new Quantity(NdArray.from([1]), 'm'))).toBe(false);
  expect(new Quantity(Number.NaN, 'm').equals(new Quantity(Number.NaN, 'm'))).toBe(true);
  expect(new Quantity(NdArray.from([1, 2]), 'km').equals(new Quantity(NdArray.from([1e3, 2e3]), 'm'))).toBe(true);
});

test('a value must be a number or an array', () => {
  expect(() => new Quantity('1', 'm')).toThrow(ArgumentError);
});

test('quantities print readably', () => {
  expect(String(new Quantity(1.5, 'km.s**-1'))).toBe('1.5 km / s');
  expect(inspect(new Quantity(2, ''))).toBe('Quantity(2)');
});
