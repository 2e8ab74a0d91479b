import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import * as afw from '../../lib/formats/afw/index.js';
import * as fits from '../../lib/formats/fits/index.js';
import * as hds from '../../lib/formats/hds/index.js';
import * as ndf from '../../lib/formats/ndf/index.js';
import * as starplate from '../../lib/index.js';

test('every public class prints itself', () => {
  const classes = [starplate, afw, fits, hds, ndf]
    .flatMap(Object.values)
    .filter((value) => typeof value === 'function' && String(value).startsWith('class'))
    .filter(({ prototype }) => !(prototype instanceof Error));
  expect(classes.length).toBeGreaterThan(50);
  expect(classes.filter(({ prototype }) => !(inspect.custom in prototype)).map(({ name }) => name)).toEqual([]);
});

test('what a file left beside its image is summed up in a line', () => {
  const opaque = new starplate.OpaqueMetadata();
  opaque.setExtensionHeader('mask', 2, starplate.Header.from({ A: 1, B: 2 }));
  expect(inspect(opaque)).toBe('OpaqueMetadata(0 primary cards; 2 cards of MASK,2)');
});
