import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { copyHds, HdsPrimitive, openHds, readHds, walkHds } from '../../../lib/formats/hds/index.js';
import { corpusPath, dataPath, describeCorpus } from '../../support/corpus.js';
import { compareHds, starlinkFiles, toAnswers } from '../../support/hds.js';
import { scratchPaths } from '../../support/scratch.js';

const scratch = scratchPaths();

function listing({ name, root }, expected) {
  const abridged = new Map(expected.filter((entry) => entry.firstValues).map((entry) => [entry.path, entry]));
  return [...walkHds(root, name)].map(([path, object]) => {
    const entry = { path, type: object.type, dims: object.dims ?? [] };
    if (!(object instanceof HdsPrimitive)) return { ...entry, state: 'structure' };
    if (!object.isDefined) return { ...entry, state: 'undefined' };
    const values = object.isText ? object.toStrings() : toAnswers(object.toNumbers(), object.dtype);
    if (!abridged.has(path)) return { ...entry, state: 'defined', values };
    const { firstValues, lastValues } = abridged.get(path);
    const ends = { firstValues: values.slice(0, firstValues.length), lastValues: values.slice(-lastValues.length) };
    return { ...entry, state: 'defined', ...ends };
  });
}

const byPath = (entries) => Object.fromEntries(entries.map((entry) => [entry.path, entry]));

function checkListings(folder) {
  test.each(starlinkFiles(folder))('$file holds the objects that Starlink lists', async ({ path, answers }) => {
    for (const input of [path, readFileSync(path)]) {
      expect(byPath(listing(await readHds(input), answers.hds))).toEqual(byPath(answers.hds));
    }
  });
}

function checkCopies(folder) {
  test('a copy of each file is identical to the version 5 file that Starlink wrote', async () => {
    const files = starlinkFiles(folder);
    const pairs = [];
    for (const { path } of files) {
      const copy = scratch('copy.sdf');
      await copyHds(path, copy);
      pairs.push([copy, path.replace(/\.v\d\.sdf$/, '.v5.sdf')]);
    }
    const verdicts = compareHds(pairs).map((verdict, index) => `${files[index].file} ${verdict}`);
    expect(verdicts).toEqual(files.map(({ file }) => `${file} identical`));
    expect(verdicts.length).toBeGreaterThan(7);
  });
}

describe('the sample of Starlink files', () => {
  checkListings(dataPath('starlink'));
  checkCopies(dataPath('starlink'));

  test('the comparison tells different files apart', () => {
    const [verdict] = compareHds([[dataPath('starlink', 'minimal.v5.sdf'), dataPath('starlink', 'full.v5.sdf')]]);
    expect(verdict).toMatch(/difference/);
  });

  test.each([3, 4, 5])('a file of version %i says so', async (version) => {
    const file = await openHds(dataPath('starlink', `minimal.v${version}.sdf`));
    await file.close();
    expect(String(file)).toContain(`version ${version}, MINIMAL <NDF>`);
  });
});

describeCorpus('files written by the Starlink libraries', () => {
  checkListings(corpusPath('starlink'));
  checkCopies(corpusPath('starlink'));
});

describeCorpus('files from archives and from other machines', () => {
  checkListings(corpusPath('starlink-public'));

  test.each(starlinkFiles(corpusPath('starlink-public')))('$file survives a copy', async ({ path, answers }) => {
    const copy = scratch('copy.sdf');
    await copyHds(path, copy);
    expect(byPath(listing(await readHds(copy), answers.hds))).toEqual(byPath(answers.hds));
  });
});
