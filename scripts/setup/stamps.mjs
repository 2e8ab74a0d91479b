import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/**
 * A digest of the names and contents of files, and of any settings.
 * @param {string[]} files
 * @param {unknown} [settings]
 */
export function fingerprint(files, settings = null) {
  const hash = createHash('sha256').update(JSON.stringify([files, settings]));
  for (const file of files) hash.update(readFileSync(file)).update('\0');
  return hash.digest('hex');
}

/**
 * Runs `make` unless `output` exists and was last made from these same inputs. A failed or interrupted run leaves no
 * stamp, so the next one tries again.
 * @param {{ stamp: string, inputs: string, output: string }} target `inputs` is a fingerprint.
 * @param {() => void} make
 */
export function remake({ stamp, inputs, output }, make) {
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === inputs) return;
  rmSync(stamp, { force: true });
  make();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, inputs);
}
