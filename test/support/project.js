import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { start } from './child.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const COMPILER_OPTIONS = {
  strict: true,
  target: 'ES2022',
  lib: ['ES2023', 'ESNext.Disposable'],
  module: 'NodeNext',
  types: ['node'],
  skipLibCheck: true,
  allowJs: true,
  checkJs: true,
  outDir: 'out',
};

/**
 * Makes `folder` a user's project that depends on the built package, and compiles `sources`, given by file name, to `out`.
 * Resolves to the compiler's messages.
 */
export async function compileAsUser(folder, sources) {
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/starplate'));
  for (const name of ['@types', 'zod'])
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
  const files = {
    'package.json': JSON.stringify({ type: 'module' }),
    'tsconfig.json': JSON.stringify({ compilerOptions: COMPILER_OPTIONS, files: Object.keys(sources) }),
    ...sources,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  const { stdout, stderr } = await start(process.execPath, [compiler], { cwd: folder }).ended;
  return (stdout + stderr).split('\n').filter((line) => /^\S/.test(line));
}
