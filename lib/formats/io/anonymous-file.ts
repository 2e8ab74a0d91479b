import { randomUUID } from 'node:crypto';
import { open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runtime } from '../../native/runtime.js';
import type { Descriptor } from './byte-source.js';
import { attempt } from './system-errors.js';

/** A file with no name, which vanishes when it is closed or the process ends. */
export function createAnonymousFile(folder = tmpdir()): Promise<Descriptor> {
  return attempt(`create a temporary file in ${folder}`, async () => {
    const path = join(folder, `.starplate-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600);
    await unlink(path);
    return file;
  });
}

/** An anonymous file that needs no writable disk, where the system has such a thing. */
export async function createMemoryFile(): Promise<Descriptor> {
  const file = runtime.createMemoryFile();
  return file ? { fd: file.fd, close: () => runtime.closeMemoryFile(file.owner) } : createAnonymousFile();
}
