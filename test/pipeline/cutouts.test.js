import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { copyHds } from '../../lib/formats/hds/index.js';
import {
  Box,
  CellCoadd,
  ColorImage,
  cutouts,
  DataFile,
  Image,
  MaskedImage,
  NdArray,
  open,
  Projection,
  Quantity,
  read,
  SkyCoord,
  toBytes,
  write,
} from '../../lib/index.js';
import { python } from '../support/python.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleExposure, seededRandom } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';
import { countingTiles } from './counting.js';

const scratch = scratchPaths();
const exposure = sampleExposure({ shape: [300, 260] });
const path = scratch('exposure.fits');
beforeAll(() => write(exposure, path));

async function collect(...given) {
  const results = [];
  for await (const result of cutouts(...given)) results.push(result);
  return results.sort((first, second) => first.index - second.index);
}
const one = async (file, position, options) => (await collect(file, [position], options))[0];
const fileOf = (object) => new DataFile('test', { format: 'fits', object, close: async () => {} }, {});
const box = (y, x) => Box.factory.slice(y, x);

function randomPixels(bbox, count, margin = 0) {
  const random = seededRandom(7);
  const along = ({ start, size }) => start + margin + Math.floor(random() * (size - 2 * margin));
  return Array.from({ length: count }, () => ({ x: along(bbox.x), y: along(bbox.y) }));
}

describe('stamps', () => {
  it('gives 1,000 stamps of a compressed 4000x4072 MaskedImage that equal the boxes of a full read', async () => {
    const bbox = Box.fromShape([4072, 4000], { start: [-10, -20] });
    const ramp = new Float32Array(bbox.area + 1);
    for (let index = 0; index < ramp.length; index++) ramp[index] = index;
    const large = new MaskedImage(new Image(ramp.subarray(1), { bbox }), {
      variance: new Image(ramp.subarray(0, -1), { bbox }),
      maskSchema: exposure.mask.schema,
    });
    const bits = large.mask.array.data;
    for (let index = 0; index < bits.length; index += 97) bits[index] = index % 13;
    const file = scratch('large.fits');
    await write(large, file);
    const whole = await read(file);
    const positions = randomPixels(bbox, 1000, 32);
    const results = await collect(file, positions, { size: 64 });
    const wanted = positions.map(({ x, y }) => whole.subset(box([y - 32, y + 32], [x - 32, x + 32])));
    expect(results.map(({ stamp, index }) => stamp.equals(wanted[index]))).toEqual(Array(1000).fill(true));
  });

  it.each([
    ['plain FITS', 'a.fits', { compression: null }],
    ['square tiles', 'a.fits', { compression: { algorithm: 'GZIP_2', tileShape: [37, 50] } }],
    ['column tiles', 'a.fits', { compression: { algorithm: 'GZIP_1', tileShape: [300, 1] } }],
    ['an NDF', 'a.sdf', {}],
    ['a deflated NDF', 'a.sdf', { compressionOptions: { chunks: [40, 32] } }],
    ['JSON', 'a.json', {}],
  ])('cuts from %s, with a cache of any size', async (_, name, options) => {
    const file = scratch(name);
    await write(exposure, file, options);
    const positions = randomPixels(exposure.bbox, 30);
    for (const cacheBytes of [0, 100_000, undefined]) {
      for (const { stamp, position, index } of await collect(file, positions, { size: [21, 31], cacheBytes })) {
        const { x, y } = positions[index];
        const wanted = box([y - 10, y + 11], [x - 15, x + 16]).intersection(exposure.bbox);
        expect(position).toBe(positions[index]);
        expect(stamp.equals(exposure.subset(wanted))).toBe(true);
      }
    }
  });

  it('gives each stamp its own pixels, metadata and cards', async () => {
    for (const format of ['fits', 'json']) {
      const position = { x: 50, y: 50 };
      const [first, second] = await collect(await toBytes(exposure, { format }), [position, position], { size: 9 });
      first.stamp.image.array.fill(-1);
      first.stamp.metadata.seed = 99;
      first.stamp.variance.metadata.note = 1;
      first.stamp.opaqueMetadata.primaryHeader.set('MINE', 1);
      expect(second.stamp.equals(exposure.subset(second.stamp.bbox))).toBe(true);
      expect([second.stamp.metadata, second.stamp.variance.metadata]).toEqual([{ seed: 1 }, {}]);
      expect(second.stamp.opaqueMetadata.primaryHeader.has('MINE')).toBe(false);
      expect(first.stamp.image.array.data.buffer.byteLength).toBe(81 * 4);
    }
  });

  it("agrees with astropy's Cutout2D on the box, the pixels and the sky of a written stamp", async () => {
    const targets = [
      { raDeg: 53.0951, decDeg: -28.1949, size: '6arcsec' },
      { raDeg: 53.0912, decDeg: -28.1903, size: [new Quantity(0.07, 'arcmin'), '8.2 arcsec'] },
    ];
    const files = [scratch('0.fits'), scratch('1.fits')];
    const whole = scratch('whole.fits');
    await write(exposure, whole, { compression: null });
    for (const { stamp, index } of await collect(path, targets))
      await write(stamp, files[index], { compression: null });
    const found = python(
      `
      import numpy as np, astropy.units as u
      from astropy.io import fits
      from astropy.wcs import WCS
      from astropy.nddata import Cutout2D
      from astropy.coordinates import SkyCoord
      whole, found = fits.open(given['whole'])['IMAGE'], []
      for target, size, file in zip(given['targets'], [[6, 6], [4.2, 8.2]], given['files']):
          centre = SkyCoord(target['raDeg'], target['decDeg'], unit='deg')
          theirs, ours = Cutout2D(whole.data, centre, size * u.arcsec, WCS(whole.header)), fits.open(file)['IMAGE']
          apart = theirs.wcs.pixel_to_world(3, 4).separation(WCS(ours.header).pixel_to_world(3, 4)).mas
          found.append([bool(np.array_equal(theirs.data, ours.data)), bool(apart < 0.01)])
      return found`,
      { whole, files, targets: targets.map(({ raDeg, decDeg }) => ({ raDeg, decDeg })) },
    );
    expect(found).toEqual([
      [true, true],
      [true, true],
    ]);
  });

  it('gives a coadd its PSF and provenance, and a padded one its PSF beside it', async () => {
    const coadd = realisticCoadd({ cells: 3, cellSize: 50 });
    const { x, y } = coadd.bbox;
    const positions = [
      { x: x.start + 49, y: y.start + 120 },
      { x: x.start + 2, y: y.start + 2 },
    ];
    for (const format of ['fits', 'ndf']) {
      const warnings = [];
      const options = { size: 20, edge: 'pad', onWarning: ({ code }) => warnings.push(code) };
      const [inner, corner] = await collect(await toBytes(coadd, { format }), positions, options);
      const wanted = coadd.subset(inner.covered);
      expect(inner.stamp).toBeInstanceOf(CellCoadd);
      expect(inner.stamp.equals(wanted) && inner.stamp.provenance.equals(wanted.provenance)).toBe(true);
      expect(corner.stamp.constructor).toBe(MaskedImage);
      expect(corner.psf.computeKernelImage(positions[1]).equals(coadd.psf.computeKernelImage(positions[1]))).toBe(true);
      expect(warnings).toEqual(['LEFT_OUT']);
      expect((await read(await toBytes(corner.stamp, { format }))).equals(corner.stamp)).toBe(true);
    }
  });
});

describe('positions', () => {
  it('takes a vector SkyCoord, an async iterable and boxes', async () => {
    const sky = exposure.projection.pixelToSky({ x: [100, 7], y: [200, 31] });
    const wanted = [box([195, 205], [95, 105]), box([26, 36], [2, 12])];
    const boxesOf = async (positions) =>
      (await collect(path, positions, { size: '2arcsec' })).map(({ stamp }) => stamp.bbox);
    expect(await boxesOf(sky)).toEqual(wanted);
    expect(
      await boxesOf(
        (async function* () {
          yield* wanted;
        })(),
      ),
    ).toEqual(wanted);
  });

  it('reports those that are off the image or off the sky', async () => {
    const positions = [
      { x: -21, y: 0 },
      { x: Number.NaN, y: 0 },
      { x: 1e300, y: 0 },
      box([290, 300], [0, 5]),
      { raDeg: 53.2, decDeg: -28.2 },
      { raDeg: 233.1, decDeg: 28.2 },
      { raDeg: 233.1, decDeg: -151.8 },
      { raDeg: Number.NaN, decDeg: 0 },
    ];
    const results = await collect(path, positions, { size: 64, edge: 'pad' });
    expect(results.map(({ skipped }) => skipped)).toEqual([...Array(5).fill('off-image'), ...Array(3).fill('off-sky')]);
    expect(results.every(({ stamp }) => stamp === null)).toBe(true);
  });

  it('gives no stamp for a far position that an inexact inverse folds back onto the image', async () => {
    class Folding extends Projection {
      skyToPixel = () => ({ x: 0, y: 0 });
    }
    const image = exposure.image.view({ projection: new Folding(exposure.projection.pixelToSkyTransform) });
    const results = await collect(fileOf(image), SkyCoord.fromDegrees([53.1, 54], -28.2), { size: 5 });
    expect(results.map(({ skipped }) => skipped)).toEqual([null, 'off-sky']);
  });

  it('answers an endless source position by position when ordered', async () => {
    function* endless() {
      for (let y = 280; ; y -= 50) yield { x: 0, y };
    }
    const starts = [];
    for await (const { stamp } of cutouts(path, endless(), { size: 1, ordered: true })) {
      if (starts.push(stamp.bbox.y.start) === 3) break;
    }
    expect(starts).toEqual([280, 230, 180]);
  });

  it.each([
    [[{ ra: 1, dec: 2 }], { size: 5 }, /position 0 must be exactly one of/],
    [[{ x: 1, y: 2, raDeg: 1, decDeg: 2 }], { size: 5 }, /exactly one of/],
    [[{ x: 1, y: 2 }], {}, /needs a size/],
    [[], { size: 2.5 }, /whole number of pixels/],
    [[], { size: '3 kg' }, /whole number of pixels/],
    [[], { size: 5, edge: 'wrap' }, /clip, pad, skip/],
    [{ x: 1, y: 2 }, { size: 5 }, /must be a list/],
    [[{ x: 1, y: 2 }], { size: 1e6, edge: 'pad' }, /maxDecodedBytes/],
  ])('refuses %j with %j', (positions, options, message) =>
    expect(collect(path, positions, options)).rejects.toThrow(message),
  );

  it('says so if the sky is asked of an image with no projection', () =>
    expect(collect(fileOf(new Image(0, { shape: [9, 9] })), SkyCoord.fromDegrees(1, 2), { size: 3 })).rejects.toThrow(
      /test: it has no sky projection/,
    ));
});

describe('the edge', () => {
  const corner = { x: -19, y: -9 };
  const covered = box([-10, -6], [-20, -16]);

  it('skips', async () => {
    const results = await collect(path, [corner, { x: -18, y: -8 }], { size: 5, edge: 'skip' });
    expect(results.map(({ skipped }) => skipped)).toEqual(['edge', null]);
  });

  it('pads with NaN and NO_DATA', async () => {
    const { stamp, ...rest } = await one(path, corner, { size: 5, edge: 'pad' });
    expect([stamp.bbox, rest.covered]).toEqual([box([-11, -6], [-21, -16]), covered]);
    const outside = Array.from({ length: 25 }, (_, at) => Number(at < 5 || at % 5 === 0));
    expect([...stamp.mask.get('NO_DATA').toTypedArray()]).toEqual(outside);
    expect([...stamp.variance.array.toTypedArray()].map((value) => Number(Number.isNaN(value)))).toEqual(outside);
    expect(stamp.image.array.get(0, 3)).toBeNaN();
    expect(stamp.image.subset(covered).equals(exposure.image.subset(covered))).toBe(true);
    expect(stamp.mask.subset(covered).get('EXTRA_8').equals(exposure.mask.subset(covered).get('EXTRA_8'))).toBe(true);
    expect(stamp.projection.agreesWith(exposure.projection, stamp.bbox)).toBe(true);
  });

  it.each([
    ['its own blank', new Image([[1, 2]], { dtype: 'int16', blank: 7 }), 'int16', 7],
    ['an extreme', new Image([[1n, 2n]]), 'int64', -(2n ** 63n)],
    ['a value that no pixel has', new Image([[255, 254]], { dtype: 'uint8' }), 'uint8', 253],
    [
      'a wider type if all are taken',
      new Image(Uint8Array.from(Array(256).keys()), { shape: [1, 256] }),
      'int32',
      -(2 ** 31),
    ],
  ])('pads integers with %s', async (_, image, dtype, blank) => {
    const { stamp } = await one(fileOf(image), image.bbox.dilatedBy(1), { edge: 'pad' });
    expect([stamp.dtype, stamp.blank, stamp.array.get(0, 0)]).toEqual([dtype, blank, blank]);
    expect(stamp.subset(image.bbox).equals(image)).toBe(true);
  });

  it('pads a colour image with black', async () => {
    const image = new ColorImage(NdArray.from([[[1, 2, 3]]], 'uint8'));
    const { stamp } = await one(fileOf(image), box([0, 1], [-1, 1]), { edge: 'pad' });
    expect(stamp.array.toArray()).toEqual([
      [
        [0, 0, 0],
        [1, 2, 3],
      ],
    ]);
  });

  it("writes a padded stamp of Starlink's NDF after the file has been closed", async () => {
    const file = scratch('full.sdf');
    await copyHds(readFileSync(new URL('../data/starlink/full.v4.sdf', import.meta.url)), file);
    const { bbox } = await read(file);
    const { stamp } = await one(file, bbox.dilatedBy(2), { edge: 'pad' });
    const back = await read(await toBytes(stamp, { format: 'ndf', onWarning: () => {} }));
    expect(back.image.equals(stamp.image) && back.projection.agreesWith(stamp.projection, stamp.bbox)).toBe(true);
  });
});

describe('decoding', () => {
  const pixels = new NdArray(
    new Float32Array(1_000_000).map((_, at) => at),
    [1000, 1000],
  );

  it.each([[[1, 1000]], [[1000, 1]], [[50, 50]]])(
    'decodes each %j tile once with a cache of a quarter of the image',
    async (tile) => {
      const { lazy, counts } = countingTiles(pixels, tile);
      const image = new Image(lazy);
      const results = await collect(fileOf(image), randomPixels(image.bbox, 600), { size: 16, cacheBytes: 1_000_000 });
      expect(
        results.every(({ stamp }) => stamp.array.get(0, 0) === 1000 * stamp.bbox.y.start + stamp.bbox.x.start),
      ).toBe(true);
      expect(new Set(counts())).toEqual(new Set([1]));
    },
  );

  it('decodes a tile at most twice where the cache cannot hold a row of them', async () => {
    const { lazy, counts } = countingTiles(pixels, [50, 50]);
    await collect(fileOf(new Image(lazy)), randomPixels(new Image(lazy).bbox, 600), { size: 16, cacheBytes: 300_000 });
    expect(Math.max(...counts())).toBe(2);
  });

  it('decodes only the tiles that are touched, and forgets those past the budget', async () => {
    const { lazy, counts } = countingTiles(pixels, [50, 50]);
    const there = [
      { x: 25, y: 25 },
      { x: 525, y: 525 },
    ];
    await collect(fileOf(new Image(lazy)), [...there, ...there], { size: 16, cacheBytes: 15_000, ordered: true });
    expect(counts()).toEqual([2, 2]);
  });

  it('reports progress, stops at an abort, and leaves an open file open', async () => {
    const file = await open(path);
    const controller = new AbortController();
    const seen = [];
    const onProgress = (progress) => seen.push(progress) === 3 && controller.abort();
    const cutting = collect(file, randomPixels(exposure.bbox, 99), { size: 8, signal: controller.signal, onProgress });
    await expect(cutting).rejects.toMatchObject({ code: 'ABORTED' });
    expect(seen).toEqual([1, 2, 3].map((done) => ({ done, total: 99 })));
    expect((await file.read()).equals(exposure)).toBe(true);
    await file.close();
  });

  it('throws on a damaged tile', async () => {
    const bytes = readFileSync(path);
    bytes.fill(0, 40_000, 90_000);
    await expect(collect(bytes, randomPixels(exposure.bbox, 50), { size: 32 })).rejects.toMatchObject({
      code: 'CORRUPT',
    });
  });
});
