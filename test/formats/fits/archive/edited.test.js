import { describe, expect, test } from 'vitest';
import { Operation } from '../../../../lib/core/operation.js';
import { openObjectIn } from '../../../../lib/formats/open-object.js';
import { Image, NdArray, read, StarplateError, toBytes, write } from '../../../../lib/index.js';
import { ignoreWarnings, noWarnings, roundTrip } from '../../../support/containers.js';
import { python } from '../../../support/python.js';
import { scratchPaths } from '../../../support/scratch.js';
import { seededRandom, withCard } from '../low-level.js';
import { expectFailure, hdusOf, headersOf, sampleMaskedImage } from './files.js';

const scratch = scratchPaths();
const masked = sampleMaskedImage();
const bytes = await toBytes(masked, { format: 'fits' });
const hdus = await hdusOf(bytes);

const hduBytes = (index) => bytes.subarray(hdus[index].headerOffset, hdus[index + 1]?.headerOffset);
const arranged = (...order) => Buffer.concat(order.map(hduBytes));

function withText(from, to) {
  const copy = Buffer.from(bytes);
  copy.write(to, copy.indexOf(from), 'latin1');
  return copy;
}

describe('finding the HDUs of an archive', () => {
  test('opening reads the index and the headers that are needed, and no others', async () => {
    const serialize = (archive) => {
      for (let count = 0; count < 30; count++) archive.addArray(NdArray.zeros([3]), { name: 'unused' });
      return masked.image.serialize(archive);
    };
    const file = await toBytes({ serialize }, { format: 'fits' });
    let reads = 0;
    const source = { name: 'ranges', size: file.length, path: null, store: null, async close() {} };
    source.read = async (offset, length) => {
      reads++;
      return file.subarray(offset, offset + length);
    };
    const { object } = await openObjectIn(source, {}, new Operation());
    expect(reads).toBeLessThanOrEqual(8);
    expect((await object.load()).equals(masked.image)).toBe(true);
  });

  test('it still reads after astropy has lengthened its headers, and keeps the new cards', async () => {
    const [path, edited] = [scratch('old.fits'), scratch('edited.fits')];
    await write(masked, path, { compression: null });
    python(
      `
      from astropy.io import fits
      with fits.open(given[0]) as hdus:
          for n in range(40):
              hdus[0].header[f'KEY{n}'] = n
              hdus['MASK'].header[f'OWN{n}'] = n
          hdus['IMAGE'].header.update(CTYPE1B='OFFSET', CRPIX1B=3.0, CTYPE2B='OFFSET', CRPIX2B=1.0)
          hdus.writeto(given[1])`,
      [path, edited],
    );
    const back = await read(edited, noWarnings);
    expect(back.equals(masked)).toBe(true);
    const { PRIMARY, IMAGE, MASK } = await headersOf(await toBytes(back.local.slice(null, [2, 9]), { format: 'fits' }));
    expect([PRIMARY.get('KEY39'), MASK.get('OWN39'), IMAGE.get('CRPIX1B')]).toEqual([39, 39, 1]);
    expect([IMAGE.get('CRPIX1'), IMAGE.get('CRVAL1A')]).toEqual([2.5, 102]);
  });

  test.each([
    ['two planes of one size have changed places', () => arranged(0, 3, 2, 1, 4, 5)],
    ['the INDEX is gone', () => arranged(0, 1, 2, 3, 4)],
    ['the tree comes first', () => arranged(0, 4, 1, 2, 3, 5)],
    ['JSONADDR points at a plane', () => withCard(bytes, 'JSONADDR', 2880)],
    ['INDXADDR is absurd', () => withCard(bytes, 'INDXADDR', 2880e15)],
    ['INDXADDR is text', () => withCard(bytes, 'INDXADDR', 'here')],
  ])('it still reads when %s', async (_, make) => {
    expect((await read(make(), noWarnings)).equals(masked)).toBe(true);
  });

  test('hdu gives one plane as an ordinary image', async () => {
    const variance = await read(bytes, { hdu: 'variance', ...noWarnings });
    expect(variance.constructor).toBe(Image);
    expect(variance.equals(masked.variance)).toBe(true);
    expect(variance.projection.agreesWith(masked.projection, masked.bbox, { tolerance: 1e-8 })).toBe(true);
    expect((await roundTrip(variance, 'fits')).equals(variance)).toBe(true);
  });
});

describe('archives that cannot be read', () => {
  test.each([
    ['a later layout', () => withCard(bytes, 'FMTVER', 2), 'VERSION', /version 2.*Upgrade/],
    ['a later tree', () => withText('"min_read_version":1', '"min_read_version":2'), 'VERSION', /version 2/],
    ['a missing plane', () => arranged(0, 1, 3, 4, 5), 'CORRUPT', /HDU MASK, and there is none/],
    ['a missing tree', () => arranged(0, 1, 2, 3, 5), 'CORRUPT', /promises a JSON HDU.*--hdu/],
    ['a cut between HDUs', () => arranged(0, 1), 'TRUNCATED', /before its JSON HDU/],
    ['a cut in a plane', () => bytes.subarray(0, hdus[3].dataOffset + 10), 'TRUNCATED', /truncated/],
    ['a plane of another shape', () => withText('"shape":[12,20]', '"shape":[12,19]'), 'CORRUPT', /shape \(12, 20\)/],
    ['a source in an NDF', () => withText('"fits:IMAGE"', '"ndf:/IMAGE"'), 'CORRUPT', /not an HDU/],
  ])('%s is named', (_, make, code, message) => expectFailure(read(make()), code, message));

  test('a tree past the limit is refused', () =>
    expectFailure(read(bytes, { limits: { maxTreeBytes: 100 } }), 'LIMIT'));

  test('changed bytes in the headers and the index give a result or one of our errors', async () => {
    const random = seededRandom(5);
    const places = [...bytes.keys()].filter((at) => bytes[at] > 32);
    const outcomes = new Set();
    for (let round = 0; round < 150; round++) {
      const copy = Buffer.from(bytes);
      copy[places[Math.floor(random() * places.length)]] = 32 + 95 * random();
      const result = await read(copy, ignoreWarnings).catch((error) => error);
      if (result instanceof Error) expect(result).toBeInstanceOf(StarplateError);
      outcomes.add(result instanceof Error);
    }
    expect(outcomes.size).toBe(2);
  });
});
