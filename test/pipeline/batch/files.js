import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { read, toBytes, write } from '../../../lib/index.js';
import { MAIN } from '../../cli/run.js';
import { start } from '../../support/child.js';
import { serveFile } from '../../support/file-server.js';
import { sampleExposure } from '../../support/samples.js';

/** Writes `1.fits`, `2.fits`, ... in a folder, each with its number as its seed. */
export function writeInputs(folder, count) {
  const writeOne = async (_, index) => {
    const path = join(folder, `${index + 1}.fits`);
    await write(sampleExposure({ seed: index + 1 }), path);
    return path;
  };
  return Promise.all(Array.from({ length: count }, writeOne));
}

export async function expectFile(path, object) {
  expect((await read(path)).equals(object), path).toBe(true);
}

export const listing = (folder) => readdirSync(folder).sort();

/** Starts the command, which is killed if it outlives the test. */
export function starplate(args, options) {
  const started = start(process.execPath, [MAIN, ...args], options);
  onTestFinished(() => void started.child.kill('SIGKILL'));
  return started;
}

/** Serves an image whose pixels are held back until `release`, which stops a conversion in the midst of its writing. */
export async function serveHeldImage() {
  const exposure = sampleExposure({ shape: [300, 300], seed: 99 });
  let isHeld = true;
  let onHold;
  const reached = new Promise((resolve) => {
    onHold = resolve;
  });
  const { url } = await serveFile(await toBytes(exposure, { format: 'fits', compression: null }), ({ answer }) => {
    if (!isHeld || answer.body.length < 300_000) return false;
    onHold();
    return true;
  });
  const release = () => {
    isHeld = false;
  };
  return { url, exposure, reached, release };
}
