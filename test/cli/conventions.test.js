import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { Header, read, write } from '../../lib/index.js';
import { start } from '../support/child.js';
import { python } from '../support/python.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';
import { MAIN, starplate, starplateJson } from './run.js';

const scratch = scratchPaths();
const [FITS, NDF, HUGE] = [scratch('in.fits'), scratch('in.sdf'), scratch('huge.fits')];

beforeAll(async () => {
  await write(sampleExposure(), FITS);
  await write(sampleExposure(), NDF);
  // Sparse, so it takes no room, and far too large to be converted before a test interrupts it.
  writeFileSync(HUGE, Header.from({ SIMPLE: true, BITPIX: 16, NAXIS: 2, NAXIS1: 144_000, NAXIS2: 144_000 }).toBytes());
  truncateSync(HUGE, 2880 + 2 * 144_000 ** 2);
});

describe('help and version', () => {
  test('every command has examples', async () => {
    const { code, stdout } = await starplate('--help');
    expect(code).toBe(0);
    const commands = [...stdout.matchAll(/^ {2}(\w+) \[options\]/gm)].map(([, name]) => name);
    expect(commands).toEqual(expect.arrayContaining(['convert', 'info', 'header', 'wcs', 'diff', 'preview', 'trace']));
    for (const name of commands) {
      expect((await starplate(name, '--help')).stdout).toContain(`Examples:\n  starplate ${name}`);
    }
  });

  test('--version names the three libraries', async () => {
    const versions = await starplateJson('--version');
    const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
    const release = expect.stringMatching(/^\d+\.\d+\.\d+$/);
    expect(versions).toEqual({ starplate: version, hdf5: release, cfitsio: release, ast: release });
    const { hdf5, cfitsio, ast } = versions;
    expect((await starplate('-V')).stdout).toBe(`starplate ${version}\nHDF5 ${hdf5}\ncfitsio ${cfitsio}\nAST ${ast}\n`);
  });

  test('the demo runs', async () => {
    expect(await starplateJson('demo')).toMatchObject({ type: 'MaskedImage', shape: [360, 640] });
  });

  test('the demo replaces its files with the flag that its refusal names', async () => {
    const earlier = scratch('sky.fits');
    writeFileSync(earlier, 'old');
    expect((await starplate('demo', dirname(earlier))).stderr).toContain('--overwrite');
    expect((await starplate('demo', dirname(earlier), '--overwrite')).code).toBe(0);
    expect((await read(earlier)).bbox.shape).toEqual([360, 640]);
  });
});

describe('convert', () => {
  test('goes both ways, and prints nothing in a pipe', async () => {
    const [ndf, back] = [scratch('out.sdf'), scratch('back.fits')];
    expect(await starplate('convert', FITS, ndf)).toMatchObject({ code: 0, stdout: '', stderr: '' });
    expect((await starplate('convert', ndf, back)).code).toBe(0);
    expect((await read(back)).equals(sampleExposure())).toBe(true);
  });

  test('replaces a file only with --overwrite, and takes one HDU with --hdu', async () => {
    const output = scratch('out.sdf');
    writeFileSync(output, 'precious');
    expect(await starplate('convert', FITS, output)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/out\.sdf.*already exists.*--overwrite/),
    });
    expect(readFileSync(output, 'utf8')).toBe('precious');
    expect((await starplate('convert', FITS, output, '--overwrite', '--hdu', '3')).code).toBe(0);
    expect((await read(output)).array.equals(sampleExposure().variance.array)).toBe(true);
  });
});

test('cutout can read its image in a process of its own', async () => {
  const output = scratch('stamp.fits');
  expect((await starplate('cutout', NDF, output, '--box', 'x=0:4,y=0:3', '--isolate')).code).toBe(0);
  expect((await read(output)).equals(sampleExposure().absolute.slice([0, 3], [0, 4]))).toBe(true);
});

describe('failures', () => {
  const half = (path) => readFileSync(path).subarray(0, readFileSync(path).length >> 1);

  test.each([
    ['a missing file', null, /no such file|does not exist/i],
    ['a truncated FITS file', () => half(FITS), /truncated/],
    ['a truncated NDF', () => half(NDF), /truncated/],
    ['a foreign file', () => 'GIF89a, and so on', /not a FITS, NDF/],
  ])('%s gets one line, exit code 1 and no output', async (_, content, cause) => {
    const [input, output] = [scratch('bad.fits'), scratch('out')];
    if (content) writeFileSync(input, content());
    for (const args of [
      ['convert', input, `${output}.json`],
      ['info', input],
      ['preview', input, `${output}.png`],
    ]) {
      const { code, stdout, stderr } = await starplate(...args);
      expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
      expect(stderr).toMatch(/^starplate: .*bad\.fits.*\n$/);
      expect(stderr).toMatch(cause);
    }
    expect(readdirSync(dirname(output))).toEqual([]);
  });

  test.each([
    ['an unknown command', () => ['frobnicate'], /unknown command/],
    ['too long a timeout', () => ['info', FITS, '--timeout', '999'], /to 300 seconds/],
    ['too short a lease', () => ['worker', '--lease', '0.01'], /from 0.1 to 86400 seconds/],
    ['a missing argument', () => ['info'], /missing required argument/],
    ['an output with no known suffix', (out) => ['convert', FITS, `${out}.tiff`], /End it with \.fits/],
    [
      'a seed that the library refuses',
      (out) => ['convert', FITS, `${out}.fits`, '--quantize', '4', '--seed', '10001'],
      /seed/i,
    ],
    ['a preview that is not a PNG', (out) => ['preview', FITS, `${out}.fits`], /\.png/],
    [
      'a malformed URL, whose query is not shown',
      () => ['info', 'https://[/a.fits?secret'],
      /^(?!.*secret).*well-formed/,
    ],
  ])('%s is a usage error', async (_, args, message) => {
    const output = scratch('out');
    expect(await starplate(...args(output))).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
    expect(readdirSync(dirname(output))).toEqual([]);
  });
});

describe('long work', () => {
  test('Ctrl-C leaves nothing behind', async () => {
    const output = scratch('out.fits');
    const { child, ended } = start(process.execPath, [MAIN, 'convert', HUGE, output]);
    while (readdirSync(dirname(output)).length === 0 && child.exitCode === null) await setTimeout(10);
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ code: 130, stdout: '', stderr: '' });
    expect(readdirSync(dirname(output))).toEqual([]);
  });

  test('Ctrl-C ends a read from a pipe that never delivers', async () => {
    const [pipe, output] = [scratch('pipe'), scratch('out.png')];
    execFileSync('mkfifo', [pipe]);
    const { child, ended } = start(process.execPath, [MAIN, 'preview', pipe, output]);
    const writer = await open(pipe, 'w');
    child.kill('SIGINT');
    const { code, signal } = await ended.finally(() => writer.close());
    expect(code === 130 || signal === 'SIGINT').toBe(true);
    expect(readdirSync(dirname(output))).toEqual([]);
  });

  test('a terminal gets a bar with an estimate, which is wiped at the end', () => {
    const output = scratch('out.png');
    const shown = python(
      `import os, pty, subprocess
master, terminal = pty.openpty()
child = subprocess.Popen(given, stderr=terminal)
os.close(terminal)
shown = b''
while b' left' not in shown: shown += os.read(master, 1000)
child.send_signal(2)
try:
    while True: shown += os.read(master, 1000) or os.read(-1, 1)
except OSError:
    child.wait()
return shown.decode()`,
      [process.execPath, MAIN, 'preview', HUGE, output],
    );
    expect(shown).toMatch(/\[#*-+\] \d+% {2}(\d+ min )?\d+ s left/);
    expect(shown.endsWith('\r\x1b[K')).toBe(true);
    expect(existsSync(output)).toBe(false);
  });
});
