import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/**
 * Makes a folder that goes when the file's tests end; call it at the top level. The function that it returns gives a
 * path with that name in a new subfolder each time, or with no name the subfolder itself.
 */
export function scratchPaths() {
  const folder = mkdtempSync(join(tmpdir(), 'starplate-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => join(mkdtempSync(join(folder, 'case-')), name);
}
