import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { Box, read, write } from '../../lib/index.js';
import { start } from '../support/child.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';
import { MAIN } from './run.js';

const scratch = scratchPaths();
const input = scratch('in.fits');
beforeAll(() => write(sampleExposure(), input));
const cutout = (output, flags, ...more) =>
  start(process.execPath, [MAIN, 'cutout', input, output, ...flags.split(' '), ...more]).ended;

describe('starplate cutout', () => {
  it.each([
    ['--ra 03:32:24 --dec -28.2 --size 1arcsec', [-2, 3], [-2, 3]],
    ['--x -19 --y 4 --size 3,5', [3, 6], [-20, -16]],
    ['--box x=1:4,y=-2:9', [-2, 9], [1, 4]],
  ])('cuts one stamp with %s', async (flags, y, x) => {
    const [output, bbox] = [scratch('out.sdf'), Box.factory.slice(y, x)];
    const { code, stdout } = await cutout(output, flags, '--json');
    expect([code, JSON.parse(stdout)]).toEqual([0, { path: output, type: 'MaskedImage', bbox: bbox.toJSON() }]);
    expect((await read(output)).equals(sampleExposure().subset(bbox))).toBe(true);
  });

  it.each([
    ['--x 500 --y 0 --size 5', 1, /in.fits: the position is outside the image\n$/],
    ['--x 5 --y 0 --box x=0:1,y=0:1', 2, /in one way/],
    ['--x 5 --y 0 --size 6x4', 2, /HEIGHT,WIDTH/],
    ['--x 5 --y 0 --size 1,5arcmin', 2, /a unit on both or neither/],
  ])('writes nothing for %s', async (flags, code, message) => {
    const output = scratch('out.fits');
    expect(await cutout(output, flags)).toMatchObject({ code, stderr: expect.stringMatching(message) });
    expect(existsSync(output)).toBe(false);
  });

  it("leaves out a coadd's provenance if asked to, and does not take such a stamp for a whole one", async () => {
    const [coadd, list, folder] = [scratch('coadd.fits'), scratch('list.csv'), scratch('stamps')];
    await write(realisticCoadd({ cells: 2, cellSize: 10 }), coadd);
    writeFileSync(list, 'x,y\n8860,11860\n');
    const cut = (...flags) =>
      start(process.execPath, [MAIN, 'cutout', coadd, folder, '--positions', list, '--size', '4', ...flags]).ended;
    expect((await cut('--no-provenance', '--isolate')).code).toBe(0);
    expect(await read(`${folder}/1.fits`)).toMatchObject({ band: 'r', provenance: null });
    expect((await cut('--no-provenance')).stdout).toContain('1 already there');
    expect((await cut()).stdout).toContain('1 failed');
  });

  it('cuts a list, names the lines that it skips, and can be run again', async () => {
    const [list, folder] = [scratch('list.csv'), scratch('stamps')];
    writeFileSync(list, 'Targets\nName;RA;Dec\nNGC 1;53,1;-28,2\nfar;54;-28\n');
    expect(await cutout(folder, '--size 64 --edge pad --to sdf --positions', list)).toMatchObject({
      code: 0,
      stdout: `${folder}: 1 written, 0 already there, 1 skipped, 0 failed\n`,
      stderr: `starplate: ${list}: line 4 (far): the position is outside the image\n`,
    });
    expect(readdirSync(folder)).toEqual(['NGC_1.sdf']);
    const again = await cutout(folder, '--size 64 --edge pad --to sdf --json --positions', list);
    expect(JSON.parse(again.stdout).stamps).toMatchObject([
      { line: 3, id: 'NGC 1', status: 'kept', bbox: { x: { start: -32, stop: 32 } } },
      { line: 4, status: 'off-image' },
    ]);
    expect(await cutout(folder, '--size 8 --to sdf --positions', list)).toMatchObject({ code: 1 });
  });
});
