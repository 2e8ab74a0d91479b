import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Ndf } from '../../lib/formats/ndf/index.js';
import {
  convert,
  GeneralFrame,
  Header,
  Image,
  MaskedImage,
  MaskSchema,
  NdArray,
  Projection,
  read,
  toBytes,
} from '../../lib/index.js';
import { headersOf, ordinaryFile, separationMas, skyAt } from '../formats/fits/archive/files.js';
import { FORMATS, ignoreWarnings, roundTrip } from '../support/containers.js';
import { corpusPath, describeCorpus } from '../support/corpus.js';
import { python } from '../support/python.js';
import { sampleExposure, sampleProjection } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const pixels = NdArray.from(
  [
    [1, 2, 3],
    [4, 5, 6],
  ],
  'float32',
);

/** The path of a FITS file that has been to NDF and back. */
async function throughNdf(input) {
  const [ndf, fits] = [scratch('between.sdf'), scratch('back.fits')];
  await convert(input, ndf, ignoreWarnings);
  await convert(ndf, fits, ignoreWarnings);
  return fits;
}

test('a long value under a long keyword, an unknown unit and a WCS that is not celestial all survive an NDF', async () => {
  const long = { 'ESO A RATHER LONG KEYWORD': '0123456789 '.repeat(10).trim() };
  const spectrum = {
    CTYPE1: 'WAVE',
    CUNIT1: 'nm',
    CRPIX1: 2,
    CRVAL1: 656.3,
    CDELT1: 0.05,
    CTYPE2: 'OFFSET',
    CDELT2: 3,
  };
  const path = await throughNdf(await ordinaryFile([{ ...long, ...spectrum, BUNIT: 'zorks/beam' }, pixels]));
  const seen = python(
    `
    from astropy.io import fits
    from astropy.wcs import WCS
    with fits.open(given['path']) as hdus:
        image = hdus['IMAGE']
        wavelength, offset = WCS(image.header).wcs_pix2world([[2, 1]], 0)[0]
        return [hdus[0].header[given['keyword']], image.header['BUNIT'], image.data.tolist(), wavelength, offset]`,
    { path, keyword: Object.keys(long)[0] },
  );
  expect(seen).toEqual([...Object.values(long), 'zorks/beam', pixels.toArray(), expect.closeTo(656.35e-9, 18), 6]);
});

test.each(['a.fits.fz', 'A.FZ'])('%s is written with compressed tiles, and read', async (name) => {
  const path = scratch(name);
  await convert(await ordinaryFile([{}, pixels]), path);
  expect((await headersOf(readFileSync(path))).IMAGE.get('ZCMPTYPE')).toBe('GZIP_2');
  expect((await read(path)).array.equals(pixels)).toBe(true);
});

test('the bytes of an NDF that was made in memory open in another program', async () => {
  const [exposure, paths] = [sampleExposure(), [scratch('plain.sdf'), scratch('deflated.sdf')]];
  writeFileSync(paths[0], await toBytes(exposure, { format: 'ndf' }));
  writeFileSync(paths[1], await toBytes(exposure, { format: 'ndf', compressionOptions: {} }));
  const corners = python(
    "import h5py\nreturn [float(h5py.File(path)['DATA_ARRAY/DATA'][-1, -1]) for path in given]",
    paths,
  );
  expect(corners).toEqual(paths.map(() => exposure.image.array.get(39, 49)));
});

describe('text from a stranger', () => {
  const texts = ['__proto__', 'constructor', 'x"\nDomain = "FORGED', 'a, Domain=FORGED', "é星'\nEND"];
  const image = () =>
    new MaskedImage(new Image(pixels, { projection: sampleProjection() }), {
      maskSchema: new MaskSchema(texts.map((name) => ({ name, description: name }))),
      metadata: Object.fromEntries(texts.map((text) => [text, text])),
    });

  test.each(FORMATS)('comes back from %s as it was, and changes no prototype', async (format) => {
    const back = await roundTrip(image(), format);
    expect([Object.entries(back.metadata), back.mask.schema.equals(image().mask.schema)]).toEqual([
      texts.map((text) => [text, text]),
      true,
    ]);
    expect([Object.getPrototypeOf(back.metadata), Object.keys(Object.prototype)]).toEqual([Object.prototype, []]);
  });

  test("in a unit names no frame of an NDF's WCS", async () => {
    const strange = await read(await ordinaryFile([{ BUNIT: texts[3], OBJECT: texts[3] }, pixels]));
    const ndf = await Ndf.read(await toBytes(strange, { format: 'ndf' }));
    expect(ndf.units).toBe(texts[3]);
    expect((await ndf.readWcs()).frames.map(({ domain }) => domain)).toEqual(['GRID', 'PIXEL', 'AXIS', 'FRACTION']);
  });
});

describeCorpus('a real SIP solution', () => {
  test('gives the position that astropy does, also after it has been written to a header', async () => {
    const path = corpusPath('fits-public', 'galsim-sipsample.fits');
    const expected = python(
      'from astropy.wcs import WCS\nsky = WCS(given).pixel_to_world(241, 74).icrs\nreturn [sky.ra.deg, sky.dec.deg]',
      path,
    );
    const image = await read(path);
    const again = Projection.fromFitsWcs(Header.parse(image.fitsWcs.toBytes()), new GeneralFrame());
    expect(separationMas(skyAt(image.projection, 241, 74), expected)).toBeLessThan(0.01);
    expect(separationMas(skyAt(again, 241, 74), skyAt(image.projection, 241, 74))).toBeLessThan(1e-3);
  });
});
