import { expect, test } from 'vitest';
import { read, toBytes } from '../../lib/index.js';
import {
  FORMATS,
  ignoreWarnings,
  noWarnings,
  noWarningsFor,
  roundTrip,
  schemaErrors,
  treeOf,
} from '../support/containers.js';
import { corpusPath, describeCorpus } from '../support/corpus.js';
import { boxOf, expectImageObject, referenceFiles } from '../support/expected.js';

const IMAGES = /^(image|fits|mask|masked_image|color_image)(?![a-z])(?!_basis)/;

describeCorpus('images written by lsst.images', () => {
  const files = ['lsst-images', 'lsst-images/early', 'lsst-images/fixtures'].flatMap((folder) =>
    referenceFiles(IMAGES, folder).map((file) => ({ ...file, label: `${folder}/${file.name}.${file.suffix}` })),
  );
  // Its writer cut the floats to integers and left no scale to restore them by.
  const [damaged, sound] = [true, false].map((is) => files.filter(({ name }) => (name === 'fits_rice_float') === is));

  test.each(sound)('$label reads whole and by box, and survives each container', async ({ name, path, expected }) => {
    const check = async (readWith, options) => {
      expectImageObject(await readWith({}), expected.value, options);
      if (expected.subset) expectImageObject(await readWith({ bbox: boxOf(expected.subset_bbox) }), expected.subset);
    };
    await check((options) => read(path, { ...noWarnings, ...options }));
    const object = await read(path);
    for (const format of FORMATS) {
      const write = format === 'ndf' ? noWarningsFor(name) : {};
      await check((options) => roundTrip(object, format, { write, read: options }), { cards: format !== 'json' });
    }
  });

  test('floats that were RICE-coded with no scale give what the file holds, or an error', async () => {
    const [{ path, expected }] = damaged;
    const result = await read(path, ignoreWarnings).catch((error) => error);
    if (result instanceof Error) expect(result.code).toBe('CORRUPT');
    else expectImageObject(result, expected.value);
  });

  test('the trees that we write for them are valid under the published schemas', async () => {
    const trees = [];
    const onePerCase = new Map(sound.map((file) => [file.label.replace(/\.\w+$/, ''), file]));
    for (const { path, expected } of onePerCase.values()) {
      if (expected.value.type === 'color_image') continue; // It has no published schema.
      const object = await read(path);
      for (const format of FORMATS) trees.push(await treeOf(await toBytes(object, { format, ...ignoreWarnings })));
    }
    expect(trees.length).toBeGreaterThan(150);
    expect(schemaErrors(trees)).toEqual([]);
  });

  test.each(['fits', 'sdf', 'json'])('an early %s file keeps its observation record', async (suffix) => {
    const image = await read(corpusPath('lsst-images', 'early', `image.${suffix}`));
    expect(image.obsInfo).toMatchObject({ instrument: 'TestCam', physicalFilter: 'r_57', visitId: 2026010500123 });
    const [{ expected }] = referenceFiles(/^image$/, 'lsst-images/early');
    for (const format of FORMATS) {
      expect((await treeOf(await toBytes(image, { format }))).obs_info).toEqual(expected.value.obs_info);
    }
  });
});
