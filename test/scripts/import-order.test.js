import { expect, test } from 'vitest';
import { checkImports } from '../../scripts/lint/import-order.mjs';

test.each([
  ['image/image.ts', "import { Box } from '../geometry/box.js';"],
  ['formats/ndf/ndf.ts', "import { Hds } from '../hds/hds.js';"],
  ['index.ts', "export * from './core/index.js';"],
  ['core/unit.ts', "import { z } from 'zod'; // import x from '../image/image.js'"],
])('%s may have %s', (file, text) => {
  expect(checkImports(file, text)).toEqual([]);
});

test.each([
  [
    'core/a.ts',
    "\nimport type { Image } from '../image/image.js';",
    /^lib\/core\/a.ts:2: .*image does not come before/,
  ],
  ['psf/a.ts', "export { Field } from '../fields/field.js';", /fields does not come before psf/],
  ['wcs/a.ts', "type T = import('../formats/read.js').Options;", /formats does not come before wcs/],
  ['image/a.ts', "import { Unit } from '../core/index.js';", /defining file/],
  ['image/a.ts', "import { x } from '../../scripts/x.js';", /no known folder/],
  ['extras/a.ts', '', /give extras a place/],
])('%s may not have %s', (file, text, message) => {
  expect(checkImports(file, text)).toEqual([expect.stringMatching(message)]);
});
