import { describe, expect, test } from 'vitest';
import { FitsWriter } from '../../lib/formats/fits/index.js';
import { convert, Image, NdArray, read, toBytes } from '../../lib/index.js';
import { collectWarnings } from '../formats/fits/archive/files.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const image = new Image(1, { shape: [4, 5] });
const cube = (options) => FitsWriter.toBytes((writer) => writer.addImage(NdArray.zeros([2, 3, 4], 'int16')), options);

async function warningsOf(call) {
  const { codes, onWarning } = collectWarnings();
  await call({ verifyChecksums: true, onWarning });
  return codes;
}

describe('asking for checksums where there are none gets one warning', () => {
  test.each([
    ['ndf', false],
    ['ndf', true],
    ['json', false],
  ])('on reading %s, with isolate %s', async (format, isolate) => {
    const bytes = await toBytes(image, { format });
    expect(await warningsOf((options) => read(bytes, { ...options, isolate }))).toEqual(['NO_CHECKSUM']);
  });

  test.each(['copy.sdf', 'other.fits'])('on converting an NDF to %s', async (name) => {
    const bytes = await toBytes(image, { format: 'ndf' });
    expect(await warningsOf((options) => convert(bytes, scratch(name), options))).toEqual(['NO_CHECKSUM']);
  });

  test('on converting a FITS cube, unless it has them', async () => {
    const [bare, summed] = [await cube({}), await cube({ checksum: true })];
    expect(await warningsOf((options) => convert(bare, scratch('a.sdf'), options))).toEqual(['NO_CHECKSUM']);
    expect(await warningsOf((options) => convert(summed, scratch('b.sdf'), options))).toEqual([]);
  });
});
