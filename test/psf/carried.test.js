import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { parseTree } from '../../lib/archive/json-parser.js';
import { printTree } from '../../lib/archive/json-printer.js';
import {
  arraySchema,
  GaussianPointSpreadFunction,
  NdArray,
  PiffPointSpreadFunction,
  PointSpreadFunction,
  PsfExPointSpreadFunction,
  read,
  registerType,
  TreeSchema,
  toBytes,
  UnreadablePointSpreadFunction,
} from '../../lib/index.js';
import { readEdited, sampleVisit } from '../products/helpers.js';
import { FORMATS, ignoreWarnings, noWarnings, roundTrip, schemaErrors, treeOf } from '../support/containers.js';
import { describeCorpus } from '../support/corpus.js';

const stamped = (name, keys) =>
  parseTree(`{"schema_version":"1.0.0","min_read_version":1,${keys},"bounds":{"y":{"start":0,"stop":60},
    "x":{"start":0,"stop":80}},"schema_url":"https://images.lsst.io/schemas/${name}-1.0.0"}`);

const PIFF = stamped(
  'piff_psf',
  `"piff":{"structs":{"piff":{"thresh":2.0,"iterations":2,"keys":["u",1.0,null]}},"objects":{"a_very_long_object_name":{
    "wcs":{"wcs":{"scale":1.0,"wcs_type":"pixel_scale"}},"tables":{
    "solution":{"metadata":{"order":3.0},"table":{"columns":[
      {"data":{"data":[[[1.5,NaN],[-0.0,4.0],[5.0,6.0]]],"datatype":"float64"},"name":"q"}]}},
    "stars":{"metadata":{},"table":{"columns":[{"data":{"data":[1,-2],"datatype":"int32"},"name":"id"},
      {"data":{"data":[true,false],"datatype":"bool"},"name":"used"}]}}}}}},
   "stars":[{"image_pos":{"x":1.0,"y":2.5},"is_flagged":false,"is_reserve":true}],"stamp_size":25`,
);

const PSFEX = stamped(
  'psfex_psf',
  `"average_x":40.5,"average_y":30.25,"pixel_step":0.5,"group":[0,0],"degree":[2],"basis":[1.5,0.25],"coeff":[0.125],
   "parameters":{"data":[[[1.0,2.0],[3.0,NaN]],[[5.0,6.0],[7.0,-8.5]]],"datatype":"float32"},
   "context":{"data":[[40.0,80.0],[30.0,60.0]],"datatype":"float64"}`,
);

class StoredPsf extends PointSpreadFunction {
  static schema = new TreeSchema('stored_psf', z.object({ pixels: arraySchema }), { site: 'https://example.org' });

  constructor(pixels) {
    super();
    this.pixels = pixels;
  }

  static async deserialize(tree, archive) {
    return new StoredPsf(await archive.getArray(StoredPsf.schema.parse(tree).pixels));
  }

  serialize(archive) {
    return StoredPsf.schema.stamp({ pixels: archive.addArray(this.pixels) });
  }
}
registerType(StoredPsf);

const withPsf = (psf, options = noWarnings) =>
  readEdited(sampleVisit(), (tree) => Object.assign(tree, { psf }), options);
const jsonTreeOf = async (object) => treeOf(await toBytes(object, { format: 'json' }));

describe.each([
  ['Piff', PIFF, PiffPointSpreadFunction],
  ['PSFEx', PSFEX, PsfExPointSpreadFunction],
])('a %s PSF', (name, tree, type) => {
  test.each(FORMATS)('is unchanged by %s, alone and in a visit image', async (format) => {
    const visit = await withPsf(tree);
    expect(visit.psf).toBeInstanceOf(type);
    expect(printTree(await jsonTreeOf(await roundTrip(visit.psf, format)))).toBe(printTree(tree));
    expect(printTree((await jsonTreeOf(await roundTrip(visit, format))).psf)).toBe(printTree(tree));
  });

  test('has its arrays outside the tree of a FITS file', async () => {
    const { psf } = await treeOf(await toBytes(await withPsf(tree), { format: 'fits' }));
    expect(printTree(psf)).toMatch(/"source":"fits:PSF\//);
  });

  test('says that it cannot be evaluated', async () => {
    const { psf } = await withPsf(tree);
    const refusal = { code: 'UNSUPPORTED', message: expect.stringContaining(`a ${name} PSF but cannot evaluate it`) };
    expect(() => psf.computeKernelImage({ x: 1, y: 1 })).toThrow(expect.objectContaining(refusal));
    expect(() => psf.computeStellarImage({ x: 1, y: 1 })).toThrow(expect.objectContaining(refusal));
    expect(psf.bounds.shape).toEqual([60, 80]);
  });
});

describeCorpus('carried PSFs', () => {
  test('have valid trees in each container', async () => {
    const trees = [];
    for (const tree of [PIFF, PSFEX]) {
      const psf = await read(Buffer.from(printTree(tree)));
      for (const format of FORMATS) trees.push(await treeOf(await toBytes(psf, { format })));
    }
    expect(schemaErrors(trees)).toEqual([]);
  });
});

describe('the PSF of a visit image', () => {
  test('is told by its keys where it has no URL', async () => {
    const { bounds } = PIFF;
    expect((await withPsf({ sigma: 1.5, stamp_size: 5, bounds })).psf).toBeInstanceOf(GaussianPointSpreadFunction);
    expect((await withPsf({ ...PSFEX, schema_url: undefined })).psf).toBeInstanceOf(PsfExPointSpreadFunction);
  });

  test.each([
    ['of an unknown type', { ...PSFEX, schema_url: 'https://example.org/schemas/neural_psf-1.0.0' }, /"neural_psf"/],
    ['of a later version', { ...PIFF, min_read_version: 2 }, /version 2/],
    ['of an unknown kind', { moffat: 2.5 }, /unknown kind/],
    ['with damage', { sigma: -1, stamp_size: 5, bounds: PIFF.bounds }, /sigma must be above zero/],
    ['of null', null, /no PSF/],
  ])('%s fails only when it is used, and is written back as it came', async (_, tree, reason) => {
    const warnings = [];
    const visit = await withPsf(tree, { onWarning: ({ code }) => warnings.push(code) });
    expect([warnings, visit.image.array.get(0, 0)]).toEqual([['UNREADABLE_PSF'], 100]);
    expect(visit.psf).toBeInstanceOf(UnreadablePointSpreadFunction);
    expect(() => visit.psf.computeKernelImage({ x: 1, y: 1 })).toThrow(reason);
    expect(() => visit.psf.bounds).toThrow(reason);
    for (const format of FORMATS) {
      const copy = await roundTrip(visit, format, { read: ignoreWarnings });
      expect(printTree((await jsonTreeOf(copy)).psf)).toBe(printTree(tree));
    }
  });

  test.each(FORMATS)("may be of a user's own type in %s", async (format) => {
    const { psf } = await roundTrip(sampleVisit({ psf: new StoredPsf(NdArray.from([[0.25, 0.5, 0.25]])) }), format);
    expect([psf.constructor, psf.pixels.toArray()]).toEqual([StoredPsf, [[0.25, 0.5, 0.25]]]);
  });

  test('of an unknown type takes its arrays from FITS to NDF', async () => {
    const bytes = Buffer.from(await toBytes(await withPsf(PSFEX), { format: 'fits' }));
    bytes.write('other', bytes.indexOf('psfex_psf'));
    const copy = await roundTrip(await read(bytes, ignoreWarnings), 'ndf', { read: ignoreWarnings });
    expect(copy.psf).toBeInstanceOf(UnreadablePointSpreadFunction);
    expect((await jsonTreeOf(copy)).psf.parameters).toEqual(PSFEX.parameters);
  });

  test('whose arrays are lost lets the pixels be read, but is not written without them', async () => {
    const parameters = { source: 'fits:NOWHERE', shape: [2], datatype: 'float32' };
    const visit = await withPsf({ ...PSFEX, parameters }, ignoreWarnings);
    expect(visit.image.array.get(0, 0)).toBe(100);
    await expect(toBytes(visit, { format: 'fits' })).rejects.toThrow(/the PSF could not be read.*NOWHERE/);
  });
});
