import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Operation } from '../../lib/core/operation.js';
import { openSource } from '../../lib/formats/io/open-source.js';
import { openObjectIn } from '../../lib/formats/open-object.js';
import { open, read, write } from '../../lib/index.js';
import { noWarnings, treeOf } from '../support/containers.js';
import { python } from '../support/python.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { scratchPaths } from '../support/scratch.js';
import { box } from './helpers.js';

const scratch = scratchPaths();

/** Opens a file as if it were remote, and counts the bytes that are fetched. */
async function openCounting(path) {
  const operation = new Operation(noWarnings);
  const source = await openSource(path, operation);
  const fetched = { bytes: 0 };
  const read = (offset, length) => {
    fetched.bytes += length;
    return source.read(offset, length);
  };
  const remote = { name: path, size: source.size, path: null, store: null, read, close: () => source.close() };
  return { ...(await openObjectIn(remote, {}, operation)), fetched };
}

async function convert(from, to) {
  const file = await open(from, noWarnings);
  await write(file.object, to, noWarnings);
  await file.close();
}

describe('a coadd of realistic size', () => {
  const coadd = realisticCoadd();
  const original = scratch('coadd.fits');
  const written = write(coadd, original);

  test('goes from FITS to NDF and back exactly, with a tree that Starlink can list', async () => {
    const { bbox, provenance, grid } = coadd;
    expect([bbox.shape, grid.shape, provenance.inputs.numRows, provenance.contributions.numRows]).toEqual([
      [3300, 3300],
      [22, 22],
      100,
      20_000,
    ]);
    const [ndf, back] = [scratch('coadd.sdf'), scratch('back.fits')];
    await written;
    await convert(original, ndf);
    await convert(ndf, back);
    const copy = await read(back, noWarnings);
    expect(copy.equals(coadd)).toBe(true);
    for (const part of ['provenance', 'apertureCorrections', 'backgrounds', 'patch'])
      expect(copy[part].equals(coadd[part])).toBe(true);
    expect(await treeOf(back)).toEqual(await treeOf(original));
    const treeBytes = python("import h5py\nreturn int(h5py.File(given)['MORE/LSST/JSON'].nbytes)", ndf);
    expect(treeBytes).toBeLessThan(65535);
  });

  test('gives a stamp across four cells, with its PSF and provenance, for under 2% of the file', async () => {
    await written;
    const { object, fetched, close } = await openCounting(original);
    const opening = fetched.bytes;
    const bbox = box(11850 + 1470, 8850 + 1020, 64, 64);
    const stamp = await object.subset(bbox).load();
    await close();
    expect([stamp.bounds.cellCount, stamp.equals(coadd.subset(bbox))]).toEqual([4, true]);
    expect(stamp.provenance.equals(coadd.subset(bbox).provenance)).toBe(true);
    const { size } = statSync(original);
    expect(opening / size).toBeLessThan(0.005);
    expect(fetched.bytes / size).toBeLessThan(0.02);
  });
});

describe('other programs', () => {
  const coadd = realisticCoadd({ cells: 3, cellSize: 10 });

  test('find one cell in each FITS tile, and the options of the image on the noise', async () => {
    const path = scratch('coadd.fits');
    await coadd.writeFits(path, { imageCompression: { algorithm: 'GZIP_1' } });
    const found = python(
      `
      from astropy.io import fits
      headers = [hdu.header for hdu in fits.open(given, disable_image_compression=True) if 'ZIMAGE' in hdu.header]
      return {h['EXTNAME']: [h['ZCMPTYPE'], *list(h['ZTILE?'].values())[::-1]] for h in headers}`,
      path,
    );
    expect(found).toEqual({
      IMAGE: ['GZIP_1', 10, 10],
      MASK: ['GZIP_2', 10, 10],
      VARIANCE: ['GZIP_2', 10, 10],
      'MASK_FRACTIONS/REJECTED': ['GZIP_2', 10, 10],
      'NOISE_REALIZATIONS/0': ['GZIP_1', 10, 10],
      PSF: ['GZIP_2', 1, 1, 35, 35],
    });
  });

  test("find each noise realization and mask fraction as an NDF with its parent's origin and WCS", async () => {
    const [path, part] = [scratch('coadd.sdf'), coadd.subset(box(11853, 8857, 12, 20))];
    await write(part, path);
    const tree = await treeOf(path);
    const sources = [tree.image.data.value, tree.noise_realizations[0].data.value, tree.mask_fractions.rejected.data];
    const [parent, ...children] = python(
      `
      import h5py
      file = h5py.File(given['path'])
      def describe(source):
          data = file[source.removeprefix('ndf:')]
          ndf = data.parent.parent
          wcs = [record.decode() for record in ndf['WCS/DATA'][:]]
          return dict(origin=data.parent['ORIGIN'][:].tolist(), wcs=wcs, type=ndf.attrs.get('CLASS').decode().strip(),
                      pixels=data[:].tolist())
      return [describe(source) for source in given['sources']]`,
      { path, sources: sources.map(({ source }) => source) },
    );
    expect(parent).toMatchObject({
      origin: [8857, 11853],
      type: 'NDF',
      wcs: expect.arrayContaining([expect.stringContaining('SkyFrame')]),
    });
    const planes = [part.noiseRealizations[0], part.maskFractions.get('rejected')];
    expect(children).toEqual(planes.map(({ array }) => ({ ...parent, pixels: array.toArray() })));
  });
});
