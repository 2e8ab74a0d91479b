import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { NdArray } from '../../../lib/core/ndarray.js';
import { Unit } from '../../../lib/core/unit.js';
import { FitsWriter } from '../../../lib/formats/fits/writer.js';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';
import { bytesOf, fitsverify, lastHdu, mixedBits, NUMERIC_DTYPES, openByRanges, withCard } from './low-level.js';

const scratch = scratchPaths();
const tableBytes = (columns) => FitsWriter.toBytes((writer) => writer.addTable(columns));
const contentOf = (column) => column.array?.toArray() ?? column.strings ?? column.cells.map((cell) => cell.toArray());
const byName = (columns, take) => Object.fromEntries(columns.map((column) => [column.name, take(column)]));

test('every kind of column that astropy writes is read', async () => {
  const path = scratch('table.fits');
  python(
    `
    import numpy as np
    from astropy.io import fits
    C = fits.Column
    cells = lambda dtype, *rows: np.array([np.array(row, dtype) for row in rows], object)
    table = fits.BinTableHDU.from_columns([
        C('flag', 'L', array=[True, False]),
        C('bits', '10X', array=np.array([[1, 0, 0, 0, 0, 0, 0, 0, 0, 1], [0, 1] * 5], bool)),
        C('unsigned', 'K', bzero=2**63, array=np.array([0, 2**64 - 1], 'u8')),
        C('counts', 'J', null=-9, unit='s', array=[-9, 4]),
        C('scaled', 'I', null=7, array=[7, 3]),
        C('matrix', '6E', dim='(3,2)', array=np.arange(12).reshape(2, 2, 3)),
        C('odd', 'D', array=[np.inf, 5e-324]),
        C('complex', 'C', array=[1 + 2j, 3 - 4j]),
        C('text', '5A', array=['a b', '']),
        C('bytes', 'QB()', array=cells('u1', [1, 2, 3], [])),
        C('doubles', 'PD()', array=cells('f8', [0.5], [1.5, -2])),
    ])
    table.writeto(given)
    with fits.open(given, 'update') as file:
        file[1].header['SPARE1'], file[1].header['SPARE2'] = 0, 0`,
    path,
  );
  const bytes = withCard(withCard(readFileSync(path), 'SPARE1', 0.5, 'TSCAL5'), 'SPARE2', 100, 'TZERO5');
  const hdu = await lastHdu(bytes);
  const columns = await hdu.readTable();
  expect(byName(columns, contentOf)).toEqual({
    flag: [1, 0],
    bits: [
      [1, 0, 0, 0, 0, 0, 0, 0, 0, 1],
      [0, 1, 0, 1, 0, 1, 0, 1, 0, 1],
    ],
    unsigned: [0n, 2n ** 64n - 1n],
    counts: [-9, 4],
    scaled: [NaN, 101.5],
    matrix: [
      [
        [0, 1, 2],
        [3, 4, 5],
      ],
      [
        [6, 7, 8],
        [9, 10, 11],
      ],
    ],
    odd: [Infinity, 5e-324],
    complex: [
      [1, 2],
      [3, -4],
    ],
    text: ['a b', ''],
    bytes: [[1, 2, 3], []],
    doubles: [[0.5], [1.5, -2]],
  });
  const [counts, flag] = await hdu.readTable({ columns: ['COUNTS', 'flag'] });
  expect([counts.blank, String(counts.unit), flag.array.dtype]).toEqual([-9, 's', 'bool']);
  await expect(hdu.readTable({ columns: ['missing'] })).rejects.toThrow(
    /no column missing; its columns are flag, bits/,
  );
});

test('a table that we write is clean, and astropy and we read it back', async () => {
  const path = scratch('table.fits');
  const numeric = NUMERIC_DTYPES.map((dtype) => ({
    name: dtype,
    array: mixedBits([3, 40, 2], dtype, 5).transpose(0, 2, 1),
  }));
  const others = [
    { name: 'flag', array: NdArray.from([1, 0, 1], 'bool') },
    { name: 'single', array: NdArray.from([[1], [2], [3]], 'uint16'), unit: Unit.parse('s'), blank: 2 },
    { name: 'text', strings: ["it's", '', ' x'] },
    { name: 'lists', cells: [[1, 2], [], [-3]].map((cell) => NdArray.from(cell, 'int32')) },
  ];
  await FitsWriter.toFile(path, (writer) => writer.addTable([...numeric, ...others]), { checksum: true });
  expect(fitsverify(path)).toBe('clean');

  const hexOf = ({ array }) => bytesOf(array).toString('hex');
  const theirs = python(
    `
    from astropy.io import fits
    data = fits.getdata(given['path'])
    return {'numeric': {name: data[name].astype(name).tobytes().hex() for name in given['names']},
            'shape': data['int16'].shape, 'flag': data['flag'].tolist(), 'text': list(data['text']),
            'lists': [cell.tolist() for cell in data['lists']]}`,
    { path, names: NUMERIC_DTYPES },
  );
  expect(theirs).toEqual({
    numeric: byName(numeric, hexOf),
    shape: [3, 2, 40],
    flag: [true, false, true],
    text: ["it's", '', ' x'],
    lists: [[1, 2], [], [-3]],
  });

  const ours = await (await lastHdu(readFileSync(path))).readTable();
  expect(byName(ours.slice(0, numeric.length), hexOf)).toEqual(byName(numeric, hexOf));
  expect(ours.slice(0, numeric.length).map(({ array }) => array.dtype)).toEqual(NUMERIC_DTYPES);
  expect(byName(ours.slice(numeric.length), contentOf)).toEqual(byName(others, contentOf));
  expect(ours.find(({ name }) => name === 'single').blank).toBe(2);
});

test.each([
  ['no columns', []],
  [
    'no rows',
    [
      { name: 'a', array: NdArray.zeros([0, 3]) },
      { name: 'b', strings: [] },
      { name: 'c', cells: [] },
    ],
  ],
  [
    'empty cells',
    [
      { name: 'a', array: NdArray.zeros([2, 0]) },
      { name: 'b', strings: ['', ''] },
    ],
  ],
  ['a long cell', [{ name: 'json', cells: [mixedBits([100_000], 'uint8'), mixedBits([7], 'uint8')] }]],
  [
    'unsigned and logical cells',
    ['uint16', 'int8', 'uint64', 'bool'].map((name) => ({ name, cells: [NdArray.from([1, 0], name)] })),
  ],
  ['rows of strings', [{ name: 'a', strings: ['a', 'bb', 'c', 'dd'], shape: [2, 2] }]],
  ['a name that looks like cards', [{ name: `x' / END ${'y'.repeat(90)}`, strings: ['a'] }]],
  ['many columns', Array.from({ length: 300 }, (_, at) => ({ name: `c${at}`, array: NdArray.from([at], 'uint16') }))],
])('a table with %s survives a round trip', async (_, columns) => {
  const back = await (await lastHdu(await tableBytes(columns))).readTable();
  expect(byName(back, contentOf)).toEqual(byName(columns, contentOf));
});

test.each([
  [
    [
      { name: 'a', strings: ['x'] },
      { name: 'b', array: NdArray.zeros([2]) },
    ],
    /b has 2 rows/,
  ],
  [[{ name: 'a', strings: ['é'] }], /not printable ASCII/],
  [[{ name: 'a', array: [1, 2] }], /must be an NdArray/],
  [[{ array: NdArray.zeros([2]) }], /needs a name/],
])('columns that make no table are refused (%#)', async (columns, message) => {
  await expect(tableBytes(columns)).rejects.toThrow(message);
});

test('a table whose cards contradict each other is refused', async () => {
  const bytes = await tableBytes([{ name: 'a', cells: [NdArray.from([1, 2, 3], 'uint8')] }]);
  for (const [keyword, value, message] of [
    ['TFORM1', '9999999999J', /NAXIS1 is 8/],
    ['TFORM1', 'Z', /TFORM1 is Z/],
    ['PCOUNT', 2, /outside its heap/],
    ['TFIELDS', 2, /TFORM2 is missing/],
  ]) {
    await expect((await lastHdu(withCard(bytes, keyword, value))).readTable()).rejects.toThrow(message);
  }
});

test('a range of rows fetches only its own bytes', async () => {
  const numbers = [...Array(5000).keys()];
  const cells = numbers.map((number) => NdArray.from(number % 2 ? [number, -number] : [], 'int16'));
  const bytes = await tableBytes([
    { name: 'a', array: NdArray.from(numbers, 'int32') },
    { name: 'b', cells },
  ]);
  const { file, requests } = openByRanges(bytes);
  const hdu = await file.hdu(1);
  requests.length = 0;
  const columns = await hdu.readTable({ rows: [3001, 3004] });
  expect(byName(columns, contentOf)).toEqual({ a: [3001, 3002, 3003], b: [[3001, -3001], [], [3003, -3003]] });
  expect(requests).toEqual([3 * 12, 8]);
  expect(byName(await hdu.readTable({ rows: [5000, 5000] }), contentOf)).toEqual({ a: [], b: [] });
  await expect(hdu.readTable({ rows: [4999, 5001] })).rejects.toMatchObject({ code: 'OUT_OF_BOUNDS' });
});

test('any number of rows of no width costs nothing', async () => {
  const empty = await tableBytes([{ name: 'a', array: NdArray.zeros([2, 0]) }]);
  for (const form of ['0D', '0A', '0PB']) {
    const hdu = await lastHdu(withCard(withCard(empty, 'NAXIS2', 1e12), 'TFORM1', form));
    const [column] = await hdu.readTable();
    expect(column.array?.data ?? column.strings ?? column.cells).toHaveLength(0);
  }
});
