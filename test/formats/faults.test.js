import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Image, LazyArray, read, write } from '../../lib/index.js';
import { runtime } from '../../lib/native/runtime.js';
import { runScript, scriptArguments, start } from '../support/child.js';
import { FORMATS, SUFFIXES } from '../support/containers.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const filled = (value) => new Image(value, { shape: [30, 40] });
const besides = (path) => readdirSync(dirname(path)).length - Number(existsSync(path));

afterEach(() => vi.restoreAllMocks());

describe.each(FORMATS)('writing %s', (format) => {
  const newPath = () => scratch(`file.${SUFFIXES[format]}`);
  function oldFile() {
    const path = newPath();
    writeFileSync(path, 'precious');
    return path;
  }
  function expectUntouched(path) {
    expect([readFileSync(path, 'utf8'), besides(path)]).toEqual(['precious', 0]);
  }

  test('refuses an existing file unless told to replace it', async () => {
    const path = oldFile();
    await expect(write(filled(1), path)).rejects.toMatchObject({ code: 'EXISTS', file: path });
    expectUntouched(path);
    await write(filled(1), path, { overwrite: true });
    expect([(await read(path)).equals(filled(1)), besides(path)]).toEqual([true, 0]);
  });

  test('leaves the old file whole when it is aborted midway', async () => {
    const path = oldFile();
    const controller = new AbortController();
    const lazy = new Image(new LazyArray([1500, 1500], 'float32', async () => controller.abort('enough')));
    await expect(write(lazy, path, { overwrite: true, signal: controller.signal })).rejects.toMatchObject({
      code: 'ABORTED',
      cause: 'enough',
    });
    expectUntouched(path);
  });

  test('leaves the old file whole when there is no room', async () => {
    const path = oldFile();
    const script = `
      const image = new starplate.Image(new Float64Array(250_000).map(Math.random), { shape: [500, 500] });
      await starplate.write(image, ${JSON.stringify(path)}, { overwrite: true }).catch((error) => console.log(error.code));
      console.log((await starplate.read(await starplate.toBytes(image.local.slice([0, 2], [0, 2]), { format: '${format}' }))).bbox.area);`;
    const { ended } = start('sh', [
      '-c',
      'ulimit -f 200 && exec "$@"',
      'sh',
      process.execPath,
      ...scriptArguments(script),
    ]);
    expect(await ended).toMatchObject({ code: 0, stdout: 'IO\n4\n', stderr: '' });
    expectUntouched(path);
  });

  test.each([
    ['is killed', "process.kill(process.pid, 'SIGKILL')", 1],
    ['exits', 'process.exit(3)', 0],
  ])('leaves the old file whole when the process %s midway', async (_, ending, leftovers) => {
    const path = oldFile();
    await runScript(`
      const pixels = new starplate.LazyArray([3000, 1000], 'float32', async (target, [y]) => y > 0 && ${ending});
      await starplate.write(new starplate.Image(pixels), ${JSON.stringify(path)}, { overwrite: true });`);
    expect([readFileSync(path, 'utf8'), besides(path)]).toEqual(['precious', leftovers]);
  });

  test('lets one of several racing writers win, and tells the others', async () => {
    const path = newPath();
    const results = await Promise.allSettled([0, 1, 2, 3].map((value) => write(filled(value), path)));
    expect(results.map(({ reason }) => reason?.code ?? 'won').sort()).toEqual(['EXISTS', 'EXISTS', 'EXISTS', 'won']);
    const winner = results.findIndex(({ status }) => status === 'fulfilled');
    expect([(await read(path)).equals(filled(winner)), besides(path)]).toEqual([true, 0]);
  });

  test('finishes with the right pixels when their buffers are transferred away', async () => {
    const [exposure, path] = [sampleExposure(), newPath()];
    const writing = write(exposure, path);
    const buffers = [exposure.image, exposure.mask, exposure.variance].map(({ array }) => array.data.buffer);
    structuredClone(null, { transfer: buffers });
    expect(buffers.map(({ byteLength }) => byteLength)).toEqual([0, 0, 0]);
    await writing;
    expect((await read(path)).equals(sampleExposure())).toBe(true);
    await expect(write(exposure, newPath())).rejects.toThrow(/transferred/);
  });

  test('reports progress that ends complete', async () => {
    const reports = [];
    const lazy = new Image(new LazyArray([1100, 1000], 'float32', async (target) => target.fill(1)));
    await write(lazy, newPath(), { onProgress: (progress) => reports.push(progress) });
    expect(reports.length).toBeGreaterThan(1);
    expect(reports.map(({ done }) => done)).toEqual(reports.map(({ done }) => done).sort((a, b) => a - b));
    expect([reports[0].total, reports.at(-1).done]).toEqual([4_400_000, 4_400_000]);
  });
});

test('syncs before replacing a file, and for a new one only if asked', async () => {
  const path = scratch('file.fits');
  const heldAtSync = [];
  const { syncFile } = runtime;
  vi.spyOn(runtime, 'syncFile').mockImplementation(async (descriptor) => {
    heldAtSync.push(existsSync(path) ? (await read(path)).array.get(0, 0) : null);
    return syncFile(descriptor);
  });
  await write(filled(1), path);
  expect(heldAtSync).toEqual([]);
  await write(filled(2), path, { overwrite: true });
  expect(heldAtSync).toEqual([1]);
  // The file before the rename, and its folder after.
  await write(filled(3), path, { overwrite: true, durable: true });
  expect(heldAtSync).toEqual([1, 2, 3]);
  await write(filled(4), scratch('new.fits'), { durable: true });
  expect(heldAtSync).toHaveLength(5);
});

test('replacing a file keeps its permissions and any link to it', async () => {
  const [path, link] = [scratch('file.fits'), scratch('link.fits')];
  writeFileSync(path, '');
  chmodSync(path, 0o600);
  symlinkSync(path, link);
  await write(filled(1), link, { overwrite: true });
  expect([lstatSync(link).isSymbolicLink(), statSync(path).mode & 0o777]).toEqual([true, 0o600]);
  expect((await read(path)).equals(filled(1))).toBe(true);
});

test('a bad target or object names its cause', async () => {
  await expect(write(filled(1), scratch('none/file.fits'))).rejects.toThrow(/cannot create a file in .*none: no such/);
  await expect(write(filled(1), scratch(), { format: 'fits', overwrite: true })).rejects.toThrow(/is a folder/);
  await expect(write(filled(1), scratch('file.png'))).rejects.toThrow(/does not tell the format/);
  await expect(write(scratch('file.fits'), filled(1))).rejects.toMatchObject({ code: 'INVALID_TYPE' });
});
