// One read or conversion in a process of its own: node child.mjs IN [OUT]. Prints its time and memory as JSON.
import { existsSync, readFileSync } from 'node:fs';
import { convert, read } from 'starplate';

/** Linux's `maxRSS` starts at that of the parent process, so its other record is used. */
function peakBytes() {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/^VmHWM:\s*(\d+)/m.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

const [input = '', output] = process.argv.slice(2);
const idle = process.memoryUsage.rss();
const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
const isRefused = await (output ? convert(input, output) : read(input)).then(
  () => false,
  (error) => error.code === 'LIMIT' || Promise.reject(error),
);
const [time, { user, system }] = [performance.now() - start, process.cpuUsage(cpuBefore)];
console.log(JSON.stringify({ isRefused, time, user: user / 1000, system: system / 1000, idle, peak: peakBytes() }));
