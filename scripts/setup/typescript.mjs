import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { listFiles, ROOT, run, say } from './shell.mjs';
import { fingerprint, remake } from './stamps.mjs';

export const CLI = join(ROOT, 'dist/cli/starplate.cjs');
export const BUNDLE = join(ROOT, 'dist/cli/bundle.cjs');
const BUNDLER = join(ROOT, 'scripts/setup/bundle.mjs');

/** The path of the TypeScript compiler's script. */
export function findTsc() {
  return createRequire(import.meta.url).resolve('typescript/bin/tsc');
}

/** Compiles lib/ into dist/ and bundles the command, if it has changed. */
export function buildTypeScript() {
  const output = join(ROOT, 'dist');
  const settings = ['tsconfig.json', 'package.json', 'package-lock.json'].map((name) => join(ROOT, name));
  const inputs = fingerprint([...listFiles(join(ROOT, 'lib'), /\.c?ts$/), ...settings, BUNDLER]);
  remake({ stamp: join(ROOT, 'build/dist.stamp'), inputs, output }, () => {
    say('compiling the TypeScript');
    // The compiler leaves behind the output of sources that are gone.
    rmSync(output, { recursive: true, force: true });
    run(process.execPath, [findTsc()]);
    run(process.execPath, [BUNDLER]);
    chmodSync(CLI, 0o755);
  });
}
