import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, release, totalmem, type } from 'node:os';

/** @typedef {import('./bench.mjs').Row & import('./bench.mjs').Figures} Result */

/** @param {import('./bench.mjs').Bench} bench */
export async function describeMachine({ python }) {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return [
    `${cpus()[0]?.model}, ${availableParallelism()} CPUs, ${memory}, ${type()} ${release()}`,
    `Node ${process.versions.node}, ${await python.call('versions')}`,
    `Load average at the start: ${loadavg()[0]?.toFixed(2)}`,
  ].join('\n');
}

/** The time for which a virtual machine's host has kept it waiting so far, and all CPU time, in ticks. */
function cpuTicks() {
  const [line = ''] = existsSync('/proc/stat') ? readFileSync('/proc/stat', 'utf8').split('\n') : [];
  const ticks = line.split(/ +/).slice(1, 9).map(Number);
  return { stolen: ticks[7] ?? 0, all: ticks.reduce((sum, each) => sum + each, 0) };
}

/** Returns a function that tells how much of the time since was lost to the host. That slows two threads the most. */
export function watchHost() {
  const before = cpuTicks();
  return () => {
    const { stolen, all } = cpuTicks();
    return `The host took ${((100 * (stolen - before.stolen)) / (all - before.all) || 0).toFixed(1)}% of the CPU time.`;
  };
}

/** @param {Result} result */
export function isMet({ target, ours: [ours = Number.NaN], theirs, condition }) {
  if (!target) return true;
  const isInRange = 'faster' in target ? theirs / ours >= target.faster : ours / theirs <= target.atMost;
  return isInRange && condition?.holds !== false;
}

/** @param {number} value */
export function round(value) {
  return value >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

/** @param {Result} result */
function judge(result) {
  const { target, theirs } = result;
  const [ours = Number.NaN] = result.ours;
  const verdict = isMet(result) ? 'met' : 'MISSED';
  if (target && 'atMost' in target) return [`${round(ours / theirs)} of it`, `at most ${target.atMost}`, verdict];
  return [`${round(theirs / ours)}x as fast`, ...(target ? [`${target.faster}x`, verdict] : ['', ''])];
}

/**
 * A Markdown table, with the conditions and notes below it.
 * @param {Result[]} results
 * @param {number[]} threads
 */
export function formatTable(results, threads) {
  const counts = threads.map((count) => (count === 1 ? '1 thread' : `${count} threads`));
  const head = ['Operation', 'Peer', 'Its figure', ...counts, 'Ratio', 'Target', 'Verdict'];
  const body = results.map((result) => {
    const figures = [result.theirs, ...threads.map((_, index) => result.ours[index])];
    const cells = figures.map((value) => (value === undefined ? '' : `${round(value)} ${result.unit}`));
    return [result.title, result.peer, ...cells, ...judge(result)];
  });
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((cells) => Number(cells[column]?.length))));
  const lines = [head, widths.map((width) => '-'.repeat(width)), ...body].map(
    (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`,
  );
  const remarks = results.flatMap(({ title, condition, note }) => {
    const texts = [condition && `${condition.text} (${condition.holds ? 'met' : 'MISSED'})`, note];
    return texts.flatMap((text) => (text ? [`- ${title}: ${text}`] : []));
  });
  return [...lines, '', ...remarks].join('\n');
}
