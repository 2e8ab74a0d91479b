// npm run fuzz [-- OPTIONS]: reads, uses and rewrites damaged files. Each must give a result or a StarplateError.
//   --count N      how many (10000)          --seed N     which series (1)
//   --index N,N    only these cases          --isolate    read with the isolate option
//   --save FOLDER  keep the files that fail  --timeout S  the seconds after which a case has hung (20)
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { makeCase } from './mutations.mjs';
import { runCases } from './run.mjs';
import { writeSamples } from './samples.mjs';

const { values } = parseArgs({
  options: {
    count: { type: 'string', default: '10000' },
    seed: { type: 'string', default: '1' },
    index: { type: 'string' },
    isolate: { type: 'boolean', default: false },
    save: { type: 'string' },
    timeout: { type: 'string', default: '20' },
  },
});
const seed = Number(values.seed);
const indices = values.index?.split(',').map(Number) ?? [...Array(Number(values.count)).keys()];
const folder = mkdtempSync(join(tmpdir(), 'starplate-fuzz-'));
const plan = { folder, seed, indices, isolate: values.isolate, timeout: 1000 * Number(values.timeout) };

/** @type {Record<string, Record<string, number>>} */
const counts = {};
try {
  await writeSamples(folder);
  for await (const { index, outcome, detail = '' } of runCases(plan)) {
    const { sample, mutation, makeBytes } = makeCase(folder, seed, index);
    const row = counts[extname(sample)] ?? {};
    counts[extname(sample)] = { ...row, [outcome]: (row[outcome] ?? 0) + 1 };
    const isFailure = outcome !== 'result' && outcome !== 'refusal';
    if (isFailure || values.index) console.error(`case ${index} (${sample}, ${mutation}): ${outcome} ${detail}`);
    if (!isFailure) continue;
    process.exitCode = 1;
    if (values.save) {
      mkdirSync(values.save, { recursive: true });
      writeFileSync(join(values.save, `${seed}-${index}-${sample}`), makeBytes());
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.log(JSON.stringify(counts));
