import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { write } from '../../lib/index.js';
import { BUNDLE, CLI, DIST } from '../../scripts/setup/typescript.mjs';
import { runScript, start } from '../support/child.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { scratchPaths } from '../support/scratch.js';

const inScratch = scratchPaths();
const node = (...args) => start(process.execPath, args).ended;

describe('the bundled library', () => {
  const { exports } = JSON.parse(readFileSync(join(DIST, '../package.json'), 'utf8'));
  const entries = Object.values(exports).flatMap((entry) => entry.default ?? []);

  it.each(entries)('%s loads alone, and exports what its source does under the same names', async (entry) => {
    const namesIn = (module) => Object.fromEntries(Object.entries(module).map(([key, { name }]) => [key, `${name}`]));
    const url = JSON.stringify(pathToFileURL(join(DIST, '..', entry)));
    const { stdout, stderr } = await node(
      '-e',
      `import(${url}).then(${namesIn}).then(JSON.stringify).then(console.log)`,
    );
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual(namesIn(await import(join(DIST, '..', entry.replace('dist', 'lib')))));
  });

  it("has zod's messages and its licence", async () => {
    const source =
      'try { new starplate.Image([[1]], { obsInfo: { instrument: 3 } }); } catch (error) { console.log(error.message); }';
    expect((await runScript(source)).stdout).toContain('expected string, received number');
    const chunks = readdirSync(join(DIST, 'chunks')).map((name) => readFileSync(join(DIST, 'chunks', name), 'utf8'));
    expect(chunks.join('\n')).toMatch(/^zod\n\nMIT License/m);
  });
});

describe('the bundled command', () => {
  it('prints what the source does, with the names of classes', async () => {
    const [fits, ndf, coadd] = [
      inScratch('coadd.fits'),
      inScratch('coadd.sdf'),
      realisticCoadd({ cells: 2, cellSize: 20 }),
    ];
    await write(coadd, fits);
    expect(await node(CLI, 'convert', fits, ndf)).toMatchObject({ code: 0, stderr: '' });
    expect(await node(CLI, 'diff', fits, ndf)).toMatchObject({ code: 0, stderr: '' });
    expect(JSON.parse((await node(CLI, 'info', ndf, '--json')).stdout)).toMatchObject({
      type: 'CellCoadd',
      parts: { patch: String(coadd.patch), psf: String(coadd.psf), provenance: String(coadd.provenance) },
    });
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
