import { createReadStream, readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { planBands, withBand } from '../../lib/core/bands.js';
import { Operation } from '../../lib/core/operation.js';
import { FitsFile, FitsWriter } from '../../lib/formats/fits/index.js';
import { HdsPrimitive, HdsStructure, readHds, writeHds } from '../../lib/formats/hds/index.js';
import { Box, convert, Header, Image, Mask, MaskSchema, NdArray, read, write } from '../../lib/index.js';
import { SpoolFile } from '../../lib/pipeline/streaming/spool-file.js';
import { stageIfWasteful } from '../../lib/pipeline/streaming/staging.js';
import { compareHds } from '../support/hds.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';
import { countingTiles } from './counting.js';

const scratch = scratchPaths();
const starlink = (name) => fileURLToPath(new URL(`../data/starlink/${name}`, import.meta.url));
const ramp = (shape) =>
  new NdArray(
    new Int32Array(shape.reduce((a, b) => a * b)).map((_, at) => at),
    shape,
  );
const tiled = (tileShape) => ({ compression: { algorithm: 'GZIP_2', tileShape } });

describe('convert', () => {
  it('copies an NDF faithfully, from a stream too, whatever the options that change nothing', async () => {
    const [first, second] = [scratch('a.sdf'), scratch('b.dat')];
    await convert(starlink('full.v3.sdf'), first, { overwrite: true, durable: true, onProgress() {}, bbox: undefined });
    await convert(createReadStream(starlink('full.v4.sdf')), second, { format: 'ndf' });
    expect(compareHds([first, second].map((ours) => [ours, starlink('full.v5.sdf')]))).toEqual([
      'identical',
      'identical',
    ]);
  });

  it('copies an HDS file that is no NDF, and names the output when it is taken', async () => {
    const [input, output] = [scratch('a.sdf'), scratch('b.sdf')];
    await writeHds(new HdsStructure('THING', { COUNT: HdsPrimitive.of('_INTEGER', 3) }), input);
    await convert(input, output);
    await convert(input, output, { overwrite: true, provenance: true });
    expect(await readHds(output)).toMatchObject({ name: 'A', root: { type: 'THING' } });
    await expect(convert(input, output)).rejects.toMatchObject({ code: 'EXISTS', file: output });
  });

  it('goes through the image when an option asks for a change', async () => {
    const [input, output, bbox] = [scratch('a.sdf'), scratch('b.sdf'), Box.fromShape([1, 7])];
    await write(sampleExposure(), input);
    await convert(input, output, { bbox });
    await convert(output, output, { format: 'fits', overwrite: true });
    expect((await read(output)).equals(sampleExposure().subset(bbox))).toBe(true);
  });

  it('takes a cube to an NDF and back, but cuts no box from it', async () => {
    const [cube, input, middle, output] = [ramp([3, 4, 5]), scratch('a.fits'), scratch('b.sdf'), scratch('c.fits')];
    await FitsWriter.toFile(input, (writer) => writer.addImage(cube));
    await convert(input, middle);
    await convert(middle, output);
    const file = await FitsFile.open(output);
    expect((await (await (await file.hdu(0)).image()).read()).equals(cube)).toBe(true);
    await file.close();
    await expect(convert(input, scratch('d.sdf'), { bbox: Box.fromShape([1, 1]) })).rejects.toThrow(/a cube/);
  });

  it('names the HDUs that it leaves behind, unless one was chosen', async () => {
    const input = scratch('a.fits');
    await FitsWriter.toFile(input, async (writer) => {
      await writer.addEmpty();
      for (const EXTNAME of ['SCI', 'ERR']) await writer.addImage(ramp([2, 2]), { header: Header.from({ EXTNAME }) });
    });
    const warnings = [];
    const onWarning = ({ message }) => warnings.push(message);
    const archive = scratch('b.fits');
    await convert(input, archive, { onWarning, hdu: 1 });
    await convert(archive, scratch('c.sdf'), { onWarning });
    await convert(input, scratch('d.sdf'), { onWarning });
    expect(warnings).toEqual([expect.stringMatching(/only HDU 1 .* left out: 2 ERR\./)]);
  });

  it.each(['a.fits', 'a.sdf'])('converts %s onto itself', async (name) => {
    const path = scratch(name);
    await write(sampleExposure(), path);
    await convert(path, path, { overwrite: true });
    expect((await read(path)).equals(sampleExposure())).toBe(true);
    expect(readdirSync(dirname(path))).toEqual([name]);
  });

  it('keeps the pixels of images and wide masks whose tiles cut across those of the output', async () => {
    const schema = new MaskSchema(Array.from({ length: 24 }, (_, n) => `P${n}`));
    const elements = new Uint8Array(1200 * 2500 * 3).map((_, at) => at % 251);
    for (const image of [new Image(ramp([2400, 2500])), new Mask(elements, { shape: [1200, 2500], schema })]) {
      const paths = ['a.fits', 'b.sdf', 'c.fits', 'd.fits'].map(scratch);
      await write(image, paths[0], tiled([2400, 3]));
      await convert(paths[0], paths[1]);
      await convert(paths[1], paths[2]);
      await convert(paths[2], paths[3], tiled([2400, 1]));
      expect((await read(paths[3])).equals(image)).toBe(true);
      expect(readdirSync(dirname(paths[3]))).toEqual(['d.fits']);
    }
  });
});

describe('tiles that cut across the bands of a writer', () => {
  const pixels = ramp([2400, 2500]);

  it.each([
    [
      [2400, 1],
      [1, 1],
    ],
    [
      [2400, 2500],
      [1, 1],
    ],
    [
      [1, 2500],
      [2400, 1],
    ],
    [
      [600, 600],
      [1, 1],
    ],
  ])('decodes tiles of %j a few times at most for an output of %j', async (tile, outputTile) => {
    const { lazy, counts } = countingTiles(pixels, tile);
    const spool = new SpoolFile(scratch());
    const staged = stageIfWasteful(lazy, spool, new Operation());
    const layout = { shape: pixels.shape, dtype: 'int32', blocks: { shape: outputTile, origin: [0, 0] } };
    for (const band of planBands(layout, 2 ** 19)) {
      expect(await withBand(staged, band, async (got) => got.equals(pixels.region(band.start, band.shape)))).toBe(true);
    }
    await spool.close();
    expect(counts().reduce((sum, count) => sum + count) / counts().length).toBeLessThanOrEqual(3);
  });

  it('needs no temporary file where the tiles suit', async () => {
    const { lazy, counts } = countingTiles(pixels, [100, 100]);
    const staged = stageIfWasteful(lazy, new SpoolFile(scratch('no-such-folder')), new Operation());
    expect((await new Image(staged).load()).array.equals(pixels)).toBe(true);
    expect(new Set(counts())).toEqual(new Set([1]));
  });
});
