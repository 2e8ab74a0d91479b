// Joins dist/cli/main.js and all that it imports into one function, which lib/cli/starplate.cts calls.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { build } from 'rolldown';
import { BUNDLE } from './typescript.mjs';

const FOLDER = dirname(BUNDLE);

/**
 * Each module keeps its own URL, from which it finds the addon and other files. Optional packages stay outside.
 * @type {import('rolldown').Plugin}
 */
const keepInPlace = {
  name: 'keep-in-place',
  transform: (code, id) =>
    code
      .replaceAll('import.meta.url', `new URL(${JSON.stringify(relative(FOLDER, id))}, bundleUrl).href`)
      .replaceAll(/\bawait import\((?='[^.])/g, 'await importPackage('),
};

/**
 * The licences of the packages whose code is in the bundle, as a comment.
 * @param {import('rolldown').RenderedChunk} chunk
 */
function licences({ moduleIds }) {
  const packages = new Set(moduleIds.flatMap((id) => /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? []));
  const texts = [...packages].map((folder) => {
    const name = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each)) ?? 'LICENSE';
    return `${folder.split(sep).at(-1)}\n\n${readFileSync(join(folder, name), 'utf8')}`;
  });
  return `/* This file contains code from these packages.\n\n${texts.join('\n')}*/`;
}

await build({
  input: join(FOLDER, 'main.js'),
  platform: 'node',
  plugins: [keepInPlace],
  output: {
    file: BUNDLE,
    format: 'cjs',
    strict: true,
    codeSplitting: false,
    comments: false,
    // Messages and `DataFile.type` give the names of classes.
    keepNames: true,
    postBanner: '(function (require, bundleUrl, importPackage) {',
    postFooter: (chunk) => `});\n${licences(chunk)}`,
  },
});
