import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { read } from '../../../lib/index.js';
import { python } from '../../support/python.js';

/** Makes edited copies of files. Each job is `{ source, target, steps, components? }`; see h5py_edits.py. */
export function editWithH5py(jobs) {
  python(
    `
    import runpy
    apply = runpy.run_path(given['script'])['apply']
    for job in given['jobs']:
        apply(job['source'], job['target'], job['steps'], job.get('components', ['/']))`,
    { script: fileURLToPath(new URL('h5py_edits.py', import.meta.url)), jobs },
  );
}

/** Options that collect the messages of warnings in `messages`. */
export function collecting() {
  const messages = [];
  return { messages, onWarning: ({ message }) => messages.push(message) };
}

/** The object in a file, and the warnings that reading it gave. */
export async function readNoting(input, options = {}) {
  const { messages, onWarning } = collecting();
  return { object: await read(input, { ...options, onWarning }), warnings: messages };
}

/** Checks that the pixel at `point` lies where `other` puts `otherPoint`. */
export function expectSameSky(projection, point, other, otherPoint = point) {
  const [found, wanted] = [projection.pixelToSky(point), other.pixelToSky(otherPoint)];
  expect(found.raDeg).toBeCloseTo(wanted.raDeg, 10);
  expect(found.decDeg).toBeCloseTo(wanted.decDeg, 10);
}

export const valuesIn = (array) => [...array.toTypedArray()];

export const firstPixel = ({ bbox }) => ({ x: bbox.x.start, y: bbox.y.start });
