import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe } from 'vitest';

const CORPUS = process.env.STARPLATE_CORPUS ?? fileURLToPath(new URL('../../../shared/data', import.meta.url));

/** Whether the full set of reference files lies beside the project. */
export const hasCorpus = existsSync(join(CORPUS, 'lsst-images'));

export const corpusPath = (...parts) => join(CORPUS, ...parts);

/** A file of the small selection that is kept in the project. */
export const dataPath = (...parts) => join(fileURLToPath(new URL('../data', import.meta.url)), ...parts);

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** The names in a folder of the corpus that match. */
export const corpusFiles = (folder, pattern) => readdirSync(corpusPath(folder)).filter((name) => pattern.test(name));

/** A suite that needs the corpus. Without it the body is not even run, and the suite shows as skipped. */
export function describeCorpus(name, body) {
  if (hasCorpus) return describe(name, body);
  console.warn(`Skipped "${name}": there is no reference corpus at ${CORPUS}.`);
  return describe.skip(name, (test) => test('needs the reference corpus'));
}
