import { expect, test } from 'vitest';
import { FitsFile } from '../../../lib/formats/fits/file.js';
import { Projection } from '../../../lib/index.js';
import { corpusPath, describeCorpus, readJson } from '../../support/corpus.js';
import { PIXELS, worstMas } from '../../wcs/helpers.js';

/** Compensated, to compare with an exactly rounded sum. */
function sumOf(values) {
  let [sum, lost] = [0, 0];
  for (const value of values) {
    const next = sum + value;
    lost += Math.abs(sum) >= Math.abs(value) ? sum - next + value : value - next + sum;
    sum = next;
  }
  return sum + lost;
}

async function expectImage(hdu, expected) {
  const image = await hdu.image();
  const array = await image.read();
  expect([array.shape, array.dtype, image.algorithm]).toEqual([expected.shape, expected.dtype, expected.compression]);
  expect(hdu.header.get('BITPIX')).toBe(expected.bitpix);

  const isUndefined = (value) => Number.isNaN(value) || value === image.blank;
  const values = [...array.data];
  const finite = values
    .filter((value) => !isUndefined(value))
    .map(Number)
    .filter(Number.isFinite);
  expect(values.filter(isUndefined)).toHaveLength(expected.n_nan_or_blank);
  expect(values.length - finite.length - expected.n_nan_or_blank).toBe(expected.n_inf);

  // The answers for scaled data were computed in double precision.
  const rounding = array.dtype === 'float32' && (expected.bscale !== 1 || expected.bzero !== 0) ? 2e-7 : 0;
  const allowed = (rounding + 1e-15) * sumOf(finite.map(Math.abs));
  expect(Math.abs(sumOf(finite) - Number(expected.sum_finite))).toBeLessThanOrEqual(allowed);
  for (const [y, x, wanted] of expected.probes) {
    const value = values[y * array.shape.at(-1) + x];
    if (wanted === null) expect(isUndefined(value)).toBe(true);
    else if (typeof value === 'bigint') expect(value).toBe(BigInt(wanted));
    else expect(Math.abs(value - wanted)).toBeLessThanOrEqual(rounding * Math.abs(wanted));
  }
}

describeCorpus('FITS files that other people wrote', () => {
  const { files } = readJson(corpusPath('fits-public', 'expected.json'));

  test.each(Object.entries(files))('every image of %s has its shape, dtype and values', async (name, expected) => {
    const file = await FitsFile.open(corpusPath('fits-public', name));
    const hdus = await file.hdus();
    expect(hdus).toHaveLength(expected.n_hdus);
    const images = hdus.filter(({ kind }) => kind === 'image');
    expect(images.map(({ index }) => index)).toEqual(expected.images.map(({ hdu }) => hdu));
    for (const image of expected.images) await expectImage(hdus[image.hdu], image);
    for (const hdu of hdus.filter(({ kind }) => kind === 'table')) {
      expect(await hdu.readTable()).toHaveLength(hdu.header.get('TFIELDS'));
    }
    await file.close();
  });

  test.each([
    ['cube-example_cube.fits', 0],
    ['afw-ticket2233.fits', 1],
  ])('the header of %s, which is no 2-D image, gives its sky positions', async (name, index) => {
    const file = await FitsFile.open(corpusPath('fits-public', name));
    const { header } = await file.hdu(index).finally(() => file.close());
    const { probes } = files[name].images.find(({ hdu }) => hdu === index).wcs;
    expect(worstMas(Projection.fromFitsWcs(header, PIXELS), probes)).toBeLessThan(0.01);
  });

  test('checksums that astropy wrote verify', async () => {
    const file = await FitsFile.open(corpusPath('fits-public', 'astropy-checksum.fits'));
    expect(await file.verifyChecksums()).toBe(2);
    await file.close();
  });
});
