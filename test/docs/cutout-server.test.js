import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Box, read, write } from '../../lib/index.js';
import { start } from '../support/child.js';
import { ROOT } from '../support/project.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const outside = scratchPaths()();
const folder = join(outside, 'served');
const exposure = sampleExposure();
let server;
let address;
let port;

beforeAll(async () => {
  mkdirSync(folder);
  for (const path of ['served/sky.fits', 'served/.hidden.fits', 'private.fits'])
    await write(exposure, join(outside, path));
  symlinkSync(join(outside, 'private.fits'), join(folder, 'link.fits'));
  writeFileSync(join(folder, 'notes.txt'), 'not an image');
  server = start(process.execPath, [join(ROOT, 'examples/cutout-server.mjs'), folder, '--port', '0']);
  const failure = server.ended.then(({ stderr }) => [stderr]);
  const [line] = await Promise.race([once(server.child.stdout, 'data'), failure]);
  expect(line).toMatch(/^Listening/);
  [, address, port] = /on (\S+), port (\d+)/.exec(line);
});

afterAll(async () => {
  server.child.kill();
  await server.ended;
});

function get(changes) {
  const query = new URLSearchParams({ file: 'sky.fits', ra: 53.1, dec: -28.2, size: 9, ...changes });
  return fetch(`http://127.0.0.1:${port}/cutout?${query}`);
}

test('it listens on loopback unless told otherwise', () => {
  expect(address).toBe('127.0.0.1');
});

test.each(['fits', 'ndf'])('a stamp as %s has the pixels around the position', async (format) => {
  const stamp = await read(await (await get({ format })).arrayBuffer());
  expect(stamp.equals(exposure.subset(Box.fromShape([9, 9], { start: [-4, -4] })))).toBe(true);
});

test('a stamp can be a picture', async () => {
  const response = await get({ format: 'png' });
  expect(response.headers.get('content-type')).toBe('image/png');
  expect(Buffer.from(await response.arrayBuffer()).toString('latin1', 1, 4)).toBe('PNG');
});

test.each([
  ['a name that leaves the folder', { file: '../private.fits' }, 404],
  ['an absolute path', { file: join(outside, 'private.fits') }, 404],
  ['a symbolic link', { file: 'link.fits' }, 404],
  ['a hidden file', { file: '.hidden.fits' }, 404],
  ['a file that is no image', { file: 'notes.txt' }, 422],
  ['a position off the image', { ra: 54 }, 404],
  ['a size past the limit', { size: 1025 }, 400],
  ['a fractional size', { size: 2.5 }, 400],
  ['an empty declination', { dec: '' }, 400],
  ['an unknown format', { format: 'constructor' }, 400],
])('%s is refused without showing a path', async (_, changes, status) => {
  const response = await get(changes);
  expect(response.status).toBe(status);
  expect(await response.text()).not.toContain(outside);
});
