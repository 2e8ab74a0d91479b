import { Image } from '../../lib/index.js';
import { sampleVisit } from '../products/helpers.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleExposure } from '../support/samples.js';

/** What the files in test/data/released were written from, by name. */
export const RELEASED_OBJECTS = {
  integers: () => new Image([[0, 7, 2 ** 32 - 1]], { dtype: 'uint32', blank: 7, start: [-3, 5], unit: 'adu' }),
  exposure: () => sampleExposure({ shape: [12, 15] }),
  visit: () => sampleVisit(),
  coadd: () => realisticCoadd({ cells: 1, cellSize: 16 }),
};
