import { describe, expect, test } from 'vitest';
import { FitsFile, FitsWriter } from '../../../lib/formats/fits/index.js';
import { Ndf } from '../../../lib/formats/ndf/index.js';
import {
  Box,
  CellCoadd,
  ChebyshevField,
  ColorImage,
  Header,
  MaskedImage,
  NdArray,
  read,
  toBytes,
  write,
} from '../../../lib/index.js';
import { noWarnings, roundTrip } from '../../support/containers.js';
import { failureOf } from '../../support/hds.js';
import { python } from '../../support/python.js';
import { realisticCoadd } from '../../support/realistic-coadd.js';
import { sampleExposure, sampleProjection } from '../../support/samples.js';
import { scratchPaths } from '../../support/scratch.js';
import { CROP, collecting, editedFiles, expectMoved, expectSameSky, firstPixel, SHIFT } from './helpers.js';

const { image, mask } = sampleExposure();
const ramp = NdArray.from(
  Array.from({ length: 6 }, (_, y) => Array.from({ length: 8 }, (__, x) => [x, y, 255])),
  'uint8',
);

const slitCards = Header.from({
  CTYPE1: 'WAVE',
  CUNIT1: 'nm',
  CRVAL1: 500,
  CDELT1: 2,
  CRPIX1: 1,
  CTYPE2: 'OFFSET',
  CRPIX2: 1,
  CRVAL2: 0,
  CDELT2: 0.5,
});
const slit = await FitsWriter.toBytes((writer) => writer.addImage(image.array, { header: slitCards }));

const slitImage = await read(slit);
const maskedSlit = new MaskedImage(slitImage, { maskSchema: mask.schema });
maskedSlit.opaqueMetadata = slitImage.opaqueMetadata;
maskedSlit.mask.local.slice(null, [0, 3]).set('EXTRA_8');

const coadd = realisticCoadd({ cells: 3, cellSize: 12 });
coadd.backgrounds.add('bare', new ChebyshevField(coadd.bbox, [[5]]));

const SOURCES = {
  slit: slitImage,
  maskedSlit,
  coadd,
  colour: new ColorImage(ramp, { start: [3, 4], projection: sampleProjection() }),
};
const CHANNELS = ['RED', 'GREEN', 'BLUE'];

const scratch = scratchPaths();
const after = editedFiles(SOURCES);

describe('a cell coadd', () => {
  const twoCells = coadd.bbox.local.slice([0, 20], [14, null]);
  const toTwoCells = ['section', 14, 0, 0, 16];

  after('is cut as its own subset is', 'coadd', [toTwoCells], (result) => {
    expectMoved(result, coadd, twoCells);
    const [found, part] = [result.object, coadd.subset(twoCells)];
    expect(found.bounds.bbox).toEqual(part.bounds.bbox);
    expect(found.noiseRealizations[0].equals(part.noiseRealizations[0])).toBe(true);
    expect(found.provenance.contributions.numRows).toBe(part.provenance.contributions.numRows);
  });

  after('moves whole', 'coadd', [toTwoCells, SHIFT], (result) => {
    expectMoved(result, coadd, twoCells, [-50, 100]);
    const [found, part] = [result.object, coadd.subset(twoCells)];
    const [here, there] = [firstPixel(found), firstPixel(part)];
    expect(found).toBeInstanceOf(CellCoadd);
    expect(found.maskFractions.get('rejected').array.equals(part.maskFractions.get('rejected').array)).toBe(true);
    expect(found.psf.computeKernelImage(here).equals(part.psf.computeKernelImage(there))).toBe(true);
    const level = (object, point) => object.backgrounds.get('object').field.evaluate(point);
    expect(level(found, here)).toBeCloseTo(level(part, there), 10);
    const [moved, outline] = [found, part].map(({ provenance }) => provenance.inputs.get(0).polygon);
    expect([moved.x.get(0), moved.y.get(0)]).toEqual([outline.x.get(0) + 100, outline.y.get(0) - 50]);
    expect(found.patch.innerBbox).toEqual(coadd.patch.innerBbox.shiftedBy([-50, 100]));
  });

  after('keeps its parts under a corrected WCS', 'coadd', [['register', 0.25, 0]], ({ object, warnings }) => {
    expect([object.tract, warnings]).toEqual([coadd.tract, []]);
    expectSameSky(object.projection, { x: 8850, y: 11850 }, coadd.projection, { x: 8850.25, y: 11850 });
  });

  after('has its noise in the new unit', 'coadd', [['scale', 1e-3, 'uJy']], ({ object, warnings }) => {
    const [noise] = object.noiseRealizations;
    expect([String(noise.unit), warnings]).toEqual(['uJy', []]);
    expect(noise.array.get(2, 2)).toBeCloseTo(coadd.noiseRealizations[0].array.get(2, 2) / 1000, 8);
  });

  after('gives the old unit to a background that had none', 'coadd', [['scale', 1e-3, 'uJy']], ({ object }) => {
    const { field } = object.backgrounds.get('bare');
    expect([String(field.unit), field.evaluate(firstPixel(object))]).toEqual(['nJy', 5]);
  });

  after(
    'loses what had its unit if the new one is of another kind',
    'coadd',
    [['scale', 7, 'count']],
    ({ object, warnings }) => {
      expect([object.constructor, object.noiseRealizations]).toEqual([CellCoadd, []]);
      expect(warnings).toEqual([expect.stringContaining('noise_realizations, backgrounds')]);
    },
  );

  const demoting = { flipped: ['flip'], padded: ['section', -1, 0, 0, 0], 'without a WCS': ['erase', 'WCS'] };
  for (const [how, step] of Object.entries(demoting)) {
    after(`is only a MaskedImage once ${how}`, 'coadd', [step], ({ object, warnings }) => {
      expect(object.constructor).toBe(MaskedImage);
      expect(warnings.at(-1)).toMatch(/no longer a cell_coadd.*noise_realizations.*psf.*provenance/);
    });
  }
});

describe('a colour image', () => {
  const { colour } = SOURCES;
  const steps = [['section', 2, 1, 0, 0], SHIFT, ['set_text', 'TITLE', 'Three']];

  after(
    'follows edits of all its channels',
    'colour',
    steps,
    async ({ object, warnings }) => {
      const part = colour.local.slice([1, null], [2, null]);
      expect([object.bbox, object.array.equals(part.array), warnings]).toEqual([
        part.bbox.shiftedBy([-50, 100]),
        true,
        [],
      ]);
      expectSameSky(object.projection, firstPixel(object), part.projection, firstPixel(part));
      expect((await Ndf.read(await toBytes(object, { format: 'ndf' }), { component: 'GREEN' })).title).toBe('Three');
    },
    { components: CHANNELS },
  );

  const disagreeing = async (_, path) => {
    expect((await failureOf(read(path))).message).toMatch(/no longer have the same bounds.*--component/);
    expect((await read(path, { component: 'RED' })).bbox.start).toEqual([-47, 104]);
  };
  after('is refused once they disagree, and each can still be read', 'colour', [SHIFT], disagreeing, {
    components: ['RED'],
    component: 'RED',
  });
});

describe('FITS cards that are no projection', () => {
  async function backToFits(object) {
    const { messages, onWarning } = collecting();
    const file = await FitsFile.open(await toBytes(object, { format: 'fits', onWarning }));
    return { header: (await file.hdu('IMAGE')).header, messages };
  }

  /** Checks astropy's nanometres and offsets for the first two pixels on the diagonal. */
  function expectFirstPixelsAt(path, wanted) {
    const found = python(
      `
      from astropy.io import fits
      from astropy.wcs import WCS
      return (WCS(fits.getheader(given, 'IMAGE')).wcs_pix2world([[1, 1], [2, 2]], 1) * [1e9, 1]).tolist()`,
      path,
    );
    expect(found).toEqual(wanted.map((point) => point.map((value) => expect.closeTo(value, 9))));
  }

  after('give Starlink its WCS, and come back', 'slit', [['rename']], async ({ object }, path) => {
    expect((await (await Ndf.read(path)).readWcs()).transform([4, 1])[0]).toBeCloseTo(506, 9);
    const { header, messages } = await backToFits(object);
    expect([header.get('CRVAL1'), header.get('CRPIX1'), messages]).toEqual([500, 1, []]);
  });
  after('follow a crop', 'slit', [CROP], async ({ object }) => {
    const { header, messages } = await backToFits(object);
    expect([header.get('CRVAL1'), header.get('CRPIX1'), messages]).toEqual([500, -1, []]);
  });
  const edits = [
    ['a flip', [['flip']], [598, 0], [596, 0.5]],
    ['rebinning', [['thin']], [500, 0], [504, 1]],
    ['a crop and a shift', [CROP, ['shift', 1, 0]], [504, 0.5], [506, 1]],
  ];
  for (const [how, steps, ...wanted] of edits) {
    after(`are made anew after ${how}`, 'slit', steps, async ({ object }, path) => {
      await write(object, `${path}.fits`, noWarnings);
      expectFirstPixelsAt(`${path}.fits`, wanted);
    });
  }

  test('are made for an NDF that never had any, and outlast a second NDF', async () => {
    const [first, second, last] = ['first.sdf', 'second.sdf', 'last.fits'].map((name) => scratch(name));
    await Ndf.create({ data: image.array, origin: [-3, 8], wcs: slitCards }).write(first);
    await write(await read(first, { bbox: Box.fromShape([9, 9], { start: [-2, 10] }) }), second, noWarnings);
    await write(await read(second, noWarnings), last, noWarnings);
    expectFirstPixelsAt(last, [
      [504, 0.5],
      [506, 1],
    ]);
  });

  test('stay with the pixels of a renumbered part, while axes that cannot are left out', async () => {
    const ndf = Ndf.create({ data: image.array, wcs: slitCards, axes: [{}, {}] });
    const part = (await read(await ndf.toBytes())).subset(Box.fromShape([4, 4], { start: [3, 11] }));
    const { messages, onWarning } = collecting();
    const again = await Ndf.read(await toBytes(part.view({ start: [1, 1] }), { format: 'ndf', onWarning }));
    expect((await again.readWcs()).transform([1, 1])).toEqual([expect.closeTo(520, 9), expect.closeTo(1, 9)]);
    expect([again.axes, messages]).toEqual([null, [expect.stringContaining('the axes')]]);
  });

  test('need not match the current frame of a file that nobody has edited', async () => {
    const ndf = Ndf.create({ data: image.array, variance: image.array, wcs: slitCards });
    ndf.setWcs((await ndf.readWcs()).withCurrent('PIXEL'));
    const plain = await read(await ndf.toBytes());
    const object = new MaskedImage(plain.image, { maskSchema: mask.schema });
    object.opaqueMetadata = plain.opaqueMetadata;
    object.mask.set('EXTRA_8');
    expect((await roundTrip(object, 'ndf')).mask.equals(object.mask)).toBe(true);
  });

  after('vouch for the mask of a copy', 'maskedSlit', [['rename']], ({ object, warnings }) => {
    expect([object.mask.equals(maskedSlit.mask), warnings]).toEqual([true, []]);
  });
  after('show a flip that an empty QUALITY cannot', 'maskedSlit', [['rename'], ['flip']], ({ object, warnings }) => {
    expect([object.mask.schema.has('EXTRA_8'), warnings]).toEqual([false, [expect.stringMatching(/out: EXTRA_8$/)]]);
  });
});
