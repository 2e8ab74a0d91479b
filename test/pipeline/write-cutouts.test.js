import { copyFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { Box, read, write, writeCutouts } from '../../lib/index.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const input = scratch('in.fits');
beforeAll(() => write(sampleExposure(), input));
const named = (...ids) => ids.map((id, x) => ({ id, x, y: 5 }));
const statuses = async (...given) => (await writeCutouts(...given)).map(({ status }) => status);

describe('writeCutouts', () => {
  it('gives every id a file of its own inside the folder', async () => {
    const folder = scratch('stamps');
    const ids = [
      '../up',
      '/etc/x',
      '..',
      'a\\b\n',
      'M31',
      'm31',
      'M31~2',
      undefined,
      '8',
      'NUL',
      'é'.repeat(300),
      '-rf',
    ];
    const outcomes = await writeCutouts(input, folder, named(...ids), { size: 3 });
    const names = ['___up', '_etc_x', '__', 'a_b_', 'M31', 'm31~2', 'M31_2', '8', '8~2', '_NUL', 'é'.repeat(50), '_rf'];
    expect(outcomes.map(({ path }) => path)).toEqual(names.map((name) => join(folder, `${name}.fits`)));
    expect(readdirSync(dirname(folder))).toEqual(['stamps']);
    for (const [x, { path }] of outcomes.entries()) {
      expect((await read(path)).equals(sampleExposure().subset(Box.fromShape([3, 3], { start: [4, x - 1] })))).toBe(
        true,
      );
    }
  });

  it.each([{ format: 'ndf' }, { compression: { algorithm: 'RICE_1', quantization: { level: 4 } } }])(
    'keeps its own stamps on a rerun with %j, and no others',
    async (written) => {
      const [folder, other] = [scratch(), scratch('other.fits')];
      const [targets, options] = [[...named('a', 'b'), { x: 999, y: 0 }], { size: 16, ...written }];
      await Promise.all([1, 2].map(() => writeCutouts(input, folder, targets.slice(0, 1), options)));
      expect(await statuses(input, folder, targets, options)).toEqual(['kept', 'written', 'off-image']);
      await write(sampleExposure({ seed: 2 }), other);
      expect(await statuses(other, folder, targets, options)).toEqual(['failed', 'failed', 'off-image']);
      expect(await statuses(other, folder, targets, { ...options, overwrite: true })).toEqual([
        'written',
        'written',
        'off-image',
      ]);
    },
  );

  it('replaces neither what a link points to nor the input', async () => {
    const [folder, outside] = [scratch(), scratch('precious')];
    writeFileSync(outside, 'mine');
    symlinkSync(outside, join(folder, 'link.fits'));
    copyFileSync(input, join(folder, 'in.fits'));
    const found = await statuses(join(folder, 'in.fits'), folder, named('link', 'in'), { size: 3, overwrite: true });
    expect(found).toEqual(['failed', 'failed']);
    expect(readFileSync(outside, 'utf8')).toBe('mine');
  });
});
