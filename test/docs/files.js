import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { syntheticSky } from '../../lib/cli/synthetic-sky.js';
import { FitsWriter } from '../../lib/formats/fits/index.js';
import { Header, write } from '../../lib/index.js';
import { legacyFile } from '../api/legacy-file.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleExposure } from '../support/samples.js';

/** Makes a folder of the files that the manual's examples read. */
export async function writeExampleFiles(folder) {
  const path = (name) => join(folder, name);
  mkdirSync(folder);
  const exposure = sampleExposure({ shape: [200, 200] });
  await write(exposure, path('exposure.fits'));
  await write(exposure, path('exposure.sdf'));
  await write(syntheticSky(), path('sky.fits'));
  copyFileSync(path('exposure.fits'), path('in.fits'));
  await write(realisticCoadd({ cells: 2 }), path('coadd.fits'));
  writeFileSync(path('calexp.fits'), await legacyFile());
  await FitsWriter.toFile(path('mosaic.fits'), async (writer) => {
    await writer.addEmpty({ header: Header.from({ TELESCOP: 'Example' }) });
    for (const EXTVER of [1, 2]) {
      await writer.addImage(exposure.image.array, { header: Header.from({ EXTNAME: 'SCI', EXTVER }) });
    }
  });
}
