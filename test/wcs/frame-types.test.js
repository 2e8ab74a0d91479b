import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { start } from '../support/child.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

test('the compiler refuses to join the wrong frames, and lets a transform be awaited', async () => {
  const options = '--ignoreConfig --noEmit --strict --skipLibCheck --target es2022 --module nodenext --types node';
  const compiler = path('../../node_modules/typescript/bin/tsc');
  const run = await start(process.execPath, [compiler, ...options.split(' '), path('frame-types.ts')]).ended;
  expect(run).toMatchObject({ code: 0, stdout: '' });
});
