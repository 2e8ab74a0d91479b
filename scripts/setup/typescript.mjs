import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { listFiles, ROOT, run, say } from './shell.mjs';
import { fingerprint, remake } from './stamps.mjs';

export const MODULES = join(ROOT, 'build/modules');
export const DIST = join(ROOT, 'dist');
export const CLI = join(DIST, 'cli/starplate.cjs');
export const BUNDLE = join(DIST, 'cli/bundle.cjs');
const BUNDLER = join(ROOT, 'scripts/setup/bundle.mjs');

/** The path of the TypeScript compiler's script. */
export function findTsc() {
  return createRequire(import.meta.url).resolve('typescript/bin/tsc');
}

/** Compiles lib/ and bundles it into dist/, if it has changed. */
export function buildTypeScript() {
  const settings = ['tsconfig.json', 'package.json', 'package-lock.json'].map((name) => join(ROOT, name));
  const inputs = fingerprint([...listFiles(join(ROOT, 'lib'), /\.c?ts$/), ...settings, BUNDLER]);
  remake({ stamp: join(ROOT, 'build/dist.stamp'), inputs, output: DIST }, () => {
    say('compiling the TypeScript');
    // The compiler leaves behind the output of sources that are gone.
    for (const folder of [MODULES, DIST]) rmSync(folder, { recursive: true, force: true });
    run(process.execPath, [findTsc()]);
    run(process.execPath, [BUNDLER]);
    chmodSync(CLI, 0o755);
  });
}
