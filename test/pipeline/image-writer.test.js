import { readdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Box, createWriter, Image, MaskedImage, open, read, write } from '../../lib/index.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const exposure = sampleExposure();
const { bbox } = exposure;
const rows = (start, stop) => exposure.local.slice([start, stop]);

describe('createWriter', () => {
  it.each(['out.fits', 'out.sdf'])('takes the changed tiles of an open file to %s', async (name) => {
    const [input, output] = [scratch('in.fits'), scratch(name)];
    await write(exposure, input);
    const file = await open(input);
    const writer = await createWriter(output, { bbox: file.bbox });
    for await (const tile of file.tiles([16, 21])) {
      tile.mask.set('BAD');
      await writer.write(tile);
      tile.image.array.fill(0);
    }
    await file.close();
    expect(readdirSync(dirname(output))).toEqual([]);
    await writer.close();
    const [wanted, found] = [exposure.copy(), await read(output)];
    wanted.mask.set('BAD');
    expect(found.equals(wanted) && found.projection.equals(exposure.projection)).toBe(true);
    expect(found.metadata).toEqual({ seed: 1 });
  });

  it.each(['image', 'mask'])('takes the bands of the %s in any order, and all at once', async (plane) => {
    const output = scratch('out.sdf');
    const writer = await createWriter(output, { bbox });
    await Promise.all([
      ...[rows(30, 40), rows(0, 9), rows(9, 30)].map((band) => writer.write(band[plane])),
      writer.close(),
    ]);
    expect((await read(output)).equals(exposure[plane])).toBe(true);
  });

  it('refuses a tile that does not fit, and goes on', async () => {
    const output = scratch('out.fits');
    const writer = await createWriter(output, { bbox });
    await writer.write(rows(0, 20));
    const { image, mask, variance, bbox: rest } = rows(20, 40);
    const refusals = [
      [rows(19, 40), /overlaps an earlier one/],
      [new MaskedImage(image.view({ start: [99, -20] }), { maskSchema: mask.schema }), /is not within/],
      [image, /in its type/],
      [new MaskedImage(new Image(0, { bbox: rest, unit: 'nJy' }), { mask, variance }), /dtype: float64, not float32/],
      [new MaskedImage(image.view({ unit: 'Jy' }), { mask }), /unit: Jy, not nJy/],
      [new MaskedImage(image, { mask: mask.addPlanes(['MORE']) }), /mask planes/],
      [realisticCoadd({ cells: 1, cellSize: 10 }), /A CellCoadd has more/],
    ];
    for (const [tile, message] of refusals) await expect(writer.write(tile)).rejects.toThrow(message);
    await writer.write(rows(20, 40));
    await writer.close();
    expect((await read(output)).equals(exposure)).toBe(true);
  });

  it('names a gap, and keeps the file that it would have replaced', async () => {
    const output = scratch('out.fits');
    await write(exposure.image, output);
    const writer = await createWriter(output, { bbox, overwrite: true });
    for (const band of [rows(0, 10), rows(12, 40)]) await writer.write(band);
    await expect(writer.close()).rejects.toThrow('no tile covered 100 pixels, such as those of Box(y=0:2, x=-20:30)');
    expect((await read(output)).equals(exposure.image)).toBe(true);
  });

  it('leaves nothing after disposal or an abort signal', async () => {
    const output = scratch('out.fits');
    const disposed = await createWriter(output, { bbox });
    await disposed.write(exposure);
    await disposed[Symbol.asyncDispose]();
    await expect(disposed.close()).rejects.toMatchObject({ code: 'CLOSED' });

    const controller = new AbortController();
    const aborted = await createWriter(output, { bbox, signal: controller.signal });
    controller.abort();
    await expect(aborted.write(exposure)).rejects.toMatchObject({ code: 'ABORTED' });
    await expect(aborted.close()).rejects.toMatchObject({ code: 'ABORTED' });
    expect(readdirSync(dirname(output))).toEqual([]);
  });

  it('refuses at the start what could only fail at the end', async () => {
    const taken = scratch('out.fits');
    writeFileSync(taken, 'mine');
    const options = { bbox: Box.fromShape([1, 1]) };
    await expect(createWriter(taken, options)).rejects.toMatchObject({ code: 'EXISTS', file: taken });
    await expect(createWriter(scratch('none/out.fits'), options)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(createWriter(scratch('out.txt'), options)).rejects.toThrow(/does not tell the format/);
    await expect(createWriter(scratch('a.fits'), { ...options, compressionSeed: -1 })).rejects.toThrow(
      /compressionSeed/,
    );
  });
});
