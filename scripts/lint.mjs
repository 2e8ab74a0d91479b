// npm run lint [-- CHECK...]: runs every check, or the named ones, and fails at the end if any did.
import { join } from 'node:path';
import { runClangTidy } from './lint/clang-tidy.mjs';
import { checkImportOrder } from './lint/import-order.mjs';
import { listFiles, main, ROOT, SetupError, say, succeeds } from './setup/shell.mjs';
import { findTsc } from './setup/typescript.mjs';

/** @param {string[]} findings */
function isClean(findings) {
  for (const finding of findings) console.error(finding);
  return findings.length === 0;
}

/** @type {Record<string, () => boolean | Promise<boolean>>} */
const CHECKS = {
  biome: () => succeeds(join(ROOT, 'node_modules/.bin/biome'), ['check', '--error-on-warnings']),
  imports: () => isClean(checkImportOrder(join(ROOT, 'lib'))),
  'clang-format': () =>
    succeeds('clang-format', ['--dry-run', '--Werror', ...listFiles(join(ROOT, 'native'), /\.(cc|h)$/)]),
  'clang-tidy': async () => isClean(await runClangTidy()),
  tsc: () => ['.', 'scripts'].every((project) => succeeds(process.execPath, [findTsc(), '--noEmit', '-p', project])),
};

await main(async () => {
  const failed = [];
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CHECKS)) {
    const check = Object.hasOwn(CHECKS, name) ? CHECKS[name] : undefined;
    if (!check) throw new SetupError(`there is no check "${name}"; the checks are ${Object.keys(CHECKS).join(', ')}`);
    say(`checking with ${name}`);
    if (!(await check())) failed.push(name);
  }
  if (failed.length > 0) throw new SetupError(`these checks failed: ${failed.join(', ')}`);
});
