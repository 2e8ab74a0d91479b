import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { Ndf, NdfWcs } from '../../../lib/formats/ndf/index.js';
import { Box, Image, Mask, MaskSchema, read, toBytes, write } from '../../../lib/index.js';
import { ignoreWarnings, noWarningsFor } from '../../support/containers.js';
import { corpusFiles, corpusPath, describeCorpus, readJson } from '../../support/corpus.js';
import { compareHds } from '../../support/hds.js';
import { python } from '../../support/python.js';
import { realisticCoadd } from '../../support/realistic-coadd.js';
import { sampleExposure } from '../../support/samples.js';
import { scratchPaths } from '../../support/scratch.js';
import { editWithH5py, expectSameSky, firstPixel, readNoting, valuesIn } from './helpers.js';

const scratch = scratchPaths();
const script = (name) => fileURLToPath(new URL(name, import.meta.url));

function layoutProblems(paths) {
  return python(
    `
    import runpy
    problems = runpy.run_path(given['script'])['problems']
    return [f'{path}: {problem}' for path in given['paths'] for problem in problems(path)]`,
    { script: script('check_layout.py'), paths },
  );
}

async function written(object, name) {
  const path = scratch(name);
  await write(object, path, noWarningsFor(name));
  return path;
}

describe('h5py', () => {
  test('finds nothing to refuse in files with long and non-ASCII names', async () => {
    const odd = 'naïve “name” that runs on/and on';
    const mask = new Mask(1, { schema: new MaskSchema([{ name: odd, description: odd.repeat(3) }]), shape: [2, 2] });
    const image = new Image(0, { shape: [2, 2], metadata: { [odd]: odd } });
    const coadd = realisticCoadd({ cells: 2, cellSize: 10 });
    coadd.maskFractions.set(odd, coadd.maskFractions.get('rejected'));
    const paths = await Promise.all(
      [mask, image, coadd, coadd.psf].map((object) => written(object, 'ünï.cödé file name.sdf')),
    );
    expect(layoutProblems(paths)).toEqual([]);
    expect([...(await read(paths[2])).maskFractions.keys()]).toEqual(['rejected', odd]);
  });

  test('reads the same pixels and WCS', async () => {
    const exposure = sampleExposure();
    const found = python(
      `
      import h5py, runpy, numpy as np
      file = h5py.File(given['path'])
      data = file['DATA_ARRAY/DATA'][()]
      return {
          'data': np.where(data == np.finfo('f4').min, None, data).ravel().tolist(),
          'variance': file['VARIANCE/DATA'][()].ravel().tolist(),
          'mask': file['MORE/LSST/MASK/DATA_ARRAY/DATA'][()].transpose(1, 2, 0).ravel().tolist(),
          'origin': file['DATA_ARRAY/ORIGIN'][()].tolist(),
          'wcs': '\\n'.join(runpy.run_path(given['script'])['wcs_lines'](file)),
      }`,
      { path: await written(exposure, 'exposure.sdf'), script: script('h5py_edits.py') },
    );
    expect(found.data.map((value) => value ?? Number.NaN)).toEqual(valuesIn(exposure.image.array));
    expect([found.variance, found.mask, found.origin]).toEqual([
      valuesIn(exposure.variance.array),
      valuesIn(exposure.mask.array),
      [-20, -10],
    ]);
    const wcs = NdfWcs.fromAstText(found.wcs);
    expect(wcs.domains).toEqual(['GRID', 'PIXEL', 'AXIS', 'FRACTION', 'SKY']);
    const [ra, dec] = wcs.transform([21, 11]).map((radians) => (radians * 180) / Math.PI);
    expect(Math.hypot(ra - 53.1, dec + 28.2)).toBeLessThan(1e-11);
  });
});

test("each plane of a coadd is an NDF with its parent's origin, units and WCS", async () => {
  const ndf = await Ndf.read(await toBytes(realisticCoadd({ cells: 2, cellSize: 10 }), { format: 'ndf' }));
  const corner = async (part) => (await part.readWcs()).transform([1, 1]);
  for (const [path, units] of [
    ['NOISE_REALIZATI.N0', 'nJy'],
    ['MASK_FRACTIONS.REJECTED', null],
  ]) {
    const plane = ndf.nested.get(`MORE.LSST.${path}`);
    expect([plane.lbnd, plane.units, await corner(plane)]).toEqual([[8850, 11850], units, await corner(ndf)]);
  }
});

describeCorpus('the reference objects', () => {
  test('of every type are written as both Starlink and lsst.images need', async () => {
    const names = corpusFiles('lsst-images', /^[^.]+\.json$/).filter(
      (name) => !/^(units|frame_set_pointer|spline_.+)\./.test(name),
    );
    const paths = [];
    for (const name of names) paths.push(await written(await read(corpusPath('lsst-images', name)), `${name}.sdf`));
    expect(paths.length).toBeGreaterThan(50);
    expect(layoutProblems(paths)).toEqual([]);
  });

  test('as lsst.images itself writes them fail that check', () => {
    const problems = layoutProblems([corpusPath('lsst-images', 'mask_3.sdf')]).join('\n');
    for (const problem of ['NDF without data', 'illegal root name', 'not padded']) expect(problems).toContain(problem);
  });

  test('an image is identical to what Starlink writes, outside MORE', async () => {
    const comparisons = [];
    for (const name of ['minimal', 'type_real']) {
      const { lbnd, ubnd, data } = readJson(corpusPath('starlink', `${name}.json`));
      const bbox = Box.fromShape([ubnd[1] - lbnd[1] + 1, ubnd[0] - lbnd[0] + 1], { start: lbnd.toReversed() });
      const image = new Image(
        Float32Array.from(data.values, (value) => value ?? Number.NaN),
        { bbox },
      );
      comparisons.push([
        await written(image, `${name}.sdf`),
        corpusPath('starlink', `${name}.v5.sdf`),
        '--ignore',
        '/MORE',
      ]);
    }
    expect(compareHds(comparisons)).toEqual(['identical', 'identical']);
  });

  test('that lsst.images wrote follow edits too', async () => {
    const job = (name, steps) => ({
      source: corpusPath('lsst-images', `${name}.sdf`),
      target: scratch('edited.sdf'),
      steps,
    });
    const jobs = [
      job('cell_coadd', [['shift', 7, -9]]),
      job('visit_image', [['shift', 7, -9]]),
      job('masked_image_12', [
        ['flag', 0, 1, false],
        ['flag', 0, 2, true],
      ]),
      job('image_float32', [['rename']]),
    ];
    editWithH5py(jobs);
    const [coadd, visit, flagged, copied] = await Promise.all(
      jobs.map(async ({ source, target }) => ({
        before: await read(source, ignoreWarnings),
        ...(await readNoting(target)),
      })),
    );
    const [noise] = coadd.object.noiseRealizations;
    expect([noise.bbox, coadd.warnings]).toEqual([coadd.before.bbox.shiftedBy([-9, 7]), []]);
    expect(noise.array.equals(coadd.before.noiseRealizations[0].array)).toBe(true);

    expect(visit.warnings).toEqual([expect.stringMatching(/no longer a visit_image.*psf.*detector/)]);
    expect(visit.object.obsInfo).toEqual(visit.before.obsInfo);
    const approximation = ({ projection }) => projection.fitsApproximation;
    expectSameSky(
      approximation(visit.object),
      firstPixel(visit.object),
      approximation(visit.before),
      firstPixel(visit.before),
    );

    const rowOf = ({ mask }, y) => valuesIn(mask.array.pick(y));
    expect([new Set(rowOf(flagged.object, 1)), rowOf(flagged.before, 1).some(Boolean)]).toEqual([new Set([0]), true]);
    expect(new Set(valuesIn(flagged.object.mask.get('MASK0').pick(2)))).toEqual(new Set([1]));

    expect([copied.before.array.get(0, 6), copied.object.array.get(0, 6)]).toEqual([
      -3.4028234663852886e38,
      Number.NaN,
    ]);
  });
});
