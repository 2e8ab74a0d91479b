import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { read, toBytes } from '../../lib/index.js';
import { start } from '../support/child.js';
import { readJson } from '../support/corpus.js';
import { compileAsUser, ROOT } from '../support/project.js';
import { startRedis } from '../support/redis.js';
import { scratchPaths } from '../support/scratch.js';
import { writeExampleFiles } from './files.js';
import { PAGES } from './pages.js';

const scratch = scratchPaths();
const folder = scratch();
const blocksIn = (languages) =>
  PAGES.flatMap(({ path, blocks }) =>
    blocks
      .filter(({ language }) => languages.test(language))
      .map(({ code, line, language }) => ({ code, name: `${basename(path, '.md')}-${line}.${language}` })),
  );
const EXAMPLES = blocksIn(/^[tj]s$/);
const CONTROLS = [
  {
    name: 'mistyped.ts',
    code: "import { Box } from 'starplate';\nexport const text: string = Box.fromShape([1, 1]).area;",
  },
  { name: 'untrue.js', code: 'export {};\nMath.PI; // => 3.15' },
];

let redis;
let compilerMessages;
let failures;

const fileServer = createServer(({ url }, response) => {
  response.end(readFileSync(join(folder, 'files', basename(new URL(url, 'http://127.0.0.1').pathname))));
});

/** Points an example at the servers of this test, and turns each `expression; // => value` into a check. */
function toSource({ name, code }) {
  const local = code
    .replaceAll('https://example.org', `http://127.0.0.1:${fileServer.address().port}`)
    .replaceAll('redis://localhost', redis.url);
  if (/:\/\/(?!(\S+@)?127\.0\.0\.1:)/.test(local)) throw new Error(`${name} names a host other than the examples' own`);
  const checked = local.replace(/^( *)(.+); +\/\/ => (.+)$/gm, (_, indent, expression, comment) => {
    return `${indent}shows(${expression}, ${JSON.stringify(comment)});`;
  });
  if (checked.includes('// =>')) throw new Error(`${name} shows a result that does not follow a whole statement`);
  return checked;
}

beforeAll(async () => {
  await writeExampleFiles(join(folder, 'files'));
  await once(fileServer.listen(0, '127.0.0.1'), 'listening');
  redis = await startRedis();
  const all = [...EXAMPLES, ...CONTROLS];
  compilerMessages = await compileAsUser(folder, {
    'shows.d.ts': 'declare function shows(value: unknown, comment: string): void;',
    ...Object.fromEntries(all.map((example) => [example.name, toSource(example)])),
  });
  const names = all.map(({ name }) => name);
  const run = await start(process.execPath, [join(ROOT, 'test/docs/run-examples.js'), folder, ...names]).ended;
  expect(run).toMatchObject({ code: 0, stderr: '' });
  failures = readJson(join(folder, 'failures.json'));
});

afterAll(async () => {
  fileServer.close();
  await redis?.stop();
});

test('every block of code is in a language that is known here', () => {
  expect(blocksIn(/^(?!(ts|js|json|console|sh|csv|text)$)/)).toEqual([]);
});

test('the examples compile under strict type checking, and a mistyped one does not', () => {
  expect(EXAMPLES.length).toBeGreaterThan(20);
  expect(compilerMessages).toEqual([expect.stringMatching(/^mistyped\.ts\(2,/)]);
});

test.each(EXAMPLES.map(({ name }) => name))('%s runs, and gives the results that it shows', (name) => {
  expect(failures[name]).toBeNull();
});

test('an example that shows a wrong result fails', () => {
  expect(failures['untrue.js']).toMatch(/3\.14\d+ is shown as 3\.15/);
});

test('the tree that the manual shows is what Starplate writes', async () => {
  const [{ code }] = blocksIn(/^json$/).filter(({ name }) => name.startsWith('files-'));
  const written = await toBytes(await read(Buffer.from(code)), { format: 'json' });
  expect(Buffer.from(written).toString()).toBe(code.replace(/\s/g, ''));
});

test('the terminal sessions print what they show', async () => {
  const lines = blocksIn(/^console$/).flatMap(({ code }) => code.trimEnd().split('\n'));
  const commands = lines.filter((line) => line.startsWith('$ ')).map((line) => line.slice(2));
  const script = ['starplate() { "$NODE" "$MAIN" "$@"; }', ...commands].join('\n');
  const env = { ...process.env, NODE: process.execPath, MAIN: join(ROOT, 'dist/cli/starplate.cjs') };
  const { stdout, stderr } = await start('sh', ['-c', script], { cwd: scratch(), env }).ended;
  expect(commands.length).toBeGreaterThan(0);
  expect(stderr + stdout).toBe(`${lines.filter((line) => !line.startsWith('$ ')).join('\n')}\n`);
});
