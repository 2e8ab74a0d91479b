import { describe, expect, test } from 'vitest';
import { Header } from '../../../../lib/core/header.js';
import { HdsPrimitive, HdsStructure, HdsStructureArray } from '../../../../lib/formats/hds/index.js';
import { Ndf } from '../../../../lib/formats/ndf/model/index.js';
import { corpusPath, dataPath, describeCorpus, readJson } from '../../../support/corpus.js';
import { compareHds, fromAnswers } from '../../../support/hds.js';
import { scratchPaths } from '../../../support/scratch.js';

const scratch = scratchPaths();

const DTYPES = {
  _BYTE: 'int8',
  _UBYTE: 'uint8',
  _WORD: 'int16',
  _UWORD: 'uint16',
  _INTEGER: 'int32',
  _INT64: 'int64',
  _REAL: 'float32',
  _DOUBLE: 'float64',
};

const TAN = Header.from({
  ...{ CTYPE1: 'RA---TAN', CRPIX1: 3, CRVAL1: 83.625, CDELT1: -0.001 },
  ...{ CTYPE2: 'DEC--TAN', CRPIX2: 2.5, CRVAL2: 22.0125, CDELT2: 0.001, RADESYS: 'ICRS' },
});

const CARDS = Header.parse([
  "OBJECT  = 'M1      '           / Target",
  'EXPTIME =                 30.5 / [s] Exposure',
  'FLAG    =                    T',
  'COMMENT A comment card',
]);

/** Writes an NDF from the plain values in a case's answers, with NaN for a bad float unless NaN is to be kept. */
async function build(folder, name, extras = {}) {
  const answers = readJson(folder('starlink', `${name}.json`));
  const { lbnd, ubnd, data, variance, quality, title, label, units } = answers;
  const shape = lbnd.map((first, axis) => ubnd[axis] - first + 1).reverse();
  const toArray = ({ values, type = '_UBYTE' }) => {
    const takesNaN = DTYPES[type].startsWith('float') && extras.nan !== 'keep';
    return fromAnswers(takesNaN ? values.map((value) => value ?? NaN) : values, shape, DTYPES[type]);
  };
  const path = scratch(`${name}.sdf`);
  await Ndf.create({
    ...{ data: toArray(data), variance: variance && toArray(variance), quality: quality && toArray(quality) },
    ...{ origin: lbnd.toReversed(), badBits: answers.badbits, title, label, units },
    ...(answers.components.WCS && { wcs: TAN }),
    ...(answers.fitsCards > 0 && { fits: CARDS }),
    ...extras,
  }).write(path);
  return [path, folder('starlink', `${name}.v5.sdf`)];
}

/** The text of a mapping depends on how it was built, so the frames, the positions and the encoding are compared. */
async function expectSameWcs(paths) {
  const [ours, theirs] = await Promise.all(paths.map((path) => Ndf.read(path)));
  const framesOf = ({ structure }) => {
    const records = structure.get('WCS.DATA');
    const lines = records.toStrings();
    return [structure.get('WCS').type, records.type, lines.slice(0, lines.indexOf(' Map5 =')), lines.at(-1)];
  };
  expect(framesOf(ours)).toEqual(framesOf(theirs));
  expect(framesOf(ours)[2].length).toBeGreaterThan(80);
  const [first, second] = [await ours.readWcs(), await theirs.readWcs()];
  for (const grid of [
    [1, 1],
    [6, 5],
    [-300, 200],
  ]) {
    expect(first.transform(grid)).toEqual(second.transform(grid).map((angle) => expect.closeTo(angle, 14)));
  }
}

describe('an NDF built from plain values', () => {
  test('is the minimal file that Starlink wrote, to the last byte but the times', async () => {
    expect(compareHds([[...(await build(dataPath, 'minimal')), '--whole-file']])).toEqual(['identical']);
  });

  test("is identical to Starlink's with axes, history, extensions and quality names", async () => {
    const who = { date: new Date('2018-08-10T11:00Z'), user: 'refuser', host: 'refhost', dataset: '/data/night/full' };
    const amps = [11, 21, 12, 22].map((id) => new HdsStructure('AMP', { ID: HdsPrimitive.of('_INTEGER', id) }));
    const paths = await build(dataPath, 'full', {
      axes: [
        { centres: [200, 202.25, 205, 208.25, 212], label: 'Y offset', units: 'mm' },
        { centres: Float32Array.of(100, 102.25, 105, 108.25, 112, 116.25), label: 'X offset', units: 'mm' },
      ],
      history: [
        { ...who, command: 'MAKEREF', text: 'First record, line one.\nFirst record, line two.' },
        { ...who, command: 'SECONDAPP', text: ['Second record.'] },
      ],
      qualityNames: [
        { name: 'BAD', bit: 0, comment: 'Bad pixel' },
        { name: 'SAT', bit: 1, comment: 'Saturated' },
        { name: 'CR', bit: 2, comment: 'Cosmic ray' },
        { name: 'edge', bit: 7, comment: 'Near the edge' },
      ],
      extensions: {
        CUSTOM: new HdsStructure('CUSTOM_EXT', {
          AMPS: new HdsStructureArray('AMP', [2, 2], amps),
          COUNT: HdsPrimitive.of('_INTEGER', 42),
          FLAGS: HdsPrimitive.of('_LOGICAL', [true, false, true]),
          GAIN: HdsPrimitive.of('_DOUBLE', 1.75),
          NO: HdsPrimitive.of('_LOGICAL', false),
          NOTE: HdsPrimitive.fromText('hello', { length: 16 }),
          UNSET: new HdsPrimitive('_REAL'),
          YES: HdsPrimitive.of('_LOGICAL', true),
        }),
      },
    });
    expect(compareHds([[...paths, '--ignore', 'WCS.DATA']])).toEqual(['identical']);
    await expectSameWcs(paths);
  });
});

describeCorpus('the reference NDFs, built from plain values', () => {
  test('are the files that Starlink wrote, to the last byte but the times', async () => {
    const names = [...Object.keys(DTYPES).map((type) => `type${type.toLowerCase()}`), 'var_quality'];
    const pairs = await Promise.all([
      ...names.map((name) => build(corpusPath, name)),
      build(corpusPath, 'nan', { nan: 'keep' }),
      build(corpusPath, 'bad_false', { mayBeBad: false }),
    ]);
    expect(compareHds(pairs.map((pair) => [...pair, '--whole-file']))).toEqual(pairs.map(() => 'identical'));
  });

  test('are identical but for the text of the sky mapping', async () => {
    const pairs = await Promise.all(['novar_wcs', 'masked'].map((name) => build(corpusPath, name)));
    expect(compareHds(pairs.map((pair) => [...pair, '--ignore', 'WCS.DATA']))).toEqual(['identical', 'identical']);
    for (const pair of pairs) await expectSameWcs(pair);
  });
});
