import { afterEach } from 'vitest';
import { Mask } from '../../../lib/formats/afw/index.js';

export const STANDARD = {
  BAD: 0,
  SAT: 1,
  INTRP: 2,
  CR: 3,
  EDGE: 4,
  DETECTED: 5,
  DETECTED_NEGATIVE: 6,
  SUSPECT: 7,
  NO_DATA: 8,
};

/** Gives each test of the file the default dictionary as it starts. */
export function resetDictionaryAfterEach() {
  afterEach(() => {
    Mask.clearMaskPlaneDict();
    for (const name of Object.keys(STANDARD)) Mask.addMaskPlane(name);
  });
}
