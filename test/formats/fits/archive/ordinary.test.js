import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { FitsWriter } from '../../../../lib/formats/fits/index.js';
import { Box, Header, Image, NdArray, read, toBytes, write } from '../../../../lib/index.js';
import { noWarnings, roundTrip } from '../../../support/containers.js';
import { scratchPaths } from '../../../support/scratch.js';
import { fitsverify, gaussianNoise } from '../low-level.js';
import { collectWarnings, expectFailure, headersOf, ordinaryFile, skyAt, TAN, valuesIn } from './files.js';

const scratch = scratchPaths();
const pixels = gaussianNoise([6, 8]);
const filled = (value) => NdArray.zeros([2, 3], 'int16').fill(value);

const imageWith = async (cards, array = pixels) => read(await ordinaryFile([cards, array]), noWarnings);

describe('choosing an HDU', async () => {
  const path = scratch('m31.fits');
  const named = [
    ['SCI', 1],
    ['ERR', 1],
    ['DQ', 1],
    ['SCI', 2],
  ];
  const planes = named.map(([EXTNAME, EXTVER], index) => [{ EXTNAME, EXTVER }, filled(index + 1)]);
  const file = await ordinaryFile([{}], ...planes);
  const table = [{ name: 'x', array: NdArray.zeros([1]) }];
  await FitsWriter.toFile(path, (writer) => writer.addTable(table), { appendTo: file });

  test.each([
    [undefined, 1],
    [3, 3],
    ['err', 2],
    [{ name: 'SCI' }, 1],
    [{ name: 'SCI', version: 2 }, 4],
  ])('hdu %j is HDU %i', async (hdu, value) => {
    expect((await read(path, { hdu })).array.get(0, 0)).toBe(value);
  });

  test('a wrong choice lists the right ones', async () => {
    const contents = `${path} has 4 image HDUs (1 SCI, 2 ERR, 3 DQ, 4 SCI)`;
    await expect(read(path, { hdu: 7 })).rejects.toMatchObject({
      code: 'UNKNOWN_NAME',
      message: `${contents} and no HDU 7. Choose one with --hdu.`,
    });
    await expectFailure(read(path, { hdu: { name: 'SCI', version: 3 } }), 'UNKNOWN_NAME', /no HDU SCI,3/);
    await expectFailure(read(path, { hdu: 0 }), 'WRONG_TYPE', /HDU 0 has no pixels/);
    await expectFailure(read(path, { hdu: 5 }), 'WRONG_TYPE', /HDU 5 is a table/);
    for (const hdu of [-1, 1.5, {}, { name: 'SCI', version: '2' }])
      await expectFailure(read(path, { hdu }), 'INVALID_VALUE');
  });

  test('a file of tables has no image', async () => {
    await expectFailure(
      read(await FitsWriter.toBytes((writer) => writer.addTable(table))),
      'WRONG_TYPE',
      /no image HDU/,
    );
  });
});

describe('shapes', () => {
  test.each([
    [
      [1, 1, 6, 8],
      [6, 8],
    ],
    [
      [6, 1, 8],
      [6, 8],
    ],
    [
      [6, 8, 1],
      [6, 8],
    ],
    [
      [1, 1, 48],
      [1, 48],
    ],
    [
      [48, 1],
      [48, 1],
    ],
  ])('%j reads as %j', async (stored, shape) => {
    expect((await imageWith({}, pixels.reshape(stored))).array.equals(pixels.reshape(shape))).toBe(true);
  });

  test.each([
    [[2, 3, 8], /8 x 3 x 2: a cube.*starplate\/fits.*convert/],
    [[48], /48: a vector.*starplate\/fits/],
    [[48, 1, 1], /a vector/],
    [[0, 0], /0 x 0, so it has no pixels/],
  ])('%j is refused', (shape, message) => expectFailure(imageWith({}, NdArray.zeros(shape)), 'UNSUPPORTED', message));

  test('the sky follows its axes when a degenerate one comes before them', async () => {
    const sky = { CTYPE2: 'RA---TAN', CTYPE3: 'DEC--TAN', CRPIX2: 3, CRPIX3: 2, CRVAL2: 120, CRVAL3: 30 };
    const cards = { CTYPE1: 'FREQ', CRPIX1: 1, CRVAL1: 1e9, ...sky, CDELT1: 1, CDELT2: -0.01, CDELT3: 0.01 };
    const image = await imageWith(cards, pixels.reshape([6, 8, 1]));
    expect(skyAt(image.projection, 2, 1)).toEqual([expect.closeTo(120, 10), expect.closeTo(30, 10)]);
    const path = scratch('axes.fits');
    await write(image.local.slice([1, 5], [1, 5]), path, noWarnings);
    const { IMAGE } = await headersOf(path);
    const keywords = ['WCSAXES', 'CTYPE1', 'CTYPE3', 'CRPIX1', 'CRPIX2', 'CRPIX3'];
    expect(valuesIn(IMAGE, ...keywords)).toEqual([3, 'RA---TAN', 'FREQ', 2, 1, 1]);
    expect(fitsverify(path)).toBe('clean');
  });
});

describe('the origin', () => {
  const offset = { CTYPE1A: 'LINEAR', CTYPE2A: 'LINEAR', CRPIX1A: 2, CRPIX2A: 1, CRVAL1A: 11, CRVAL2A: -20 };

  test.each([
    [{}, [0, 0]],
    [offset, [-20, 10]],
    [{ ...offset, LTV1: 5, LTV2: 5 }, [-20, 10]],
    [{ ...offset, CDELT1A: 2 }, [0, 0]],
    [{ ...offset, CUNIT1A: 'mm' }, [0, 0]],
    [{ ...offset, CRVAL1A: 0.5 }, [0, 0]],
    [{ LTV1: -7, LTV2: 3 }, [-3, 7]],
    [{ LTV1: -7, LTV2: 3, LTM1_1: 0.5 }, [0, 0]],
    [{ LTV1: 0.5, LTV2: 0.5 }, [0, 0]],
    [{ LTV1: 1e300, LTV2: 0 }, [0, 0]],
    [{ LBOUND1: -4, LBOUND2: 9 }, [9, -4]],
  ])('%j gives (y, x) = %j', async (cards, start) => {
    expect((await imageWith(cards)).bbox.start).toEqual(start);
  });

  test('it moves the box and the projection together, and SIP terms do not bend it', async () => {
    const sip = { CTYPE1: 'RA---TAN-SIP', CTYPE2: 'DEC--TAN-SIP', A_ORDER: 2, B_ORDER: 2, A_2_0: 0.01, B_0_2: 0.01 };
    const bytes = await ordinaryFile([{ ...TAN, ...sip, ...offset }, pixels]);
    const part = await read(bytes, { bbox: Box.fromShape([2, 2], { start: [-19, 12] }) });
    expect(part.array.get(0, 0)).toBe(pixels.get(1, 2));
    expect(skyAt(part.projection, 13.5, -17.75)).toEqual([expect.closeTo(120, 10), expect.closeTo(30, 10)]);
  });
});

describe('cards', () => {
  test('those of the primary come with those of the extension, which win', async () => {
    const primary = Header.parse(["OBJECT  = 'field'", 'GAIN    = 1', 'NEXTEND = 1', 'HISTORY one']);
    const image = await read(await ordinaryFile([primary], [Header.parse(['GAIN    = 2', 'HISTORY two']), pixels]));
    const cards = [...image.opaqueMetadata.primaryHeader].map(({ keyword, value }) => `${keyword} ${value}`);
    expect(cards).toEqual(['OBJECT field', 'HISTORY one', 'GAIN 2', 'HISTORY two']);
  });

  test('a WCS and a unit in an empty primary apply only with INHERIT', async () => {
    const primary = [{ ...TAN, BUNIT: 'adu' }];
    const [plain, heir] = await Promise.all(
      [{}, { INHERIT: true }].map(async (cards) => read(await ordinaryFile(primary, [cards, pixels]))),
    );
    expect([plain.projection, plain.unit]).toEqual([null, null]);
    expect([skyAt(heir.projection, 3.5, 2.25)[0], String(heir.unit)]).toEqual([expect.closeTo(120, 10), 'adu']);
  });

  test('unsigned pixels that become floats do not take BZERO or BLANK with them', async () => {
    const image = await read(await ordinaryFile([{ GAIN: 2 }, NdArray.from([[1, 40000]], 'uint16'), { blank: 1 }]));
    expect(image.blank).toBe(1);
    const floats = new Image(image.array.astype('float32'));
    floats.opaqueMetadata = image.opaqueMetadata;
    const back = await read(await toBytes(floats, { format: 'fits' }), { hdu: 1 });
    expect([back.array.toArray(), back.opaqueMetadata.primaryHeader.get('GAIN')]).toEqual([[[1, 40000]], 2]);
  });

  test.each(['JY/BEAM', 'counts / pixel', 'furlongs per 2 fortnights'])(
    'BUNIT %s keeps its spelling',
    async (BUNIT) => {
      const twice = await roundTrip(await roundTrip(await imageWith({ BUNIT }), 'fits'), 'fits');
      const unitOf = async (image) => (await headersOf(await toBytes(image, { format: 'fits' }))).IMAGE.get('BUNIT');
      expect(await unitOf(twice)).toBe(BUNIT);
      expect([await unitOf(twice.view({ unit: 'nJy' })), await unitOf(twice.view({ unit: null }))]).toEqual([
        'nJy',
        undefined,
      ]);
    },
  );

  test('a continued string keeps its value and one comment', async () => {
    const records = ["NOTE    = 'first &'", "CONTINUE  'second &' / why", "CONTINUE  '&' / why"];
    const { opaqueMetadata } = await roundTrip(await imageWith(Header.parse(records)), 'fits');
    expect(opaqueMetadata.primaryHeader.card('NOTE')).toMatchObject({ value: 'first second &', comment: 'why' });
  });

  test('cards that break the standard are read, and written in a legal form', async () => {
    const records = [
      'OBJECT  = M31 core',
      'exptime = 3.5e1',
      'GAIN=2',
      "BAD KEY = 'x'",
      'ODD.TEXT no value',
      "WHO     = 'Jos?'",
    ];
    const bytes = Buffer.from(await ordinaryFile([Header.parse(records), pixels]));
    bytes.write('é', bytes.indexOf('Jos?') + 3, 'latin1');
    const [original, path] = [scratch('odd.fits'), scratch('legal.fits')];
    writeFileSync(original, bytes);
    await write(await read(original), path);
    expect(fitsverify(original)).not.toBe('clean');
    expect(fitsverify(path)).toBe('clean');
    expect(valuesIn((await headersOf(path)).PRIMARY, 'OBJECT', 'EXPTIME', 'GAIN', 'BAD KEY', 'COMMENT', 'WHO')).toEqual(
      ['M31 core', 35, 2, 'x', 'ODD.TEXT no value', 'Jos\\u00e9'],
    );
  });

  test('a singular matrix is reported, and costs neither the pixels nor the cards', async () => {
    const { codes, onWarning } = collectWarnings();
    const cards = { ...TAN, CD1_1: 0.001, CD1_2: 0.001, CD2_1: 0.001, CD2_2: 0.001 };
    const image = await read(await ordinaryFile([cards, pixels]), { onWarning });
    expect([image.projection, image.array.equals(pixels), codes]).toEqual([null, true, ['WCS_UNUSABLE']]);
    const { IMAGE } = await headersOf(await toBytes(image, { format: 'fits', ...noWarnings }));
    expect(valuesIn(IMAGE, ...Object.keys(cards))).toEqual(Object.values(cards));
  });

  test('an image that carries an archive’s primary cards is an ordinary image', async () => {
    const image = await imageWith({ FMTVER: 1, JSONADDR: 2880, INDXADDR: 5760, DATAMODL: 'schemas/image-1.0.0' });
    expect([image.array.equals(pixels), image.opaqueMetadata.primaryHeader.length]).toEqual([true, 0]);
  });
});
