import { describe, expect, test } from 'vitest';
import { badValue } from '../../../lib/formats/hds/index.js';
import { Ndf } from '../../../lib/formats/ndf/index.js';
import { Box, Image, MaskedImage, NdArray, open, read, toBytes } from '../../../lib/index.js';
import { ignoreWarnings, noWarnings } from '../../support/containers.js';
import { corpusPath, dataPath, describeCorpus } from '../../support/corpus.js';
import { failureOf, patterned, starlinkFiles, toAnswers } from '../../support/hds.js';
import { python } from '../../support/python.js';
import { sampleProjection } from '../../support/samples.js';
import { collecting, expectSameSky, firstPixel, readNoting, valuesIn } from './helpers.js';

const asNdf = async (object, options = noWarnings) => Ndf.read(await toBytes(object, { format: 'ndf', ...options }));

/** Checks a plane against what the NDF library reports. The answers write NaN and the bad value differently. */
function expectValues(plane, { values, unmasked }) {
  // The answers count the bad value as bad even where the NDF's flag says that it is a number.
  const bad = plane.dtype.startsWith('float') ? null : badValue(plane.dtype);
  expect(plane.blank).toBe(unmasked.badFlag ? bad : null);
  const found = toAnswers(plane.array.toTypedArray(), plane.dtype);
  if (values)
    expect(found).toEqual(values.map((value) => (value === null && plane.dtype.startsWith('float') ? 'NaN' : value)));
  const good = valuesIn(plane.array)
    .filter((value) => value !== bad)
    .map(Number)
    .filter(Number.isFinite);
  expect(good.length).toBe(plane.bbox.area - unmasked.nbad - unmasked.nonFinite);
  expect(good.reduce((sum, value) => sum + value, 0)).toBe(unmasked.sum);
}

function expectAnswers(object, answers) {
  const { lbnd, ubnd, components, wcs } = answers;
  expect([object.bbox.start, object.bbox.stop]).toEqual([
    [lbnd[1], lbnd[0]],
    [ubnd[1] + 1, ubnd[0] + 1],
  ]);
  expect(object.constructor).toBe(components.VARIANCE || components.QUALITY ? MaskedImage : Image);
  expect(answers.units === null ? object.unit === null : object.unit.equals(answers.units)).toBe(true);
  expectValues(object.image ?? object, answers.data);
  if (components.VARIANCE) expectValues(object.variance, answers.variance);
  expect(object.projection !== null).toBe(wcs.currentAxes[0].domain === 'SKY');
  for (const { pixel, current } of wcs.currentAxes[0].system === 'ICRS' ? wcs.points : []) {
    const sky = object.projection.pixelToSky({ x: pixel[0] + 0.5, y: pixel[1] + 0.5 });
    expect(Math.hypot(sky.ra - current[0], sky.dec - current[1])).toBeLessThan(1e-12);
  }
}

const isImage = ({ answers: { lbnd, ubnd, data } }) =>
  lbnd?.filter((first, axis) => ubnd[axis] > first).length === 2 && data.defined;

describeCorpus('NDFs that Starlink wrote', () => {
  const files = ['starlink', 'starlink-public'].flatMap((folder) => starlinkFiles(corpusPath(folder)));
  const at = (name) => corpusPath('starlink', `${name}.v5.sdf`);

  test.each(files.filter(isImage))(
    '$file reads as an image, and again after we write it',
    async ({ path, answers }) => {
      const object = await read(path, noWarnings);
      expectAnswers(object, answers);
      if (answers.quality?.values) {
        expect(toAnswers(object.mask.array.toTypedArray(), 'uint8')).toEqual(answers.quality.values);
      }
      const bytes = await toBytes(object, { format: 'ndf', ...noWarnings });
      expectAnswers(await read(bytes, noWarnings), answers);
      const [ours, theirs] = [await Ndf.read(bytes), await Ndf.read(path)];
      const facts = async (ndf) => [
        [ndf.title, ndf.label, ndf.badBits, ndf.history, ndf.qualityNames],
        [
          ndf.structure.names.filter((name) => name !== 'MORE').sort(),
          [...ndf.extensions.keys()].filter((name) => name !== 'LSST').sort(),
        ],
        (await ndf.readWcs()).current.axes.map(({ system }) => system),
      ];
      expect(await facts(ours)).toEqual(await facts(theirs));
      const bbox = object.bbox.local.slice([1, 3], [1, null]);
      expect((await read(path, { bbox })).equals(object.subset(bbox))).toBe(true);
    },
  );

  test('other sky systems are converted to ICRS as astropy and ERFA do', async () => {
    const systems = { galactic: 'galactic', fk4: 'fk4', scuba2_map: 'fk5' };
    const given = Object.entries(systems).map(([name, frame]) => [
      frame,
      ...files.find((file) => file.name === name).answers.wcs.points[0].current,
    ]);
    const wanted = python(
      `
      import erfa, numpy as np
      from astropy.coordinates import SkyCoord
      def icrs(frame, lon, lat, *_):
          if frame == 'fk4':
              epoch = 1982.0830319827498  # The file states it.
              return np.degrees(erfa.fk5hz(*erfa.fk45z(lon, lat, epoch), *erfa.epb2jd(epoch))).tolist()
          sky = SkyCoord(lon, lat, unit='rad', frame=frame).icrs
          return [sky.ra.deg, sky.dec.deg]
      return [icrs(*position) for position in given]`,
      given,
    );
    for (const [index, name] of Object.keys(systems).entries()) {
      const object = await read(at(name));
      const sky = object.projection.pixelToSky(firstPixel(object));
      expect(Math.hypot(sky.raDeg - wanted[index][0], sky.decDeg - wanted[index][1]) * 3.6e6).toBeLessThan(0.1);
      expect(object.projection.skyToPixel(sky).x).toBeCloseTo(object.bbox.x.start, 6);
    }
  });

  test('undefined data, cubes, spectra and containers are refused with a way out', async () => {
    expect((await failureOf(read(at('undefined')))).message).toMatch(/never written/);
    for (const name of ['cube', 'spectrum'])
      expect((await failureOf(read(at(name)))).message).toMatch(/starplate\/ndf/);
    expect((await failureOf(read(at('container')))).message).toMatch(/FIRST, SECOND.*--component/);
    expect(await read(at('container'), { component: 'second' })).toBeInstanceOf(Image);
  });

  test('a part of a SCUBA-2 map keeps its wavelength, and its exposure map is cut to match', async () => {
    const bbox = Box.fromShape([2, 3], { start: [0, -1] });
    const ndf = await asNdf(await read(at('scuba2_map'), { bbox }));
    const original = await Ndf.read(at('scuba2_map'));
    const [here, there] = [(await ndf.readWcs()).transform([1, 1]), (await original.readWcs()).transform([3, 3, 1])];
    for (const axis of [0, 1, 2]) expect(here[axis]).toBeCloseTo(there[axis], 13);
    const [cut, whole] = [ndf, original].map(({ nested }) => nested.get('MORE.SMURF.EXP_TIME'));
    expect([cut.lbnd, cut.ubnd]).toEqual([
      [-1, 0, 1],
      [1, 1, 1],
    ]);
    expect((await cut.data.read()).equals((await whole.data.read()).region([0, 2, 2], [1, 2, 3]))).toBe(true);
  });

  test('FITS gets a warning that lists the sky system, and the right positions', async () => {
    const [object, options] = [await read(at('galactic')), collecting()];
    const again = await read(await toBytes(object, { format: 'fits', onWarning: options.onWarning }));
    expect(options.messages).toEqual([expect.stringContaining('the GALACTIC coordinate system')]);
    expectSameSky(again.projection, firstPixel(object), object.projection);
  });

  test('a new projection replaces the old sky system, with a warning', async () => {
    const options = collecting();
    const ndf = await asNdf((await read(at('galactic'))).view({ projection: sampleProjection() }), options);
    expect((await ndf.readWcs()).current.axes[0].system).toBe('ICRS');
    expect(options.messages).toEqual([expect.stringContaining('GALACTIC')]);
  });
});

describeCorpus('files of lsst.images that Starlink has changed', () => {
  test.each(starlinkFiles(corpusPath('starlink-edited')))(
    '$file gives what the NDF now says',
    async ({ name, path, answers }) => {
      const { object, warnings } = await readNoting(path);
      expect(warnings).toEqual([]);
      expectAnswers(object, answers);
      const source = await read(corpusPath('lsst-images', `${name.replace(/_[a-z]+$/, '')}.sdf`));
      expect(object.metadata).toEqual(source.metadata);
      expect(object.mask.schema).toEqual(source.mask.schema);
      if (name.endsWith('quality')) {
        expect(toAnswers(object.mask.array.toTypedArray(), 'uint8')).toEqual(answers.quality.values);
      } else {
        const part = name.endsWith('section') ? source.subset(object.bbox) : source;
        expect(object.mask.array.equals(part.mask.array)).toBe(true);
      }
      expectAnswers(await read(await toBytes(object, { format: 'ndf', ...noWarnings }), noWarnings), answers);
    },
  );
});

describe('what an image has no place for', () => {
  const path = dataPath('starlink', 'full.v3.sdf');

  test('is listed when FITS leaves it out', async () => {
    const options = collecting();
    await toBytes(await read(path), { format: 'fits', onWarning: options.onWarning });
    expect(options.messages).toHaveLength(1);
    for (const part of ['title', 'label', 'axes', 'history', 'extension']) expect(options.messages[0]).toContain(part);
  });

  test('is cut with a sub-image', async () => {
    const bbox = Box.fromShape([2, 3], { start: [0, -1] });
    const [part, whole] = [await asNdf(await read(path, { bbox })), await Ndf.read(path)];
    const centres = async (ndf) => valuesIn(await ndf.axes[1].centres.read());
    expect(await centres(part)).toEqual((await centres(whole)).slice(2, 5));
    const position = async (ndf) => (await ndf.readWcs()).transform([-1.5, -0.5], { from: 'PIXEL' });
    expect((await position(part))[0]).toBeCloseTo((await position(whole))[0], 13);
  });

  test('is dropped with a warning if the image has been moved', async () => {
    const options = collecting();
    const ndf = await asNdf((await read(path)).image.view({ start: [500, 500] }), options);
    expect([ndf.axes, ndf.title !== null]).toEqual([null, true]);
    expect(options.messages).toEqual([expect.stringContaining('the axes')]);
  });

  test('outlives the file, however large', async () => {
    const big = patterned([300, 300], 'float32');
    const extensions = { WEIGHTS: Ndf.create({ data: big }) };
    const file = await open(await Ndf.create({ data: NdArray.zeros([4, 4]), extensions }).toBytes());
    const image = await file.read();
    await file.close();
    expect((await (await asNdf(image)).nested.get('MORE.WEIGHTS').data.read()).equals(big)).toBe(true);
  });

  test('includes the lack of a variance, until the image is given one', async () => {
    const bytes = await Ndf.create({ data: NdArray.zeros([2, 2]), quality: NdArray.zeros([2, 2], 'uint8') }).toBytes();
    const object = await read(await toBytes(await read(bytes), { format: 'ndf' }), noWarnings);
    expect([(await asNdf(object)).variance, valuesIn(object.variance.array)]).toEqual([null, [1, 1, 1, 1]]);
    object.variance.array.set(0, 1, 5);
    expect(valuesIn(await (await asNdf(object)).variance.read())).toEqual([1, 5, 1, 1]);
  });

  test('is kept with a warning if lsst.images could not read it', async () => {
    const options = collecting();
    const image = await read(await Ndf.create({ data: NdArray.zeros([2, 2]), title: 'η Carinae' }).toBytes());
    expect((await asNdf(image, options)).title).toBe('η Carinae');
    expect(options.messages).toEqual([expect.stringContaining('TITLE is not ASCII')]);
  });
});

describe('unusual NDFs', () => {
  test('qualities that all pixels have, or none, are planes', async () => {
    const qualityNames = [
      { name: 'EVERY', bit: null, fixed: true },
      { name: 'NONE', bit: 1, fixed: false },
      { name: 'SOME', bit: 0, comment: 'Two of them' },
    ];
    const quality = NdArray.from(
      [
        [3, 2],
        [0, 129],
      ],
      'uint8',
    );
    const { mask } = await read(await Ndf.create({ data: NdArray.zeros([2, 2]), quality, qualityNames }).toBytes());
    const planes = ['EVERY', 'NONE', 'SOME', 'MASK7'].map((name) => valuesIn(mask.get(name)).join(''));
    expect([planes, mask.schema.descriptions.get('SOME')]).toEqual([['1111', '0000', '1001', '0001'], 'Two of them']);
  });

  test('any axes of length 1 are dropped', async () => {
    const data = patterned([1, 3, 1, 4], 'int16');
    const image = await read(await Ndf.create({ data, origin: [9, -2, 8, 5] }).toBytes());
    expect([image.bbox, valuesIn(image.array)]).toEqual([Box.fromShape([3, 4], { start: [-2, 5] }), valuesIn(data)]);
  });

  test('a damaged WCS does not keep the pixels from being read', async () => {
    const ndf = await Ndf.read(dataPath('starlink', 'full.v5.sdf'));
    const wcs = ndf.structure.findStructure('WCS');
    wcs.set('DATA', wcs.get('DATA').region([0], [30]));
    const { object, warnings } = await readNoting(await ndf.toBytes());
    expect([object.projection, warnings]).toEqual([null, [expect.stringContaining('WCS cannot be read')]]);
  });
});

describeCorpus('a slice through a cube', () => {
  test('has a projection only if it lies in the plane of the sky', async () => {
    const cube = await Ndf.read(corpusPath('starlink', 'cube.v5.sdf'));
    const slice = async (shape) => read(await cube.section(cube.origin, shape).toBytes(), ignoreWarnings);
    const plane = await slice([1, 4, 5]);
    expect(plane.projection.pixelToSky(firstPixel(plane)).ra).toBeCloseTo(1.4595692378661191, 13);
    expect(plane.fitsWcs.get('CTYPE1')).toBe('RA---TAN');
    expect((await slice([6, 1, 5])).projection).toBeNull();
  });
});
