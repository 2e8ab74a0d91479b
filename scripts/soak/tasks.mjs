// The kinds of work that a service does. Each task checks its own answer, and throws if it is wrong.
import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as starplate from '../../dist/index.js';
import { cellCoadd, maskedImage, skyCards } from '../fuzz/objects.mjs';
import { Random } from '../fuzz/random.mjs';

/** @typedef {(random: Random, name: string) => Promise<unknown>} Task */

const { Box, read, write } = starplate;
const BOX = Box.fromShape([96, 128], { start: [-10, 20] });
const RADIANS = Math.PI / 180;

/** @type {Record<string, starplate.WriteOptions & { format: starplate.FormatName }>} */
const LAYOUTS = {
  'gzip.fits': { format: 'fits' },
  'plain.fits': { format: 'fits', compression: null },
  'plain.sdf': { format: 'ndf' },
  'deflated.sdf': { format: 'ndf', compressionOptions: { chunks: [48, 64] } },
};

/**
 * The sky position of a pixel of `skyCards`, in degrees, by the gnomonic projection's own formulae.
 * @param {number} x
 * @param {number} y
 */
function skyOf(x, y) {
  const [east, north, dec] = [-5e-5 * RADIANS * x, 5e-5 * RADIANS * y, -28.2 * RADIANS];
  const across = Math.cos(dec) - north * Math.sin(dec);
  return {
    ra: 53.1 + Math.atan2(east, across) / RADIANS,
    dec: Math.atan2(Math.sin(dec) + north * Math.cos(dec), Math.hypot(east, across)) / RADIANS,
  };
}

/**
 * @param {starplate.Projection | null} projection
 * @param {Random} random
 */
function checkSky(projection, random) {
  const [x, y] = [4000 * random.fraction(), 4000 * random.fraction()];
  const [sky, expected] = [projection?.pixelToSky({ x, y }), skyOf(x, y)];
  assert(sky && Math.hypot(sky.raDeg - expected.ra, sky.decDeg - expected.dec) < 1e-10, 'a wrong sky position');
}

/**
 * @param {unknown} found
 * @param {starplate.MaskedImage} expected
 * @param {Random} random
 */
function checkImage(found, expected, random) {
  assert(found instanceof starplate.MaskedImage && found.equals(expected), 'wrong pixels');
  checkSky(found.projection, random);
}

/**
 * Writes the files that the tasks read.
 * @param {string} folder
 * @returns {Promise<Record<string, Task>>}
 */
export async function prepareTasks(folder) {
  /** @type {{ path: string, bytes: Buffer, image: starplate.MaskedImage }[]} */
  const files = [];
  for (const [name, layout] of Object.entries(LAYOUTS)) {
    const [path, image] = [join(folder, name), maskedImage(new Random(files.length), { bbox: BOX })];
    await write(image, path, layout);
    files.push({ path, image, bytes: await readFile(path) });
  }
  const coadd = cellCoadd(new Random(0));
  await write(coadd, join(folder, 'coadd.fits'));

  return {
    async readFile(random) {
      const { path, image } = random.pick(files);
      checkImage(await read(path), image, random);
    },
    async readUpload(random) {
      const { path, bytes, image } = random.pick(files);
      checkImage(await read(random.below(2) ? bytes : createReadStream(path)), image, random);
    },
    async readStamp(random) {
      const { path, image } = random.pick(files);
      const bbox = Box.fromShape([16, 16], { start: [random.below(60), 20 + random.below(100)] });
      const file = await starplate.open(path, { cacheBytes: 2 ** 20 });
      checkImage(await file.read({ bbox }).finally(() => file.close()), image.subset(bbox), random);
    },
    async readCoadd(random) {
      checkImage(await read(join(folder, 'coadd.fits')), coadd, random);
    },
    async writeFile(random, name) {
      const [{ image }, path] = [random.pick(files), join(folder, name)];
      await write(image, path, random.pick(Object.values(LAYOUTS)));
      checkImage(await read(path), image, random);
      await rm(path);
    },
    async writeBytes(random) {
      const { image } = random.pick(files);
      checkImage(await read(await starplate.toBytes(image, random.pick(Object.values(LAYOUTS)))), image, random);
    },
    async convert(random, name) {
      const [{ path, image }, output] = [random.pick(files), join(folder, name)];
      await starplate.convert(path, output, random.pick(Object.values(LAYOUTS)));
      checkImage(await read(output), image, random);
      await rm(output);
    },
    async readTruncated(random) {
      const { bytes } = random.pick(files);
      await assert.rejects(read(bytes.subarray(0, bytes.length / 2)), { code: 'TRUNCATED' });
    },
    async abortWrite(random, name) {
      const controller = new AbortController();
      const watching = { signal: controller.signal, onProgress: () => controller.abort() };
      const options = { ...random.pick(Object.values(LAYOUTS)), ...watching };
      await assert.rejects(write(random.pick(files).image, join(folder, name), options), { code: 'ABORTED' });
    },
    async newProjection(random) {
      checkSky(starplate.Projection.fromFitsWcs(skyCards(), new starplate.GeneralFrame({ unit: 'pixel' })), random);
    },
    async transformBatch(random) {
      const x = new Float64Array(1000).map(() => 4000 * random.fraction());
      const y = x.toReversed();
      const sky = await random.pick(files).image.projection?.pixelToSkyAsync({ x, y });
      const [ra, dec] = [sky?.raDeg, sky?.decDeg];
      x.forEach((column, at) => {
        const expected = skyOf(column, Number(y[at]));
        assert(Math.hypot(Number(ra?.[at]) - expected.ra, Number(dec?.[at]) - expected.dec) < 1e-10, 'a wrong batch');
      });
    },
  };
}
