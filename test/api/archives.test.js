import { existsSync } from 'node:fs';
import { tableFromArrays } from 'apache-arrow';
import { expect } from 'vitest';
import { HdsStructure, readHds } from '../../lib/formats/hds/index.js';
import { Ndf, NdfOutputArchive } from '../../lib/formats/ndf/index.js';
import { CameraFrameSet, Image, NdArray, NestedOutputArchive, OpaqueMetadata, read } from '../../lib/index.js';
import { FORMATS } from '../support/containers.js';
import { sampleProjection } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';
import { describeSection } from './page.js';
import { BBOX, camera, headerOf, ROWS, throughArchive } from './samples.js';

const scratch = scratchPaths();
const array = NdArray.from(ROWS, 'int16');
const table = tableFromArrays({ flux: Float64Array.of(1.5, 2.5) });
const columns = { width: NdArray.from([0.5, 2]) };
const updateHeader = (header) => header.set('MINE', 1).set('KEPT', 2);

for (const format of FORMATS) {
  /** Hands `serialize` an archive that is nested under `outer`. */
  const nested = (serialize, deserialize) =>
    throughArchive((archive) => serialize(new NestedOutputArchive('/outer', archive)), deserialize, format);

  async function expectCardIn(bytes, hdu) {
    if (format === 'fits') expect((await headerOf(bytes, hdu)).get('MINE')).toBe(1);
    else expect(Buffer.from(bytes).includes('MINE')).toBe(false);
  }

  const outputTests = {
    'an array is named under the root': async () => {
      const { bytes, result } = await throughArchive(
        (archive) => new NestedOutputArchive('/outer', archive).addArray(array, { name: 'flux', updateHeader }),
        async (model, archive) => [model.source, (await archive.getArray(model)).toArray()],
        format,
      );
      const sources = { fits: 'fits:OUTER/FLUX', ndf: 'ndf:/MORE/LSST/OUTER/FLUX/DATA_ARRAY/DATA', json: undefined };
      expect(result).toEqual([sources[format], ROWS]);
      await expectCardIn(bytes, 'OUTER/FLUX');
    },
    'an Arrow table comes back': async () => {
      const { bytes, result } = await nested(
        (archive) => archive.addTable(table, { name: 'lines', updateHeader }),
        (model, archive) => archive.getTable(model),
      );
      expect([...result.getChild('flux')]).toEqual([1.5, 2.5]);
      await expectCardIn(bytes, 'OUTER/LINES');
    },
    'a structured array takes units and descriptions': async () => {
      const options = { name: 'fits', units: { width: 'nm' }, descriptions: { width: 'FWHM' }, updateHeader };
      const { bytes, result } = await nested((archive) => archive.addStructuredArray(columns, options));
      expect(result.columns).toMatchObject([{ name: 'width', unit: 'nm', description: 'FWHM' }]);
      await expectCardIn(bytes, 'OUTER/FITS');
    },
    'a direct object lies in place, and its only array needs no name': async () => {
      const { bytes, result } = await nested(
        (archive) => archive.serializeDirect('inner', (inner) => ({ only: inner.addArray(array, { updateHeader }) })),
        (tree, archive) => archive.getArray(tree.only),
      );
      expect(result.toArray()).toEqual(ROWS);
      await expectCardIn(bytes, 'OUTER/INNER');
    },
    'an object behind a pointer is saved once for each key': async () => {
      let count = 0;
      const { result } = await nested(
        (archive) => ['a', 'b', 'a'].map((key) => archive.serializePointer(key, () => ({ count: ++count }), key)),
        (pointers, archive) =>
          Promise.all(pointers.map((pointer) => archive.deserializePointer(pointer, (tree) => tree))),
      );
      expect(result).toEqual([{ count: 1 }, { count: 2 }, { count: 1 }]);
    },
    'a saved frame set is listed with its pointer': async () => {
      expect.assertions(2);
      await nested((archive) => {
        expect([...archive.iterFrameSets()]).toEqual([]);
        const pointer = archive.serializeFrameSet('camera', camera, (inner) => camera.serialize(inner), 'key');
        expect([...archive.iterFrameSets()]).toEqual([[camera, pointer]]);
        return pointer;
      });
    },
  };
  describeSection('Every output archive', outputTests, `the output archive of ${format}`);

  const inputTests = {
    'arrays are sliced, tables are read in two forms, and stripped cards are not kept': async () => {
      const stripHeader = (header) => header.delete('MINE');
      const { result } = await throughArchive(
        (archive) => ({
          a: archive.addArray(array, { name: 'a', updateHeader }),
          b: archive.addTable(table, { name: 'b', updateHeader }),
          c: archive.addStructuredArray(columns, { name: 'c', updateHeader }),
        }),
        async ({ a, b, c }, archive) => ({
          corner: (await archive.getArray(a, { slices: [[1, 2], null], stripHeader })).toArray(),
          flux: [...(await archive.getTable(b, { stripHeader })).getChild('flux')],
          width: (await archive.getStructuredArray(c, { stripHeader })).width.toArray(),
          kept: [...archive.getOpaqueMetadata().extensionHeaders()].flatMap(({ header }) =>
            [...header].map(({ keyword }) => keyword),
          ),
        }),
        format,
      );
      const kept = format === 'fits' ? ['KEPT', 'KEPT', 'KEPT'] : [];
      expect(result).toEqual({ corner: [[4, 5, 6]], flux: [1.5, 2.5], width: [0.5, 2], kept });
    },
    'a pointer always gives the same object, and a frame set must be read before it is asked for': async () => {
      const { result } = await throughArchive(
        (archive) => archive.serializeFrameSet('camera', camera, (inner) => camera.serialize(inner), camera),
        async (pointer, archive) => {
          expect(() => archive.getFrameSet(pointer)).toThrow(/has not been read/);
          const follow = () => archive.deserializePointer(pointer, CameraFrameSet.deserialize);
          return [await follow(), await follow(), archive.getFrameSet(pointer)];
        },
        format,
      );
      expect([new Set(result).size, result[0].equals(camera)]).toEqual([1, true]);
    },
  };
  describeSection('InputArchive', inputTests, `the input archive of ${format}`);
}

const projection = sampleProjection();

async function expectChosenLayout(makeArchive) {
  const path = scratch('survey.sdf');
  const image = new Image(1, { shape: [64, 64], projection });
  const opaque = new OpaqueMetadata();
  opaque.primaryHeader.set('OBSERVER', 'Rubin');
  const archive = makeArchive(path, opaque);
  archive.addTree(image.serialize(archive));
  expect(existsSync(path)).toBe(false);
  await archive.close();
  const { root } = await readHds(path);
  expect([root.type, root.find('LSST.JSON') !== null, root.find('SCIENCE.WCS')]).toEqual(['SURVEY', true, null]);
  expect(root.get('SCIENCE.DATA_ARRAY.DATA').compression).toMatchObject({ level: 4 });
  expect(root.get('MORE.FITS').toStrings()[0]).toMatch(/^OBSERVER= 'Rubin/);
  expect((await read(path)).equals(image)).toBe(true);
}

describeSection('NdfOutputArchive', {
  'the constructor chooses the layout': () =>
    expectChosenLayout(
      (path, opaqueMetadata) =>
        new NdfOutputArchive(path, {
          ...{ compressionOptions: { level: 4 }, opaqueMetadata, root: new HdsStructure('SURVEY') },
          ...{ lsstPath: '/LSST', directNdfArrayPaths: { image: '/SCIENCE' }, wcsNdfPaths: [] },
        }),
    ),
  'open takes the same options': () =>
    expectChosenLayout((path, opaqueMetadata) =>
      NdfOutputArchive.open(path, {
        ...{ compressionOptions: { level: 4 }, opaqueMetadata, root: new HdsStructure('SURVEY') },
        ...{ lsstPath: '/LSST', directNdfArrayPaths: { image: '/SCIENCE' }, wcsNdfPaths: [] },
      }),
    ),
  'addTree describes a bare array to Starlink, in memory': async () => {
    const archive = NdfOutputArchive.open(null);
    const tree = { data: archive.addArray(array, { name: 'image' }) };
    archive.addTree(tree, { projection, bbox: BBOX, unit: 'nJy', rootName: 'bare' });
    const bytes = await archive.toBytes();
    const ndf = await Ndf.read(bytes);
    expect([(await readHds(bytes)).name, ndf.lbnd, ndf.units]).toEqual(['BARE', [20, 10], 'nJy']);
    const { ra, dec } = projection.pixelToSky({ x: 20, y: 10 });
    const sky = (await ndf.readWcs()).transform([1, 1], { to: 'SKY' });
    expect(sky).toEqual([expect.closeTo(ra, 12), expect.closeTo(dec, 12)]);
  },
  'setArrayOrigin takes x first': async () => {
    const archive = NdfOutputArchive.open(null);
    const tree = { data: archive.addArray(array, { name: 'image' }) };
    archive.setArrayOrigin('/DATA_ARRAY', [-3, 8]);
    archive.addTree(tree);
    expect((await Ndf.read(await archive.toBytes())).ubnd).toEqual([-1, 9]);
  },
});
