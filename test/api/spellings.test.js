import { expect, test } from 'vitest';
import { Box, Image, Mask, MaskedImage, MaskSchema, Projection, read, SplineField, write } from '../../lib/index.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();

test('the spellings that are fixed for good work as they are written', async () => {
  const [fits, sdf, out] = ['in.fits', 'in.sdf', 'out.sdf'].map((name) => scratch(name));
  const original = sampleExposure({ shape: [280, 390] });
  await Promise.all([write(original, fits), write(original, sdf), write(new Image([[0]]), out)]);

  const exposure = await read(fits);
  const part = await read(sdf, { bbox: Box.fromShape([64, 64], { start: [200, 300] }) });
  const plane = await read(fits, { hdu: 3 });
  const typed = await MaskedImage.read(fits);
  expect([exposure.equals(original), typed.equals(original), plane.equals(original.variance)]).toEqual([
    true,
    true,
    true,
  ]);
  expect(part.image.array.get(0, 0)).toBe(original.image.array.get(210, 320));
  await expect(Mask.read(fits)).rejects.toMatchObject({ code: 'WRONG_TYPE' });

  expect([exposure.bbox.x.start, exposure.bbox.y.stop]).toEqual([-20, 270]);
  const { array } = exposure.image;
  expect(array).toMatchObject({ dtype: 'float32', shape: [280, 390], stride: [390, 1], offset: 0 });
  expect(array.get(1, 2)).toBeNaN();
  expect(array.toTypedArray()).toBe(array.data);
  expect(new Set(exposure.mask.get('SATURATED').data)).toEqual(new Set([0, 1]));
  expect(exposure.mask.schema).toBeInstanceOf(MaskSchema);
  expect(exposure.mask.schema.names.slice(0, 2)).toEqual(['BAD', 'SATURATED']);
  expect(String(exposure.variance.unit)).toBe('nJy**2');

  const near = (value) => expect.closeTo(value, 7);
  const [x, y] = [0, 0];
  const sky = exposure.projection.pixelToSky({ x, y });
  expect(exposure.projection).toBeInstanceOf(Projection);
  expect([sky.raDeg, sky.decDeg]).toEqual([near(53.1), near(-28.2)]);
  expect([sky.ra, sky.dec]).toEqual([near((53.1 * Math.PI) / 180), near((-28.2 * Math.PI) / 180)]);
  expect(exposure.projection.skyToPixel(sky)).toMatchObject({ x: near(0), y: near(0) });

  const { bbox } = part;
  const field = new SplineField(bbox, [[7]], { y: [0], x: [0] });
  expect(field.evaluate({ x, y })).toBe(7);
  expect(field.render(bbox, { dtype: 'float32' })).toMatchObject({ bbox, dtype: 'float32' });

  const reports = [];
  const { signal } = new AbortController();
  await write(exposure, out, { overwrite: true, signal, onProgress: (progress) => reports.push(progress) });
  expect(reports.at(-1).done).toBe(reports.at(-1).total);
  expect((await read(out)).equals(original)).toBe(true);
});
