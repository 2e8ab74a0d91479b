import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { ROOT } from './shell.mjs';
import { fingerprint, remake } from './stamps.mjs';
import { BUNDLE } from './typescript.mjs';

/** Compiles the command's bundle for this version of Node, unless that has been done. */
export function buildBytecode() {
  const output = BUNDLE.replace(/\.cjs$/, '.bytecode');
  const inputs = fingerprint([BUNDLE], process.versions);
  remake({ stamp: join(ROOT, 'build/bytecode.stamp'), inputs, output }, () => {
    // By default V8 leaves each function until its first call. The flag is restored before the bytecode is saved,
    // since only a process with the same flags accepts it.
    setFlagsFromString('--no-lazy');
    const script = new Script(readFileSync(BUNDLE, 'utf8'), { filename: BUNDLE });
    setFlagsFromString('--lazy');
    writeFileSync(`${output}.part`, script.createCachedData(), { flush: true });
    renameSync(`${output}.part`, output);
  });
}
