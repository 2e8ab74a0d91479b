import { describe, expect } from 'vitest';
import { FitsFile, FitsWriter } from '../../../lib/formats/fits/index.js';
import { Ndf } from '../../../lib/formats/ndf/index.js';
import { CellCoadd, ColorImage, Header, MaskedImage, NdArray, read, toBytes } from '../../../lib/index.js';
import { failureOf } from '../../support/hds.js';
import { realisticCoadd } from '../../support/realistic-coadd.js';
import { sampleExposure, sampleProjection } from '../../support/samples.js';
import { CROP, collecting, editedFiles, expectMoved, expectSameSky, firstPixel, SHIFT } from './helpers.js';

const { image } = sampleExposure();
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

const SOURCES = {
  slit: await read(slit),
  coadd: realisticCoadd({ cells: 3, cellSize: 12 }),
  colour: new ColorImage(ramp, { start: [3, 4], projection: sampleProjection() }),
};
const CHANNELS = ['RED', 'GREEN', 'BLUE'];

const after = editedFiles(SOURCES);

describe('a cell coadd', () => {
  const { coadd } = SOURCES;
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

  after('give Starlink its WCS, and come back', 'slit', [['rename']], async ({ object }, path) => {
    expect((await (await Ndf.read(path)).readWcs()).transform([4, 1])[0]).toBeCloseTo(506, 9);
    const { header, messages } = await backToFits(object);
    expect([header.get('CRVAL1'), header.get('CRPIX1'), messages]).toEqual([500, 1, []]);
  });
  after('follow a crop', 'slit', [CROP], async ({ object }) => {
    const { header, messages } = await backToFits(object);
    expect([header.get('CRVAL1'), header.get('CRPIX1'), messages]).toEqual([500, -1, []]);
  });
  for (const [how, steps] of Object.entries({ 'a flip': [['flip']], 'a crop and a shift': [CROP, ['shift', 1, 0]] })) {
    after(`are left out after ${how}`, 'slit', steps, async ({ object }) => {
      const { header, messages } = await backToFits(object);
      expect([header.has('CTYPE1'), messages[0]]).toEqual([false, expect.stringContaining('no longer match')]);
    });
  }
});
