import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { corpusFiles, corpusPath, describeCorpus } from '../support/corpus.js';
import { compileAsUser } from '../support/project.js';
import { scratchPaths } from '../support/scratch.js';
import { SECTIONS } from './page.js';

const scratch = scratchPaths();

const PREAMBLE = `
import { CellCoadd, Image, Mask, MaskSchema, NestedOutputArchive, Projection, SplineField, Transform } from 'starplate';
import type { GeneralFrame, InputArchive, OutputArchive, ProjectionAstropyView, SkyFrame } from 'starplate';
import * as afw from 'starplate/afw';
import { NdfOutputArchive } from 'starplate/ndf';
declare const image: Image, mask: Mask, schema: MaskSchema, coadd: CellCoadd, field: SplineField, afwMask: afw.Mask;
declare const transform: Transform<GeneralFrame, SkyFrame>, projection: Projection, view: ProjectionAstropyView;
declare const input: InputArchive, output: OutputArchive, ndfArchive: NdfOutputArchive;`;

/** Each argument is a `never`, which fits any parameter: so only names and the number of arguments are checked. */
function toStatement(expression) {
  const argumentList = /\(.*\)/.exec(expression)?.[0] ?? '';
  const names = new Set(argumentList.match(/\w+/g));
  const parameters = [...names].filter((name) => name !== 'null').map((name) => `${name}: never`);
  return `async (${parameters.join(', ')}) => { ${expression}; };`;
}

test('every name and option on the page exists in the published types', async () => {
  const expressions = [...SECTIONS.values()].flatMap(({ ours }) => ours);
  const mistakes = ['image.obs_info', 'image.view({ yx0 })', 'Mask.fromAfw(legacy)', 'new afw.Mask(bbox, { value })'];
  const lines = [...expressions, ...mistakes];
  const messages = await compileAsUser(scratch(), { 'names.ts': lines.map(toStatement).join('\n') + PREAMBLE });
  const refused = messages.map((message) => lines[/^names\.ts\((\d+)/.exec(message)?.[1] - 1] ?? message);
  expect(refused, messages.join('\n')).toEqual(mistakes);
});

describeCorpus('the page beside the reference pages of lsst.images and afw', () => {
  const SECTIONS_OF = {
    Image: ['Image', 'Every image'],
    Mask: ['Mask', 'Every image'],
    CellCoadd: ['CellCoadd', 'Every image'],
    NestedOutputArchive: ['Every output archive'],
    NdfOutputArchive: ['NdfOutputArchive', 'Every output archive'],
  };
  const reference = (name) => readFileSync(corpusPath('../api', `${name}.txt`), 'utf8');
  const listedIn = (titles) => titles.flatMap((title) => SECTIONS.get(title).theirs);
  const pages = corpusFiles('../api', /^[A-Z].*\.txt$/).map((name) => name.replace('.txt', ''));

  test.each(pages)('has every member of %s, with its arguments', (page) => {
    const listed = listedIn(SECTIONS_OF[page] ?? [page]).map((code) => code.match(/\w+/g));
    const isListed = (words) =>
      listed.some((code) => code[0] === words[0] && words.every((word) => code.includes(word)));
    const headings = /^(?:- )?(?:(?:final|class|static|classmethod|abstract) )*(?:[\w.]+\.)?(\w+)(?:\((.*)\).*)?#$/gm;
    const members = Array.from(reference(page).matchAll(headings), ([, name, parameters = '']) => [
      name,
      ...Array.from(parameters.matchAll(/(?:^|, )(\w+): /g), ([, parameter]) => parameter),
    ]);
    const hasPrivateConstructor = ['Transform', 'ProjectionAstropyView'].includes(page);
    const wanted = members.filter(
      ([name, ...rest]) => /^[a-z_]/.test(name) || (rest.length > 0 && !hasPrivateConstructor),
    );
    expect(wanted.length).toBeGreaterThan(5);
    expect(wanted.filter((words) => !isListed(words))).toEqual([]);
  });

  test("has every function of afw's Mask", () => {
    const listed = listedIn(["afw's Mask"]);
    const functions = reference('afw-Mask').match(/(?<=^(?:\S[^(\n]*[ &])?)(?:operator\(\)|operator[^(]+|\w+)\(/gm);
    expect(functions.length).toBeGreaterThan(50);
    expect(functions.filter((name) => !listed.some((code) => code.startsWith(name)))).toEqual([]);
  });
});
