import { expect, test } from 'vitest';
import { read, write } from '../../../../lib/index.js';
import { ignoreWarnings, noWarningsFor, roundTrip } from '../../../support/containers.js';
import { corpusPath, describeCorpus, readJson } from '../../../support/corpus.js';
import { python } from '../../../support/python.js';
import { scratchPaths } from '../../../support/scratch.js';
import { fitsverify } from '../low-level.js';
import { collectWarnings, expectFailure, separationMas, skyAt } from './files.js';

const scratch = scratchPaths();

const isImage = ({ shape }) => shape.length >= 2 && !shape.includes(0) && shape.slice(0, -2).every((n) => n === 1);

const errorsIn = (path) => Number(/ and (\d+) error/.exec(fitsverify(path))?.[1] ?? 0);

function expectPixels({ array, blank }, expected) {
  expect([array.shape, array.dtype]).toEqual([expected.shape.slice(-2), expected.dtype]);
  const isUndefined = (value) => Number.isNaN(value) || value === blank;
  expect(array.data.filter(isUndefined)).toHaveLength(expected.n_nan_or_blank);
  // The answers for scaled data were computed in double precision.
  const rounding = expected.bscale === 1 ? 0 : 2e-7;
  for (const [y, x, wanted] of expected.probes) {
    const value = array.get(y, x);
    if (wanted === null) expect(isUndefined(value)).toBe(true);
    else if (typeof value === 'bigint') expect(value).toBe(BigInt(wanted));
    else expect(Math.abs(value - wanted)).toBeLessThanOrEqual(rounding * Math.abs(wanted));
  }
}

/** Where the two libraries differ by convention or by lookup tables, either one's answer will do. */
function expectSky({ projection, bbox }, wcs) {
  expect(projection !== null).toBe(wcs !== undefined);
  for (const [index, [x, y, ...position]] of (wcs?.probes ?? []).entries()) {
    const found = skyAt(projection, x + bbox.x.start, y + bbox.y.start);
    if (position[0] === null) expect(found).toEqual([Number.NaN, Number.NaN]);
    const answers = position[0] === null ? [] : [position, wcs.ast_probes?.[index].slice(-2)].filter(Boolean);
    const best = Math.min(...answers.map((answer) => separationMas(found, answer)));
    if (answers.length > 0) expect(best).toBeLessThan(wcs.ast_note?.includes('lookup') ? 2 : 0.01);
  }
}

describeCorpus('other people’s FITS files', () => {
  const { files } = readJson(corpusPath('fits-public', 'expected.json'));
  const hdus = Object.entries(files).flatMap(([name, { images }]) =>
    images.map((expected) => ({ name, path: corpusPath('fits-public', name), hdu: expected.hdu, expected })),
  );
  const images = hdus.filter(({ expected }) => isImage(expected));

  test.each(images)('$name, HDU $hdu, has its pixels, origin, unit and sky', async ({ path, hdu, expected }) => {
    const { codes, onWarning } = collectWarnings();
    const image = await read(path, { hdu, onWarning });
    expectPixels(image, expected);
    expectSky(image, expected.wcs);
    expect(image.unit?.originalText ?? null).toBe(expected.bunit);
    const [x, y] =
      expected.legacy?.xy0 ?? (expected.ltv?.every(Number.isInteger) ? expected.ltv.map((v) => 0 - v) : [0, 0]);
    expect(image.bbox.start).toEqual([y, x]);
    if (expected.wcs?.ast_note?.includes('lookup')) expect(codes).not.toEqual([]);
  });

  test.each(hdus.filter(({ expected }) => !isImage(expected)))('$name, HDU $hdu, is not an image', ({ path, hdu }) =>
    expectFailure(read(path, { hdu }), 'UNSUPPORTED', /has no pixels|starplate\/fits/),
  );

  test('whole and cut, they go FITS -> NDF -> FITS with the pixels, cards and sky that astropy finds', async () => {
    const cases = [];
    for (const { name, path, hdu, expected } of images) {
      const original = await read(path, { hdu, ...ignoreWarnings });
      const image = await roundTrip(original, 'ndf', { write: noWarningsFor(expected.dtype) });
      const [y, x] = image.bbox.shape.map((length) => length >> 2);
      const [whole, part] = [scratch('whole.fits'), scratch('part.fits')];
      const { codes, onWarning } = collectWarnings();
      // This astropy cannot decode tiles of these types.
      const options = { onWarning, ...(/int64|^int8/.test(expected.dtype) && { compression: null }) };
      await write(image, whole, options);
      await write(image.local.slice([y, null], [x, null]), part, options);
      const hasTables = name.includes('lookup') && hdu === 1;
      expect(codes, name).toEqual(hasTables ? ['LEFT_OUT', 'LEFT_OUT'] : []);
      expect(errorsIn(whole), name).toBe(0);
      if (!hasTables) cases.push({ name, path, hdu, whole, part, x, y, decodes: expected.astropy_agrees });
    }
    const differences = python(
      `
      import re, warnings, numpy as np
      from astropy.io import fits
      from astropy.wcs import WCS
      warnings.simplefilter('ignore')
      structural = re.compile(r'(SIMPLE|XTENSION|BITPIX|NAXIS.*|EXTEND|[PG]COUNT|BSCALE|BZERO|Z?BLANK|CHECKSUM|DATASUM'
                              r'|EXTNAME|EXTVER|INHERIT|DATE|BLOCKED|ZDITHER0|)$')
      def world(header, key, points):
          wcs = WCS(header, key=key)
          if key != ' ': wcs.sip = None  # astropy would bend the alternates too
          return wcs.all_pix2world(np.pad(points, [(0, 0), (0, wcs.naxis - 2)]), 0)[:, :2]
      found = []
      for case in given:
          report = lambda what: found.append(f"{case['name']} {case['hdu']}: {what}")
          with fits.open(case['path']) as old, fits.open(case['whole']) as new, fits.open(case['part']) as part:
              original = old[case['hdu']]
              kept = [(card.keyword, card.value) for hdu in new[:2] for card in hdu.header.cards]
              for card in original.header.cards:
                  card.verify('silentfix+ignore')
                  # CRDERn = 'nan' is illegal, and so is kept as a comment.
                  wanted = ('COMMENT', card.image.rstrip()) if card.value == 'nan' and 'CRDER' in card.keyword else card[:2]
                  if not structural.match(card.keyword) and wanted not in kept: report(card.keyword)
              pixels = new[1].data
              # astropy applies BLANK only to images that are not compressed.
              if 'BLANK' in new[1].header: pixels = np.where(pixels == new[1].header['BLANK'], np.nan, pixels)
              if case['decodes'] and not np.array_equal(original.data.reshape(pixels.shape), pixels, equal_nan=True):
                  report('pixels')
              points = np.array([[0, 0], [2.5, 1], [case['x'], 3 * case['y']]])
              for key in {k[6:] or ' ' for k in original.header if re.match('CTYPE1[A-Z]?$', k)}:
                  wanted = world(original.header, key, points)
                  for hdus, shift in [(new, [0, 0]), (part, [case['x'], case['y']])]:
                      if not np.allclose(world(hdus[1].header, key, points - shift), wanted, 1e-14, 1e-11, True):
                          report(f'WCS {key} shifted by {shift}')
      return found`,
      cases,
    );
    expect(cases.length).toBeGreaterThan(50);
    expect(differences).toEqual([]);
  }, 120_000);
});
