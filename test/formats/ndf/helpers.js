import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { read, write } from '../../../lib/index.js';
import { noWarnings } from '../../support/containers.js';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';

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

export const CROP = ['section', 2, 1, 3, 2];
export const SHIFT = ['shift', 100, -50];

/**
 * Writes these objects before a file's tests run; call it at the top level. The function that it returns declares a
 * test of what is read after some steps have been applied to one of them.
 */
export function editedFiles(objects) {
  const scratch = scratchPaths();
  const paths = Object.fromEntries(Object.keys(objects).map((name) => [name, scratch(`${name}.sdf`)]));
  const jobs = [];
  beforeAll(async () => {
    for (const [name, object] of Object.entries(objects)) await write(object, paths[name], noWarnings);
    editWithH5py(jobs);
  });
  return (title, name, steps, check, { components, component } = {}) => {
    const target = scratch('edited.sdf');
    jobs.push({ source: paths[name], target, steps, components });
    test(title, async () => check(await readNoting(target, { component }), target));
  };
}

/** Checks that `found` is `original`'s `box`, with every plane and sky position, at coordinates moved by `shift`. */
export function expectMoved({ object: found, warnings }, original, box, shift = [0, 0]) {
  const part = original.subset(box);
  expect(warnings).toEqual([]);
  expect(found.bbox).toEqual(box.shiftedBy(shift));
  expect(found.mask.schema).toEqual(original.mask.schema);
  for (const plane of ['image', 'mask', 'variance']) expect(found[plane].array.equals(part[plane].array)).toBe(true);
  if (part.projection) expectSameSky(found.projection, firstPixel(found), part.projection, firstPixel(part));
}
