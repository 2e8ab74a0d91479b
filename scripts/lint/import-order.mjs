import { readFileSync } from 'node:fs';
import { posix, relative } from 'node:path';
import ts from 'typescript';
import { listFiles } from '../setup/shell.mjs';

/** The folders of lib/. Each may import only from itself and from the lines above its own. */
const LAYERS = [
  ['native'],
  ['core'],
  ['geometry'],
  ['archive'],
  ['wcs'],
  ['image'],
  ['fields', 'psf', 'camera'],
  ['products'],
  ['formats'],
  ['pipeline'],
  ['index.ts'],
  ['cli'],
];

/** @param {string} path Relative to lib/. */
function folderOf(path) {
  return /** @type {string} */ (path.split('/')[0]);
}

/** @param {string} path */
function layerOf(path) {
  return LAYERS.findIndex((folders) => folders.includes(folderOf(path)));
}

/** @param {string} path */
function isIndex(path) {
  return posix.basename(path) === 'index.ts';
}

/**
 * @param {string} file
 * @param {string} target
 */
function objectionTo(file, target) {
  if (layerOf(target) < 0) return 'it lies in no known folder of lib/';
  if (folderOf(target) !== folderOf(file) && layerOf(target) >= layerOf(file)) {
    return `${folderOf(target)} does not come before ${folderOf(file)}`;
  }
  return isIndex(target) && !isIndex(file) ? 'an index is for users; import from the defining file' : null;
}

/**
 * The breaches of the import order in one file. Imports of types count too.
 * @param {string} file Relative to lib/.
 * @param {string} text
 */
export function checkImports(file, text) {
  if (layerOf(file) < 0) return [`lib/${file}: give ${folderOf(file)} a place in scripts/lint/import-order.mjs`];
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const objection = objectionTo(file, posix.join(posix.dirname(file), fileName).replace(/\.js$/, '.ts'));
    const line = text.slice(0, pos).split('\n').length;
    return objection ? [`lib/${file}:${line}: may not import ${fileName}: ${objection}`] : [];
  });
}

/** @param {string} lib The path of lib/. */
export function checkImportOrder(lib) {
  return listFiles(lib, /\.ts$/).flatMap((path) => checkImports(relative(lib, path), readFileSync(path, 'utf8')));
}
