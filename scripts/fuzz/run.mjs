import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

/**
 * @typedef {object} Plan
 * @property {string} folder Holds the samples.
 * @property {number} seed
 * @property {number[]} indices
 * @property {boolean} isolate
 * @property {number} timeout The milliseconds after which a case counts as a hang.
 *
 * @typedef {'result' | 'refusal' | 'exception' | 'slow' | 'memory' | 'crash' | 'hang' | 'printed'} Outcome
 * @typedef {{ outcome: Outcome, detail?: string }} Verdict
 */

const WORKER = fileURLToPath(new URL('worker.mjs', import.meta.url));
const CASES_PER_WORKER = 1000;

/**
 * Gives a verdict for the first of the cases, and for as many more as one process survives.
 * @param {Plan} plan
 */
async function runWorker(plan) {
  const child = spawn(process.execPath, [WORKER, JSON.stringify(plan)], { stdio: ['ignore', 'pipe', 'pipe'] });
  const watchdog = setTimeout(() => child.kill('SIGKILL'), plan.timeout);
  /** @type {Verdict[]} */
  const verdicts = [];
  let printed = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    printed += text;
  });
  createInterface(child.stdout).on('line', (line) => {
    watchdog.refresh();
    verdicts.push(JSON.parse(line));
  });
  const [code, signal] = await once(child, 'close');
  clearTimeout(watchdog);
  if (code !== 0) {
    const verdict = { outcome: child.killed ? 'hang' : 'crash', detail: `${signal ?? code} ${printed}`.trim() };
    // A process that dies on its way out was damaged by a case that it seemed to survive.
    verdicts[Math.min(verdicts.length, plan.indices.length - 1)] = /** @type {Verdict} */ (verdict);
  } else if (printed) {
    verdicts[verdicts.length - 1] = { outcome: 'printed', detail: `by this case or an earlier one: ${printed}` };
  }
  return verdicts;
}

/**
 * Tries each case in a child process, which is replaced when it dies or falls silent.
 * @param {Plan} plan
 */
export async function* runCases(plan) {
  const remaining = [...plan.indices];
  while (remaining.length > 0) {
    for (const verdict of await runWorker({ ...plan, indices: remaining.slice(0, CASES_PER_WORKER) })) {
      yield { index: Number(remaining.shift()), ...verdict };
    }
  }
}
