import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Box, Image, open, write } from '../../../lib/index.js';
import { failureOf, patterned } from '../../support/hds.js';
import { scratchPaths } from '../../support/scratch.js';

const scratch = scratchPaths();
/** Too large to be taken into memory on opening. */
const image = new Image(patterned([3200, 64], 'float32'));
const rowAt = (y) => ({ bbox: Box.fromShape([1, 64], { start: [y, 0] }) });

/** Reads a row from each of five chunks, wipes the file, and reads the first row again. */
async function rereadAfterWiping(options) {
  const path = scratch('deflated.sdf');
  await write(image, path, { compressionOptions: { level: 0, chunks: [64, 64] } });
  const file = await open(path, options);
  try {
    for (let y = 0; y < 320; y += 64) await file.read(rowAt(y));
    writeFileSync(path, readFileSync(path).fill(0), { flag: 'r+' });
    return await file.read(rowAt(0));
  } finally {
    await file.close();
  }
}

test('inflated chunks are kept, up to cacheBytes', async () => {
  expect((await rereadAfterWiping({})).equals(image.subset(rowAt(0).bbox))).toBe(true);
  expect((await failureOf(rereadAfterWiping({ cacheBytes: 4 * 64 * 64 * 4 }))).code).toBe('CORRUPT');
  expect((await failureOf(rereadAfterWiping({ cacheBytes: -1 }))).message).toContain('cacheBytes');
});
