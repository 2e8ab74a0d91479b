import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { python } from '../support/python.js';
import { seededRandom } from '../support/samples.js';

/** The answers of scipy and numpy to `{ spline, series, fit }`, each a list of problems. */
export function askPython(problems) {
  const script = fileURLToPath(new URL('reference.py', import.meta.url));
  const body = "import runpy\nreturn runpy.run_path(given['script'])['solve'](given['problems'])";
  return python(body, { script, problems });
}

/** Each value may be off by `tolerance` times the largest that is expected. */
export function expectClose(actual, expected, tolerance = 1e-12) {
  expect(actual).toHaveLength(expected.length);
  const allowed = tolerance * Math.max(...expected.map(Math.abs));
  const wrong = expected.findIndex((value, at) => !(Math.abs(actual[at] - value) <= allowed));
  expect(wrong, `${actual[wrong]} should be ${expected[wrong]}`).toBe(-1);
}

/** A source of repeatable numbers between two limits. */
export function uniformSource(seed) {
  const random = seededRandom(seed);
  return (low, high) => low + (high - low) * random();
}

export const listOf = (length, make) => Array.from({ length }, (_, at) => make(at));

export const pixelsOf = (image) => [...image.array.toTypedArray()];
