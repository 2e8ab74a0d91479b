import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { write } from '../../lib/index.js';
import { BUNDLE, CLI } from '../../scripts/setup/typescript.mjs';
import { start } from '../support/child.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { scratchPaths } from '../support/scratch.js';

const inScratch = scratchPaths();
const MODULES = join(BUNDLE, '../main.js');
const node = (...args) => start(process.execPath, args).ended;

describe('the bundled command', () => {
  it('prints what the modules print, with the names of classes', async () => {
    const [fits, ndf] = [inScratch('coadd.fits'), inScratch('coadd.sdf')];
    await write(realisticCoadd({ cells: 2, cellSize: 20 }), fits);
    expect(await node(CLI, 'convert', fits, ndf)).toMatchObject({ code: 0 });
    for (const args of [['info', ndf, '--json'], ['diff', fits, ndf], ['--version']]) {
      const printed = await node(CLI, ...args);
      expect(printed).toMatchObject({ code: 0, stderr: '' });
      expect(printed).toEqual(await node(MODULES, ...args));
    }
  });

  it('loads neither Arrow nor crypto to describe a file', async () => {
    const [fits, spy] = [inScratch('small.fits'), inScratch('spy.cjs')];
    await write(realisticCoadd({ cells: 2, cellSize: 20 }), fits);
    const report = 'console.error([...Object.keys(require.cache), ...process.moduleLoadList].join("\\n"))';
    writeFileSync(spy, `process.on('exit', () => ${report});`);
    const { code, stderr } = await node('--require', spy, CLI, 'info', fits);
    expect(code).toBe(0);
    expect(stderr).toContain('starplate.node');
    expect(stderr).not.toMatch(/apache-arrow|NativeModule crypto$/m);
  });

  it('has bytecode that this Node accepts', () => {
    const cachedData = readFileSync(join(BUNDLE, '../bundle.bytecode'));
    expect(new Script(readFileSync(BUNDLE, 'utf8'), { cachedData }).cachedDataRejected).toBe(false);
  });

  it('carries the licences of the packages in it', () => {
    expect(readFileSync(BUNDLE, 'utf8')).toMatch(/^zod\n\nMIT License/m);
  });
});
