// A file that a release wrote must open, whole, in every later one. Add a folder for a new format; never rewrite one.
import { readdirSync } from 'node:fs';
import { parse } from 'node:path';
import { expect, test } from 'vitest';
import { diff, read } from '../../lib/index.js';
import { noWarnings } from '../support/containers.js';
import { dataPath } from '../support/corpus.js';
import { RELEASED_OBJECTS } from './released-objects.js';

const files = readdirSync(dataPath('released')).flatMap((release) =>
  readdirSync(dataPath('released', release)).map((name) => [release, name]),
);

test.each(files)('what release %s wrote as %s still reads as it was written', async (release, name) => {
  const original = RELEASED_OBJECTS[parse(name).name]();
  const object = await read(dataPath('released', release, name), noWarnings);
  expect(object.constructor).toBe(original.constructor);
  expect(await diff(object, original)).toEqual([]);
});
