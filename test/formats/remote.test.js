import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { Operation } from '../../lib/core/operation.js';
import { FitsFile } from '../../lib/formats/fits/index.js';
import { readHds } from '../../lib/formats/hds/index.js';
import { openSource } from '../../lib/formats/io/open-source.js';
import { Ndf } from '../../lib/formats/ndf/index.js';
import { Box, convert, cutouts, MaskedImage, open, read, toBytes } from '../../lib/index.js';
import { serveFile } from '../support/file-server.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleExposure, seededRandom } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const exposure = sampleExposure({ shape: [400, 500] });
const bbox = Box.fromShape([20, 30], { start: [200, 100] });
const files = {};

beforeAll(async () => {
  files.fits = await toBytes(exposure, { format: 'fits' });
  files.plain = await toBytes(exposure, { format: 'fits', compression: null });
  files.ndf = await toBytes(exposure, { format: 'ndf' });
  files.json = await toBytes(exposure, { format: 'json' });
  files.gzip = gzipSync(files.plain, { level: 1 });
});

describe('reading a URL', () => {
  it.each(['fits', 'plain'])('moves only a part of a %s file for a box, and uses only GET', async (kind) => {
    const server = await serveFile(files[kind]);
    expect((await read(server.url, { bbox })).equals(exposure.subset(bbox))).toBe(true);
    expect(server.sentBytes).toBeLessThan(files[kind].length / 5);
    expect(new Set(server.requests.map(({ method, url }) => `${method} ${url}`))).toEqual(
      new Set(['GET /data/image.fits?signature=SECRET']),
    );
    expect((await read(server.url)).equals(exposure)).toBe(true);
  });

  it.each(['ndf', 'json', 'gzip'])('downloads each byte of a %s file once', async (kind) => {
    const server = await serveFile(files[kind]);
    expect((await read(server.url)).equals(exposure)).toBe(true);
    expect(server.requests).toHaveLength(2);
    expect(server.sentBytes).toBe(files[kind].length);
  });

  it('downloads an NDF once to convert it, and reports the download as progress', async () => {
    const server = await serveFile(files.ndf);
    const [output, reports] = [scratch('out.fits'), []];
    await convert(server.url, output, { onProgress: (progress) => reports.push(progress) });
    expect((await read(output)).equals(exposure)).toBe(true);
    expect(server.sentBytes).toBe(files.ndf.length);
    expect(reports).toContainEqual({ done: files.ndf.length, total: files.ndf.length });
  });

  it('refuses a foreign file from its first bytes', async () => {
    const server = await serveFile(Buffer.alloc(2 ** 20, '<html>'));
    await expect(read(server.url)).rejects.toMatchObject({ code: 'UNKNOWN_FORMAT' });
    expect(server.requests).toHaveLength(1);
  });

  it('takes a string for a path, whatever it looks like', async () => {
    const server = await serveFile(files.fits);
    await expect(read(server.url.href)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    expect(server.requests).toEqual([]);
  });

  const OPENERS = {
    read: ['fits', read],
    'MaskedImage.read': ['fits', (url, options) => MaskedImage.read(url, options)],
    open: ['fits', async (url, options) => (await open(url, options)).close()],
    convert: ['fits', (url, options) => convert(url, scratch('out.sdf'), options)],
    cutouts: ['fits', (url, options) => firstStamp(url, bbox, options)],
    'FitsFile.open': ['fits', async (url, options) => (await FitsFile.open(url, options)).close()],
    readHds: ['ndf', readHds],
    'Ndf.read': ['ndf', (url, options) => Ndf.read(url, options)],
    'Ndf.open': ['ndf', async (url, options) => (await Ndf.open(url, options)).close()],
  };

  it.each(Object.keys(OPENERS))('%s sends the headers with every request', async (name) => {
    const [kind, use] = OPENERS[name];
    const server = await serveFile(files[kind]);
    await use(server.url, { headers: { Authorization: 'Bearer TOKEN' } });
    expect(new Set(server.requests.map(({ headers }) => headers.authorization))).toEqual(new Set(['Bearer TOKEN']));
  });

  it("sends a URL's user and password as basic authorization", async () => {
    const server = await serveFile(files.fits);
    await read(Object.assign(new URL(server.url), { username: 'vera', password: 'p@ss/é' }), { bbox });
    expect(server.requests[0].headers.authorization).toBe(`Basic ${Buffer.from('vera:p@ss/é').toString('base64')}`);
  });

  it('moves under 2% of a realistic coadd for a 64 x 64 cutout across four cells, by its index or without provenance', async ({
    annotate,
  }) => {
    const coadd = realisticCoadd();
    const bytes = await toBytes(coadd, { format: 'fits' });
    const server = await serveFile(bytes);
    const box = Box.fromShape([64, 64], { start: [coadd.bbox.y.start + 1470, coadd.bbox.x.start + 1470] });
    const stamp = await firstStamp(server.url, box);
    expect(stamp.equals(coadd.subset(box))).toBe(true);
    await annotate(`${server.wireBytes()} of ${bytes.length} bytes in ${server.requests.length} requests`);
    expect(server.wireBytes()).toBeLessThan(0.02 * bytes.length);
    expect(server.requests.length).toBeLessThan(50);

    // As lsst.images writes it: blanks take the place of our index of the contributions.
    const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const key = text.lastIndexOf('"contributions_by_cell"');
    text.fill(' ', text.lastIndexOf(',', key), text.indexOf(']]', key) + 2);
    const unindexed = await serveFile(bytes);
    const lean = await firstStamp(unindexed.url, box, { provenance: false });
    const leanBytes = unindexed.wireBytes();
    expect([lean.equals(stamp), lean.provenance]).toEqual([true, null]);
    expect(leanBytes).toBeLessThan(0.02 * bytes.length);
    expect((await firstStamp(unindexed.url, box)).provenance.equals(stamp.provenance)).toBe(true);
    await annotate(`with no index, ${unindexed.wireBytes() - leanBytes} bytes, and ${leanBytes} without provenance`);
  });
});

describe('the cache of small reads', () => {
  const random = seededRandom(3);
  const bytes = new Uint8Array(10_000_001).map(() => 256 * random());

  it('joins neighbouring reads into one request, and does not ask twice', async () => {
    const server = await serveFile(bytes);
    const source = await openSource(server.url, new Operation());
    const offsets = Array.from({ length: 50 }, (_, index) => 100_000 + 3000 * index);
    await Promise.all(offsets.map((offset) => source.read(offset, 3000)));
    for (const offset of offsets) await source.read(offset, 10);
    expect(server.requests).toHaveLength(2);
    await source.close();
    await expect(source.read(0, 1)).rejects.toMatchObject({ code: 'CLOSED' });
  });

  it('forgets the oldest blocks once it is full', async () => {
    const server = await serveFile(bytes);
    const source = await openSource(server.url, new Operation());
    for (let offset = 0; offset < 10_000_000; offset += 250_000) await source.read(offset, 250_000);
    const before = server.requests.length;
    await source.read(9_000_000, 100);
    await source.read(100_000, 100);
    expect(server.requests).toHaveLength(before + 1);
    await source.close();
  });

  it('gives the right bytes for any overlapping reads', async () => {
    const content = bytes.subarray(0, 700_001);
    const server = await serveFile(content);
    const range = fc.tuple(fc.nat(content.length), fc.oneof(fc.nat(20_000), fc.nat(400_000)));
    const property = fc.asyncProperty(fc.array(range, { maxLength: 12 }), async (ranges) => {
      const source = await openSource(server.url, new Operation());
      const check = async ([offset, length]) => {
        const wanted = content.subarray(offset, offset + length);
        expect(Buffer.compare(await source.read(offset, wanted.length), wanted)).toBe(0);
      };
      await Promise.all(ranges.map(check));
      await source.close();
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });
});

async function firstStamp(url, position, options) {
  for await (const { stamp } of cutouts(url, [position], options)) return stamp;
}
