// Joins the compiled modules into a few files in dist/. Loading hundreds of them takes several times as long, and what
// the loader keeps of them slows every garbage collection.
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { build } from 'rolldown';
import { listFiles, ROOT } from './shell.mjs';
import { BUNDLE, CLI, DIST, MODULES } from './typescript.mjs';

/** Messages and `DataFile.type` give the names of classes. */
const READABLE = { comments: false, keepNames: true };

/**
 * The licences of the packages whose code is in a file, as a comment.
 * @param {import('rolldown').RenderedChunk} chunk
 */
function licences({ moduleIds }) {
  const packages = new Set(moduleIds.flatMap((id) => /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? []));
  const texts = [...packages]
    .filter((folder) => !MODULES.startsWith(folder + sep))
    .map((folder) => {
      const name = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each)) ?? 'LICENSE';
      return `${folder.split(sep).at(-1)}\n\n${readFileSync(join(folder, name), 'utf8')}`;
    });
  return texts.length > 0 ? `/* This file contains code from these packages.\n\n${texts.join('\n')}*/` : '';
}

/** What the package exports, and the programs of its child processes, as paths from dist/. */
function entryPoints() {
  /** @type {{ exports: Record<string, { default?: string }> }} */
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const exported = Object.values(exports).flatMap(({ default: path }) => (path ? relative('dist', path) : []));
  return [...exported, ...listFiles(MODULES, /-child\.js$/).map((path) => relative(MODULES, path))];
}

/** Of the dependencies only zod goes in, since most of it is never used. */
function bundleLibrary() {
  return build({
    input: Object.fromEntries(entryPoints().map((path) => [path.replace(/\.js$/, ''), join(MODULES, path)])),
    platform: 'node',
    external: /^(?!zod$)[@a-z]/,
    output: {
      ...READABLE,
      dir: DIST,
      chunkFileNames: 'chunks/[hash].js',
      minifyInternalExports: false,
      postFooter: licences,
    },
  });
}

/** One function, which lib/cli/starplate.cts calls. Optional packages stay outside. */
function bundleCommand() {
  copyFileSync(join(MODULES, relative(DIST, CLI)), CLI);
  /** @param {string} code */
  const transform = (code) =>
    code.replaceAll('import.meta.url', 'bundleUrl').replaceAll(/\bawait import\((?='[^.])/g, 'await importPackage(');
  return build({
    input: join(MODULES, 'cli/main.js'),
    platform: 'node',
    plugins: [{ name: 'as-function', transform }],
    output: {
      ...READABLE,
      file: BUNDLE,
      format: 'cjs',
      strict: true,
      codeSplitting: false,
      postBanner: '(function (require, bundleUrl, importPackage) {',
      postFooter: (chunk) => `});\n${licences(chunk)}`,
    },
  });
}

await bundleLibrary();
await bundleCommand();
