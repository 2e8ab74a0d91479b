import { Table, tableFromArrays, vectorFromArray } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { parseTree } from '../../lib/archive/json-parser.js';
import { printTree } from '../../lib/archive/json-printer.js';
import {
  arraySchema,
  Image,
  MaskedImage,
  MaskSchema,
  NdArray,
  NestedOutputArchive,
  nodeSchema,
  read,
  registerType,
  TreeSchema,
  tableSchema,
  toBytes,
} from '../../lib/index.js';
import { FORMATS, roundTrip, treeOf } from '../support/containers.js';

class Spectrum {
  static schema = new TreeSchema(
    'spectrum',
    z.object({ flux: arraySchema, lines: tableSchema, fits: tableSchema, first: nodeSchema, second: nodeSchema }),
    { site: 'https://example.org' },
  );

  constructor(parts) {
    Object.assign(this, parts);
  }

  serialize(archive) {
    const pointTo = (name, image) => archive.serializePointer(name, (nested) => image.serialize(nested), image);
    return Spectrum.schema.stamp({
      flux: new NestedOutputArchive('/arm', archive).addArray(this.flux, {
        name: 'flux',
        updateHeader: (header) => header.set('GRATING', 'R400'),
      }),
      lines: archive.addTable(this.lines, { name: 'lines' }),
      fits: archive.addStructuredArray(this.fits, {
        name: 'fits',
        units: { width: 'nm' },
        descriptions: { width: 'FWHM' },
      }),
      first: pointTo('first', this.first),
      second: pointTo('second', this.second),
    });
  }

  static async deserialize(tree, archive) {
    const keys = Spectrum.schema.parse(tree);
    let grating;
    const stripHeader = (header) => {
      grating = header.get('GRATING');
    };
    return new Spectrum({
      flux: await archive.getArray(keys.flux, { stripHeader }),
      corner: await archive.getArray(keys.flux, { slices: [null, [1, 3]] }),
      lines: await archive.getTable(keys.lines),
      fits: await archive.getStructuredArray(keys.fits),
      fitsTable: await archive.getTable(keys.fits),
      first: await archive.deserializePointer(keys.first, Image.deserialize),
      second: await archive.deserializePointer(keys.second, Image.deserialize),
      grating,
    });
  }
}
registerType(Spectrum);

function makeSpectrum(lines = tableFromArrays({ id: BigUint64Array.of(1n, 2n ** 64n - 1n), seen: [true, false] })) {
  const slit = new Image([[1, 2]], { start: [3, 4] });
  return new Spectrum({
    flux: NdArray.from(
      [
        [1, 2, 3],
        [4, 5, Number.NaN],
      ],
      'float32',
    ),
    lines,
    fits: {
      width: NdArray.from([0.5, 2]),
      covariance: NdArray.from(
        [
          [
            [1, 2],
            [3, 4],
          ],
          [
            [5, 6],
            [7, 8],
          ],
        ],
        'uint16',
      ),
    },
    first: slit,
    second: slit,
  });
}

describe.each(FORMATS)("a user's own type in %s", (format) => {
  test('keeps its arrays, tables and pointers', async () => {
    const original = makeSpectrum();
    const back = await roundTrip(original, format);
    expect(back).toBeInstanceOf(Spectrum);
    expect(back.flux.toArray()).toEqual([
      [1, 2, 3],
      [4, 5, Number.NaN],
    ]);
    expect(back.corner.toArray()).toEqual([
      [2, 3],
      [5, Number.NaN],
    ]);
    expect(back.lines.toArray().map((row) => row.toJSON())).toEqual([
      { id: 1n, seen: true },
      { id: 2n ** 64n - 1n, seen: false },
    ]);
    expect([back.fits.covariance.dtype, back.fits.covariance.toArray()]).toEqual([
      'uint16',
      original.fits.covariance.toArray(),
    ]);
    expect(Object.fromEntries(back.fitsTable.schema.fields[0].metadata)).toEqual({ unit: 'nm', description: 'FWHM' });
    expect(back.first).toBe(back.second);
    expect(back.first.equals(original.first)).toBe(true);
    expect(back.grating).toBe(format === 'fits' ? 'R400' : undefined);
  });

  test('takes back an Arrow table that it gave, with cells of two dimensions', async () => {
    const { fitsTable } = await roundTrip(makeSpectrum(), format);
    const { lines } = await roundTrip(makeSpectrum(fitsTable), format);
    expect([...lines.getChild('covariance').get(1).get(0)]).toEqual([5, 6]);
  });
});

test('a table with a text column is refused by name', async () => {
  const spectrum = makeSpectrum(new Table({ label: vectorFromArray(['a']) }));
  await expect(toBytes(spectrum, { format: 'json' })).rejects.toThrow(/column "label"/);
});

const masked = () => new MaskedImage(new Image([[1, 2]]), { maskSchema: new MaskSchema(['BAD']) });

async function editedJson(object, edit) {
  const tree = parseTree(await toBytes(object, { format: 'json' }));
  edit(tree);
  return Buffer.from(printTree(tree));
}

describe('keys that we do not know', () => {
  test.each(FORMATS)('survive a cut and a rewrite as %s, at any depth', async (format) => {
    const bytes = await editedJson(masked(), (tree) => {
      Object.assign(tree, { future: parseTree('{"list":[1,2.0],"__proto__":3}') });
      tree.variance.origin_note = 'nested';
      tree.mask.planes[0].colour = 'red';
    });
    const tree = await treeOf(await toBytes((await read(bytes)).local.slice(null, [1, 2]).copy(), { format }));
    expect(printTree(tree.future)).toBe('{"list":[1,2.0],"__proto__":3}');
    expect([tree.variance.origin_note, tree.mask.planes[0].colour]).toEqual(['nested', 'red']);
  });

  test.each(FORMATS)('bring along the arrays that they refer to, from FITS to %s', async (format) => {
    const later = {
      serialize: (archive) => ({
        ...masked().serialize(archive),
        depth: archive.addArray(NdArray.from([7, 8], 'int16'), { name: 'depth' }),
      }),
    };
    const rewritten = await roundTrip(await roundTrip(later, 'fits'), format);
    expect((await treeOf(await toBytes(rewritten, { format: 'json' }))).depth).toEqual({
      data: [7, 8],
      datatype: 'int16',
    });
  });
});

describe('the version gate', () => {
  test('lets a later schema through if it says that we can read it', async () => {
    const bytes = await editedJson(masked(), (tree) =>
      Object.assign(tree, { schema_version: '2.3.0', schema_url: 'https://example.org/v/schemas/masked_image-2.3.0' }),
    );
    expect((await read(bytes)).equals(masked())).toBe(true);
  });

  test('refuses a nested node that needs a later reader', async () => {
    const bytes = await editedJson(masked(), (tree) => Object.assign(tree.mask, { min_read_version: 2 }));
    await expect(read(bytes)).rejects.toMatchObject({
      code: 'VERSION',
      message: expect.stringMatching(/mask needs a reader of version 2/),
    });
  });
});

test.each([
  ['an unknown type', (tree) => Object.assign(tree, { schema_url: 'x/schemas/nebula-1.0.0' }), /"nebula" is unknown/],
  ['a bad origin', (tree) => Object.assign(tree.image, { yx0: [0.5, 0] }), /image\.yx0\.0/],
  ['planes that disagree', (tree) => Object.assign(tree.mask, { yx0: [5, 0] }), /do not fit together/],
  ['too many mask images', (tree) => tree.mask.data.push(tree.mask.data[0]), /needs 1 int32/],
  ['a list in the metadata', (tree) => Object.assign(tree, { metadata: { a: [] } }), /metadata/],
])('a tree with %s is refused clearly', async (_, edit, message) => {
  await expect(read(await editedJson(masked(), edit))).rejects.toMatchObject({
    name: 'FormatError',
    message: expect.stringMatching(message),
  });
});

test('a pointer that leads back to itself is refused', async () => {
  const follow = (tree, archive) => archive.deserializePointer(tree.next, follow);
  registerType({ schema: new TreeSchema('chain', z.object({})), deserialize: follow });
  const next = { $ref: '#/indirect/0' };
  const bytes = Buffer.from(JSON.stringify({ schema_url: 'x/schemas/chain-1', next, indirect: [{ next }] }));
  await expect(read(bytes)).rejects.toThrow(/leads back to itself/);
});
