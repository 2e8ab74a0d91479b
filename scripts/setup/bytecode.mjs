import { join } from 'node:path';
import { ROOT, succeeds } from './shell.mjs';
import { fingerprint, remake } from './stamps.mjs';
import { BUNDLE, CLI } from './typescript.mjs';

const RECORDER = join(ROOT, 'scripts/setup/record-bytecode.mjs');

/** Saves bytecode of the command for this version of Node, unless that has been done. The addon must be built. */
export function buildBytecode() {
  const output = BUNDLE.replace(/\.cjs$/, '.bytecode');
  const inputs = fingerprint([BUNDLE], process.versions);
  remake({ stamp: join(ROOT, 'build/bytecode.stamp'), inputs, output }, () => {
    // A failure only leaves the command slower to start.
    succeeds(process.execPath, [RECORDER, CLI, output], { stdio: 'ignore' });
  });
}
