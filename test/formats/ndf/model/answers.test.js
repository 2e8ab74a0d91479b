import { describe, expect, test } from 'vitest';
import { loadArray } from '../../../../lib/core/bands.js';
import { Operation } from '../../../../lib/core/operation.js';
import { badValue, readHds } from '../../../../lib/formats/hds/index.js';
import { Ndf } from '../../../../lib/formats/ndf/model/index.js';
import { corpusPath, dataPath, describeCorpus } from '../../../support/corpus.js';
import { starlinkFiles, toAnswers } from '../../../support/hds.js';

const stored = async (array) => (await loadArray(array.values, new Operation())).toTypedArray();

function statistics(values, isBad) {
  const good = Array.from(
    values.filter((value, index) => !isBad(value, index)),
    Number,
  );
  const finite = good.filter(Number.isFinite);
  const sum = finite.reduce((total, value) => total + value, 0);
  return { nbad: values.length - good.length, nonFinite: good.length - finite.length, sum };
}

async function describeArray(array, readMasked, { badBits, quality }, expected) {
  if (!array) return null;
  const head = { type: array.type, form: array.form, defined: array.isDefined };
  if (!array.isDefined) return head;
  const [values, masked] = [await stored(array), (await readMasked()).toTypedArray()];
  const bad = badValue(array.dtype);
  const flags = quality && (await stored(quality));
  // A NaN that was stored as such is not a bad pixel to Starlink, unless its quality makes it one.
  const isPlainNaN = (index) => Number.isNaN(values[index]) && !(flags?.[index] & badBits);
  const isMasked = (value, index) => value === bad || (Number.isNaN(value) && !isPlainNaN(index));
  return {
    ...head,
    ...(array.form === 'SCALED' && { scale: array.scaling.scale, zero: array.scaling.zero }),
    masked: { badFlag: array.mayBeBad || badBits !== 0, ...statistics(masked, isMasked) },
    unmasked: { badFlag: array.mayBeBad, ...statistics(values, (value) => value === bad) },
    ...(expected?.values && { values: toAnswers(values, array.dtype) }),
  };
}

async function describeQuality(quality, expected) {
  if (!quality) return null;
  const values = [...(await stored(quality))];
  const sum = values.reduce((total, value) => total + value, 0);
  return { form: quality.form, nonZero: values.filter(Boolean).length, sum, ...(expected?.values && { values }) };
}

async function describeAxes(axes, expected) {
  if (!axes) return null;
  const describeAxis = async ({ label, units, centres: array }, index) => {
    const centres = [...(await stored(array))];
    return { label, units, first: centres[0], last: centres.at(-1), ...(expected?.[index].centres && { centres }) };
  };
  return Promise.all(axes.toReversed().map(describeAxis));
}

function starlinkDate(date) {
  const month = date.toLocaleString('en-US', { month: 'short', timeZone: 'UTC' }).toUpperCase();
  return date.toISOString().replace(/-\d\d-(\d\d)T(.*)Z/, `-${month}-$1 $2`);
}

async function describeNdf(ndf, expected) {
  const { data, variance, quality, axes, title, label, units, extensions } = ndf;
  const records = ndf.history?.records ?? [];
  const parts = { DATA: data.isDefined, VARIANCE: variance, QUALITY: quality, AXIS: axes, HISTORY: ndf.history };
  const texts = { TITLE: title !== null, LABEL: label !== null, UNITS: units !== null };
  const present = { ...parts, ...texts, WCS: ndf.structure.has('WCS'), EXTENSION: extensions.size };
  return {
    ...{ ndim: ndf.shape.length, lbnd: ndf.lbnd, ubnd: ndf.ubnd, type: data.type, form: data.form },
    ...{ title, label, units, badbits: ndf.badBits, badPixelFlag: data.mayBeBad || ndf.badBits !== 0 },
    components: Object.fromEntries(Object.entries(present).map(([name, part]) => [name, Boolean(part)])),
    data: await describeArray(data, () => ndf.readData(), ndf, expected.data),
    variance: await describeArray(variance, () => ndf.readVariance(), ndf, expected.variance),
    quality: await describeQuality(quality, expected.quality),
    axis: await describeAxes(axes, expected.axis),
    extensions: [...extensions.keys()].sort().map((name) => ({ name, type: extensions.get(name).type })),
    fitsCards: extensions.get('FITS')?.size ?? 0,
    historyRecords: records.length,
    history: records.map(({ date, command, text }) => ({
      date: starlinkDate(date),
      application: command,
      nlines: text.length,
    })),
  };
}

function expectNear(point, expected) {
  expect(point).toHaveLength(expected.length);
  for (const [axis, value] of expected.entries()) {
    expect(Math.abs(point[axis] - value)).toBeLessThanOrEqual(1e-13 * Math.max(1, Math.abs(value)));
  }
}

function expectWcs(wcs, { points, ...expected }) {
  const { index, className, axes } = wcs.current;
  const currentAxes = axes.map(({ system, domain, unit }) => ({ system, domain, unit }));
  expect({ domains: wcs.domains, current: index, currentClass: className, currentAxes }).toEqual(expected);
  for (const { grid, pixel, current } of points) {
    expectNear(wcs.transform(grid, { to: 'PIXEL' }), pixel);
    expectNear(wcs.transform(grid), current);
  }
}

async function expectAnswers(path, component, { hds: _, ndfs = {}, notAnNdf, wcs, ...expected }) {
  if (notAnNdf) {
    await readHds(path);
    await expect(Ndf.open(path)).rejects.toThrow(/HDS file with no NDF/);
  } else if (wcs) {
    const ndf = await Ndf.open(path, { component });
    expect(await describeNdf(ndf, expected)).toEqual(expected);
    expectWcs(await ndf.readWcs(), wcs);
    await ndf.close();
  } else {
    await expect(Ndf.open(path)).rejects.toThrow(`2 NDFs (${Object.keys(ndfs).join(', ')})`);
  }
  for (const [inner, answers] of Object.entries(ndfs)) await expectAnswers(path, inner, answers);
}

function checkFolder(folder) {
  test.each(starlinkFiles(folder))('$file', ({ path, answers }) => expectAnswers(path, undefined, answers));
}

describe('the sample of NDFs gives the answers of the NDF library', () => checkFolder(dataPath('starlink')));

for (const folder of ['starlink', 'starlink-public', 'starlink-edited']) {
  describeCorpus(`each NDF in ${folder} gives the answers of the NDF library`, () => checkFolder(corpusPath(folder)));
}
