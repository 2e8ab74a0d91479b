import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { StarplateError } from '../../../lib/core/errors.js';
import { NdArray } from '../../../lib/core/ndarray.js';
import { FitsCompressionOptions } from '../../../lib/formats/fits/compression.js';
import { FitsFile } from '../../../lib/formats/fits/file.js';
import { FitsWriter } from '../../../lib/formats/fits/writer.js';
import { PACKAGE_URL, runScript } from '../../support/child.js';
import { scratchPaths } from '../../support/scratch.js';
import { gaussianNoise, imageBytes, lastHdu, mixedBits, seededRandom } from './low-level.js';

const RUNS = Number(process.env.STARPLATE_MUTATIONS ?? 150);
const VALUES = [
  '0',
  '-1',
  '1',
  '2',
  '3',
  '8',
  '64',
  '-64',
  '1000',
  '2147483648',
  '1E300',
  '9'.repeat(20),
  "'1QD'",
  'T',
];
const scratch = scratchPaths();
const integers = gaussianNoise([24, 31], { dtype: 'int16', mean: 100, sigma: 10 });
// fpack overruns its buffer unless PLIO_1 gets mostly long runs.
integers.lo(0, 8).fill(0);

async function packed(...options) {
  const path = scratch('image.fits');
  writeFileSync(path, await imageBytes(integers));
  execFileSync('fpack', [...options, path]);
  return readFileSync(`${path}.fz`);
}

const ORIGINALS = {
  plain: () => imageBytes(mixedBits([9, 11], 'uint16'), { blank: 3 }),
  GZIP_2: () => imageBytes(mixedBits([9, 11], 'int64'), { compression: { tileShape: [4, 4] } }),
  RICE_1: () => imageBytes(mixedBits([9, 70], 'int8'), { compression: { algorithm: 'RICE_1' } }),
  quantized: () => imageBytes(gaussianNoise([9, 70]), { compression: FitsCompressionOptions.LOSSY }),
  PLIO_1: () => packed('-p'),
  HCOMPRESS_1: () => packed('-h', '-t', '13,12'),
  table: () =>
    FitsWriter.toBytes((writer) =>
      writer.addTable([
        { name: 'a', array: mixedBits([2, 2, 3], 'uint32'), blank: 1 },
        { name: 'b', strings: ['one', 'two'] },
        { name: 'c', array: NdArray.from([1, 0], 'bool') },
        { name: 'd', cells: [mixedBits([5], 'int16'), mixedBits([9], 'int16')] },
      ]),
    ),
};

/** Changes the value of a card, or bytes of the data. */
function mutate(original, { headerOffset, dataOffset, storedHeader }, random) {
  const below = (limit) => Math.floor(random() * limit);
  const bytes = Buffer.from(original);
  const dataBytes = original.findLastIndex((byte) => byte !== 0) - dataOffset;
  for (let changes = 1 + below(3); changes > 0; changes--) {
    const at = dataOffset + below(dataBytes);
    const kind = below(4);
    if (kind === 0)
      bytes.write(VALUES[below(VALUES.length)].padEnd(70), headerOffset + 80 * below(storedHeader.length) + 10);
    else if (kind === 1) bytes.fill([0, 0xff][below(2)], at, Math.min(bytes.length, at + below(40)));
    else bytes[at] ^= 1 << below(8);
  }
  return bytes;
}

async function readEverything(bytes) {
  for await (const hdu of await FitsFile.open(bytes, { limits: { maxDecodedBytes: 2 ** 24 }, onWarning() {} })) {
    if (hdu.kind === 'image') await (await hdu.image()).read();
    if (hdu.kind === 'table') await hdu.readTable();
  }
}

test.each(Object.keys(ORIGINALS))('a damaged %s file gives a result or an error about the file', async (name) => {
  const original = await ORIGINALS[name]();
  const hdu = await lastHdu(original);
  const random = seededRandom(7);
  let refused = 0;
  for (let run = 0; run < RUNS; run++) {
    await readEverything(mutate(original, hdu, random)).catch((error) => {
      if (!(error instanceof StarplateError) || error.code === 'INTERNAL') throw error;
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(RUNS / 10);
});

test('a damaged HCOMPRESS_1 tile is refused even if it is the first thing that cfitsio sees', async () => {
  const bytes = await packed('-h');
  const path = scratch('damaged.fits');
  const firstBitPlane = bytes.indexOf(Buffer.of(0xdd, 0x99, 0, 0)) + 25;
  writeFileSync(path, bytes.fill(0x55, firstBitPlane, firstBitPlane + 1));
  const { stdout } = await runScript(
    `const { FitsFile } = await import(${JSON.stringify(new URL('formats/fits/index.js', PACKAGE_URL))});
    const file = await FitsFile.open(${JSON.stringify(path)});
    await (await (await file.hdu(1)).image()).read().catch(({ code }) => console.log(code));
    await file.close();`,
    { timeout: 60_000 },
  );
  expect(stdout).toBe('CORRUPT\n');
});
