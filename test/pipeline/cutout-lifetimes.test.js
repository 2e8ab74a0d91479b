import { beforeAll, describe, expect, it } from 'vitest';
import { cutouts, open, toBytes } from '../../lib/index.js';
import { serveFile } from '../support/file-server.js';
import { sampleExposure } from '../support/samples.js';

const exposure = sampleExposure({ shape: [600, 300] });
const { y, x } = exposure.bbox;
const [low, high] = [y.start + 2, y.stop - 10].map((row) => ({ x: x.start + 100, y: row }));
let fits;
beforeAll(async () => {
  fits = await toBytes(exposure, { format: 'fits', compression: null });
});

describe('cutouts of an open file', () => {
  it('keep to the limits and the signal that it was opened with', async () => {
    const controller = new AbortController();
    const file = await open(fits, { limits: { maxDecodedBytes: 1000 }, signal: controller.signal });
    await expect(cutouts(file, [high], { size: 64 }).next()).rejects.toMatchObject({ code: 'LIMIT' });
    const roomy = { size: 64, limits: { maxDecodedBytes: 2 ** 30 } };
    expect((await cutouts(file, [high], roomy).next()).value.skipped).toBeNull();
    controller.abort();
    await expect(cutouts(file, [high], roomy).next()).rejects.toMatchObject({ name: 'AbortError' });
    await file.close();
  });

  it('stop at their own signal while the server is silent', async () => {
    const controller = new AbortController();
    let file;
    const server = await serveFile(fits, () => {
      if (file) controller.abort();
      return file !== undefined;
    });
    file = await open(server.url, { timeout: 300_000 });
    const next = cutouts(file, [high], { size: 8, signal: controller.signal }).next();
    await expect(next).rejects.toMatchObject({ name: 'AbortError' });
    await file.close();
  });

  it('can be left early while the server is silent about later stamps', async () => {
    let isSilent = false;
    const server = await serveFile(fits, () => isSilent);
    const file = await open(server.url, { timeout: 300_000 });
    await cutouts(file, [low], { size: 4 }).next();
    isSilent = true;
    const stamps = cutouts(file, [...Array(16).fill(low), high], { size: 4 });
    expect((await stamps.next()).value.index).toBe(0);
    expect((await stamps.return()).done).toBe(true);
    await file.close();
  });
});
