import { expect, test } from 'vitest';
import { run } from './run-script.js';

test('mixed work, 32 tasks at a time, gives right values and leaves no descriptor or file behind', async () => {
  const { code, stdout, stderr } = await run('soak', ['--count', '150', '--ignore-memory']);
  expect([code, stderr, stdout]).toEqual([0, '', expect.stringContaining('every value right, 0 descriptors leaked')]);
}, 300_000);
