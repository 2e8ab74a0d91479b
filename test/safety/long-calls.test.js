import { existsSync, readdirSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { FitsFile } from '../../lib/formats/fits/index.js';
import { copyHds, readHds } from '../../lib/formats/hds/index.js';
import { Ndf } from '../../lib/formats/ndf/index.js';
import {
  convert,
  convertMany,
  diff,
  Image,
  open,
  previewBytes,
  read,
  statistics,
  toBytes,
  write,
  writeCutouts,
} from '../../lib/index.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const exposure = sampleExposure({ shape: [100, 100] });
const [fits, ndf, json] = ['in.fits', 'in.sdf', 'in.json'].map((name) => scratch(name));
await Promise.all([write(exposure, fits, { checksum: true }), write(exposure, ndf), write(exposure, json)]);

async function using(opening, use) {
  const file = await opening;
  return use(file).finally(() => file.close());
}

const TARGETS = Array.from({ length: 20 }, (_, x) => ({ x, y: 5 }));
const CALLS = {
  'read of JSON': (options) => read(json, options),
  'a read from an open file': (options) => using(open(fits), (file) => file.read(options)),
  readLegacy: (options) => Image.readLegacy(fits, options),
  'toBytes of FITS': (options) => toBytes(exposure, { format: 'fits', ...options }),
  'toBytes of JSON': (options) => toBytes(exposure, { format: 'json', ...options }),
  'convert to NDF': (options, output) => convert(fits, output, { format: 'ndf', ...options }),
  'convert from FITS to FITS': (options, output) => convert(fits, output, { format: 'fits', ...options }),
  convertMany: (options, output) => convertMany([fits], output, { format: 'ndf', ...options }),
  writeCutouts: (options, output) => writeCutouts(fits, output, TARGETS, { size: 4, ...options }),
  statistics: (options) => statistics(exposure, options),
  diff: (options) => diff(fits, ndf, options),
  previewBytes: (options) => previewBytes(fits, options),
  readHds: (options) => readHds(ndf, options),
  copyHds: (options, output) => copyHds(ndf, output, options),
  'Ndf.read': (options) => Ndf.read(ndf, options),
  'Ndf.readData': (options) => using(Ndf.open(ndf), (file) => file.readData(options)),
  'Ndf.write': (options, output) => Ndf.create({ data: exposure.image.array }).write(output, options),
  'FitsImage.read': (options) =>
    using(FitsFile.open(fits), async (file) => (await (await file.hdu(1)).image()).read(options)),
  'FitsFile.verifyChecksums': (options) => using(FitsFile.open(fits), (file) => file.verifyChecksums(options)),
  'FitsHdu.readTable': (options) =>
    using(FitsFile.open(fits), async (file) => (await file.hdu('INDEX')).readTable(options)),
};

describe.each(Object.entries(CALLS))('%s', (_, call) => {
  test('reports progress that never falls and ends complete', async () => {
    const reports = [];
    await call({ onProgress: (progress) => reports.push(progress) }, scratch('output'));
    const done = reports.map(({ done }) => done);
    expect(done).toEqual(done.toSorted((a, b) => a - b));
    expect(done.at(-1)).toBeGreaterThan(0);
    expect(done.at(-1)).toBe(reports.at(-1).total);
  });

  test('stops at an abort in mid-call, and leaves no unfinished file', async () => {
    const [controller, output] = [new AbortController(), scratch('output')];
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(call(options, output)).rejects.toMatchObject({ code: 'ABORTED' });
    if (!existsSync(output)) return;
    expect(statSync(output).isDirectory()).toBe(true);
    for (const name of readdirSync(output)) await read(`${output}/${name}`);
  });
});
