import { afterEach, describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { DTYPES } from '../../../../lib/core/dtype.js';
import {
  arraySchema,
  Card,
  Image,
  Mask,
  MaskSchema,
  NdArray,
  nodeSchema,
  read,
  registerType,
  TreeSchema,
  tableSchema,
  toBytes,
  write,
} from '../../../../lib/index.js';
import { noWarnings, roundTrip, treeOf } from '../../../support/containers.js';
import { describeCorpus } from '../../../support/corpus.js';
import { referenceFiles } from '../../../support/expected.js';
import { python } from '../../../support/python.js';
import { scratchPaths } from '../../../support/scratch.js';
import { bytesOf, fitsverify, mixedBits } from '../low-level.js';
import { hdusOf, headersOf, sampleMaskedImage, separationMas, skyAt, valuesIn } from './files.js';

const scratch = scratchPaths();
const FITS = { format: 'fits', ...noWarnings };

/** Arrays under any names, a table, and a note that is stored behind a pointer. */
class Bundle {
  static schema = new TreeSchema(
    'fits_layout_bundle',
    z.object({ arrays: z.array(arraySchema), table: tableSchema.optional(), note: nodeSchema.optional() }),
  );

  constructor({ arrays = [], table, note }) {
    Object.assign(this, { arrays, table, note });
  }

  static async deserialize(tree, archive) {
    const { arrays, table, note } = Bundle.schema.parse(tree);
    return new Bundle({
      arrays: await Promise.all(arrays.map((model) => archive.getArray(model))),
      table: table && (await archive.getStructuredArray(table)),
      note: note && (await archive.deserializePointer(note, (node) => node)),
    });
  }

  serialize(archive) {
    return Bundle.schema.stamp({
      arrays: this.arrays.map(([name, array]) => archive.addArray(array, { name })),
      table: this.table && archive.addStructuredArray(this.table, { name: 'my/table' }),
      note: this.note && archive.serializePointer('note', () => this.note, this.note),
    });
  }
}
registerType(Bundle);

afterEach(() => vi.unstubAllEnvs());

describe('the layout of an archive', () => {
  test('astropy finds every HDU where the primary cards and the INDEX say it is', async () => {
    const path = scratch('layout.fits');
    const planes = Array.from({ length: 40 }, (_, index) => `PLANE_${index}`);
    await write(sampleMaskedImage({ planes }), path, { varianceCompression: null, checksum: true });
    const found = python(
      `
      from astropy.io import fits
      with fits.open(given, disable_image_compression=True, checksum=True) as hdus:
          places = [hdus.fileinfo(n) for n in range(len(hdus))]
          rows = [[h.header.get('EXTNAME', ''), h.ver, h.header.get('XTENSION', 'IMAGE'), h.header.get('ZIMAGE', False),
                   p['hdrLoc'], p['datLoc'], p['datSpan']] for h, p in zip(hdus, places)]
          index = [[v.item() if hasattr(v, 'item') else v for v in row] for row in hdus['INDEX'].data]
          return dict(rows=rows, index=index, primary=dict(hdus[0].header), forms=hdus['INDEX'].columns.formats,
                      tree=json.loads(bytes(hdus['JSON'].data[0][0])), sums=[h.verify_checksum() for h in hdus])`,
      path,
    );
    const { rows, primary } = found;
    const names = [',1', 'IMAGE,1', 'MASK,1', 'MASK,2', 'VARIANCE,1', 'JSON,1', 'INDEX,1'];
    expect(rows.map(([name, version]) => `${name},${version}`)).toEqual(names);
    expect(found.index).toEqual(rows.slice(0, -1));
    expect(found.forms.map((form) => form.replace(/^1(?=\D)/, ''))).toEqual(['8A', 'J', '8A', 'L', 'K', 'K', 'K']);
    const extent = ([, , , , header, data, size]) => [header, data - header + size];
    expect([primary.JSONADDR, primary.JSONSIZE]).toEqual(extent(rows.at(-2)));
    expect([primary.INDXADDR, primary.INDXSIZE]).toEqual(extent(rows.at(-1)));
    expect(primary).toMatchObject({ FMTVER: 1, DATAMODL: 'https://images.lsst.io/schemas/masked_image-1.0.0' });
    expect(found.tree.mask.data.map(({ source }) => source)).toEqual(['fits:MASK', 'fits:MASK,2']);
    expect(found.sums).toEqual(rows.map(() => 1));
    expect(fitsverify(path)).toBe('clean');
  });

  test('each plane has its unit, the sky WCS of its own box and the offset WCS', async () => {
    const part = sampleMaskedImage().absolute.slice([-2, 4], [103, 111]);
    const path = scratch('part.fits');
    await write(part, path);
    const found = python(
      `
      from astropy.io import fits
      from astropy.wcs import WCS
      with fits.open(given) as hdus:
          return [[h.header.get('BUNIT'), WCS(h.header).all_pix2world([[7, 5]], 0)[0].tolist(),
                   WCS(h.header, key='A').all_pix2world([[7, 5]], 0)[0].tolist()] for h in hdus[1:4]]`,
      path,
    );
    expect(found.map(([unit]) => unit)).toEqual(['nJy', null, 'nJy2']);
    for (const [, sky, absolute] of found) {
      expect(absolute).toEqual([110, 3]);
      expect(separationMas(sky, skyAt(part.projection, 110, 3))).toBeLessThan(1e-4);
    }
  });

  test.each([
    [null, ['RA---TAN', undefined, undefined]],
    ['Q', ['RA---TAN', undefined, 'LINEAR']],
    [' ', ['LINEAR', undefined, undefined]],
  ])('addOffsetWcs %j decides which WCS cards there are', async (addOffsetWcs, types) => {
    const { image } = sampleMaskedImage();
    const { IMAGE } = await headersOf(
      await toBytes({ serialize: (to) => image.serialize(to, { addOffsetWcs }) }, FITS),
    );
    expect(valuesIn(IMAGE, 'CTYPE1', 'CTYPE1A', 'CTYPE1Q')).toEqual(types);
  });

  test.each(DTYPES.filter((dtype) => dtype !== 'bool'))(
    '%s pixels keep every bit, compressed or not',
    async (dtype) => {
      const image = new Image(mixedBits([9, 70], dtype));
      for (const options of [{}, { compression: null }]) {
        const { array } = await roundTrip(image, 'fits', { write: options });
        expect([array.dtype, bytesOf(array)]).toEqual([dtype, bytesOf(image.array)]);
      }
    },
  );

  test('booleans are stored as bytes, and come back as booleans', async () => {
    const bytes = await toBytes(new Image([[true, false, true]]), FITS);
    expect((await hdusOf(bytes))[1].dtype).toBe('uint8');
    const { array } = await read(bytes);
    expect([array.dtype, array.toArray()]).toEqual(['bool', [[1, 0, 1]]]);
  });

  test('the blank of an unsigned image is written as the stored value', async () => {
    const bytes = await toBytes(new Image([[1, 65535]], { dtype: 'uint16', blank: 65535 }), FITS);
    expect((await headersOf(bytes)).IMAGE.get('BLANK')).toBe(32767);
    expect([(await read(bytes)).blank, (await read(bytes, { hdu: 1 })).blank]).toEqual([65535, 65535]);
  });

  test('SOURCE_DATE_EPOCH makes two writes give the same bytes', async () => {
    vi.stubEnv('SOURCE_DATE_EPOCH', '86400');
    const options = { ...FITS, checksum: true, compression: { algorithm: 'RICE_1', quantization: {} } };
    const [first, second] = [await toBytes(sampleMaskedImage(), options), await toBytes(sampleMaskedImage(), options)];
    expect(Buffer.compare(first, second)).toBe(0);
    expect((await headersOf(first)).IMAGE.get('DATE')).toBe('1970-01-02T00:00:00.000');
  });
});

describe('names and text', () => {
  test('any path becomes a legal EXTNAME of its own', async () => {
    const long = 'x'.repeat(100);
    const names = [
      'a.b',
      'a_b',
      'a b',
      'A.B',
      'é',
      '星',
      'json',
      'index',
      "it's,2[1]\n",
      `${long}1`,
      `${long}2`,
      'p/q',
    ];
    const arrays = names.map((name, index) => [name, NdArray.from([index, 1], 'int32')]);
    const path = scratch('names.fits');
    await write(new Bundle({ arrays }), path);
    expect((await read(path)).arrays.map((array) => array.get(0))).toEqual(names.map((_, index) => index));
    const sources = (await treeOf(path)).arrays.map(({ source }) => source);
    expect(new Set(sources).size).toBe(names.length);
    for (const source of sources) expect(source).toMatch(/^fits:[A-Z0-9_/-]{1,68}(,2)?$/);
    expect([sources[0], sources[3], sources[11]]).toEqual(['fits:A_B', 'fits:A_B,2', 'fits:P/Q']);
    expect(fitsverify(path)).toBe('clean');
  });

  test('tables keep their types, cell shapes and column names; pointers are rows of the JSON HDU', async () => {
    const table = {
      id: NdArray.from([1n, 2n ** 64n - 1n], 'uint64'),
      ID: NdArray.from([true, false], 'bool'),
      [`naïve 'name' ${'n'.repeat(80)}`]: NdArray.from(
        [
          [[1.5], [2]],
          [[3], [Number.NaN]],
        ],
        'float32',
      ),
    };
    const bytes = await toBytes(new Bundle({ table, note: { text: 'é' } }), FITS);
    expect(await read(bytes)).toEqual(new Bundle({ table, note: { text: 'é' } }));
    const tree = await treeOf(bytes);
    expect(tree.table.columns.map(({ data }) => [data.source, data.shape])).toEqual([
      ['fits:MY/TABLE[1]', []],
      ['fits:MY/TABLE[2]', []],
      ['fits:MY/TABLE[3]', [2, 1]],
    ]);
    const data = { source: 'fits:JSON[1]', shape: [17], datatype: 'uint8', byteorder: 'big' };
    expect(tree.note).toEqual({ column: { data, name: 'JSON' }, row: 1 });
  });

  test('an empty table and an empty array come back empty', async () => {
    const bundle = new Bundle({ arrays: [['none', NdArray.zeros([0, 3])]], table: { x: NdArray.zeros([0, 2]) } });
    const { arrays, table } = await roundTrip(bundle, 'fits');
    expect([arrays[0].shape, table.x.shape]).toEqual([
      [0, 3],
      [0, 2],
    ]);
  });

  test('plane names, descriptions and metadata cannot forge a card, and come back unchanged', async () => {
    const forgery = `'${' '.repeat(67)}BZERO   =                 1000${' '.repeat(50)}END${' '.repeat(77)}`;
    const texts = [forgery, "x'\nBSCALE  = 2\nEND", 'é星🌌\0', `${'&'.repeat(67)}`, `${"'".repeat(99)}`, ''];
    const schema = new MaskSchema(texts.map((text) => ({ name: text, description: text })));
    const mask = new Mask(5, {
      schema,
      shape: [2, 3],
      metadata: Object.fromEntries(texts.map((text) => [text, text])),
    });
    const path = scratch('text.fits');
    await write(mask, path);
    const back = await read(path);
    expect([back.equals(mask), back.metadata]).toEqual([true, mask.metadata]);
    expect([...back.opaqueMetadata.extensionHeaders()]).toEqual([]);
    const seen = python(
      `
      from astropy.io import fits
      data, header = fits.getdata(given, header=True)
      return [data.tolist(), 'BZERO' in header, 'BSCALE' in header]`,
      path,
    );
    expect(seen).toEqual([
      [
        [5, 5, 5],
        [5, 5, 5],
      ],
      false,
      false,
    ]);
    expect(fitsverify(path)).toBe('clean');
  });

  test('foreign cards return to the HDU that they came from, and no generated card joins them', async () => {
    const masked = sampleMaskedImage();
    const long = '0123456789'.repeat(11);
    masked.opaqueMetadata.primaryHeader.set('ESO DET CHIP NAME', long).append([Card.of('HISTORY', 'made')]);
    masked.opaqueMetadata.setExtensionHeader('variance', 1, masked.opaqueMetadata.primaryHeader.copy().set('GAIN', 2));
    const twice = await roundTrip(await roundTrip(masked, 'fits', { write: { checksum: true } }), 'fits');
    const { primaryHeader } = twice.opaqueMetadata;
    expect([...primaryHeader].map(({ keyword, value }) => [keyword, value])).toEqual([
      ['ESO DET CHIP NAME', long],
      ['HISTORY', 'made'],
    ]);
    const extensions = [...twice.opaqueMetadata.extensionHeaders()];
    expect(extensions.map(({ name, header }) => [name, header.length, header.get('GAIN')])).toEqual([
      ['VARIANCE', 3, 2],
    ]);
  });

  test('kept cards never change the structure, the scaling or the checksums of a new file', async () => {
    const image = new Image([[1.5, 2]], { unit: 'nJy' });
    const stale = { NAXIS1: 7, BZERO: 32768, BLANK: 2, ZBLANK: 1, CHECKSUM: 'x', DATASUM: '1', JSONADDR: 9, FMTVER: 5 };
    const header = image.opaqueMetadata.primaryHeader;
    for (const [keyword, value] of Object.entries({ ...stale, EXTNAME: 'JSON', BUNIT: 'adu' }))
      header.set(keyword, value);
    image.opaqueMetadata.setExtensionHeader('image', 1, header.copy());
    const path = scratch('stale.fits');
    await write(image, path);
    expect(fitsverify(path)).toBe('clean');
    const back = await read(path, { hdu: 'IMAGE' });
    expect([back.equals(image), back.opaqueMetadata.primaryHeader.length]).toEqual([true, 0]);
  });
});

describeCorpus('our FITS files of the reference images', () => {
  test('pass fitsverify, and astropy finds the same HDUs, pixels, units and sky as in the originals', async () => {
    // In these three the original's pixels are themselves wrong.
    const isSound = ({ name, suffix }) =>
      suffix === 'fits' && !/^(image_int8|image_uint64|fits_rice_float)$/.test(name);
    const pairs = [];
    for (const { path, name } of referenceFiles(/^(image|mask|masked_image|fits)(_|$)/).filter(isSound)) {
      const copy = scratch(`${name}.fits`);
      // This astropy cannot decode tiles of these types.
      await write(await read(path), copy, { ...noWarnings, ...(/int64|int8/.test(name) && { compression: null }) });
      expect(fitsverify(copy), name).toBe('clean');
      if (!/^image_int64$|nan$/.test(name)) pairs.push([path, copy]);
    }
    const differences = python(
      `
      import numpy as np
      from astropy.io import fits
      from astropy.wcs import WCS
      points, found = [[0, 0], [20.5, 3], [5, 17]], []
      for old_path, new_path in given:
          with fits.open(old_path) as old, fits.open(new_path) as new:
              if [(h.name, h.ver) for h in old] != [(h.name, h.ver) for h in new]: found.append([new_path, 'HDUs'])
              for a, b in zip(old[1:-2], new[1:-2]):
                  names = [k for k in a.header if k == 'BUNIT' or k.startswith('MSK')]
                  if any(a.header[k] != b.header.get(k) for k in names): found.append([new_path, 'cards'])
                  if not np.array_equal(a.data, b.data, equal_nan=True): found.append([new_path, 'pixels'])
                  for key in ' A' if 'CTYPE1' in a.header else 'A':
                      here, there = (WCS(h.header, key=key).all_pix2world(points, 0) for h in (a, b))
                      if not np.allclose(here, there, rtol=0, atol=1e-10): found.append([new_path, 'WCS' + key])
      return found`,
      pairs,
    );
    expect(pairs.length).toBeGreaterThan(35);
    expect(differences).toEqual([]);
  }, 60_000);
});
