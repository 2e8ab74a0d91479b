// Tries damaged files one after another, and prints a line of JSON for each. Started by run.mjs.
import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import * as starplate from '../../dist/index.js';
import { makeCase } from './mutations.mjs';

const MAX_CPU_SECONDS = 2;
const MAX_GROWTH_BYTES = 400 * 2 ** 20;
/** @type {starplate.FormatName[]} */
const FORMATS = ['fits', 'ndf', 'fits', 'ndf', 'json'];
const quiet = { onWarning() {} };

/** @param {unknown} error */
const isRefusal = (error) => error instanceof starplate.StarplateError && error.code !== 'INTERNAL';

/**
 * What a service might go on to do with an upload.
 * @param {starplate.Serializable} object
 * @param {starplate.FormatName} format
 * @returns {(() => unknown)[]}
 */
function usesOf(object, format) {
  const point = { x: 160, y: 110 };
  const bbox = starplate.Box.fromShape([4, 4], { start: [point.y, point.x] });
  const image = object instanceof starplate.GeneralizedImage ? object : null;
  const product = object instanceof starplate.CellCoadd || object instanceof starplate.VisitImage ? object : null;
  return [
    () => inspect(object),
    () => image?.projection?.skyToPixel(image.projection.pixelToSky(point)),
    () => image?.subset(bbox).copy(),
    () => object instanceof starplate.MaskedImage && object.mask.get('BAD'),
    () => product?.psf.computeStellarImage(point),
    () => product?.backgrounds.get('sky')?.field.render(bbox),
    () => object instanceof starplate.CellCoadd && object.provenance?.contributions,
    () => object instanceof starplate.Field && [object.evaluate(point), object.render(bbox)],
    () => starplate.toBytes(object, { format, ...quiet }),
  ];
}

/**
 * @param {Uint8Array} bytes
 * @param {number} index
 * @returns {Promise<import('./run.mjs').Verdict>}
 */
async function judge(bytes, index) {
  try {
    const object = await starplate.read(bytes, { ...quiet, ...(isolate && { isolate: { timeout: timeout / 2 } }) });
    for (const use of usesOf(object, FORMATS[index % FORMATS.length] ?? 'fits')) {
      await (async () => use())().catch((error) => isRefusal(error) || Promise.reject(error));
    }
    return { outcome: 'result' };
  } catch (error) {
    if (isRefusal(error)) return { outcome: 'refusal', detail: String(error) };
    return { outcome: 'exception', detail: inspect(error) };
  }
}

/** @type {import('./run.mjs').Plan} */
const { folder, seed, indices, isolate, timeout } = JSON.parse(process.argv[2] ?? '');
const idleBytes = process.memoryUsage.rss();

for (const index of indices) {
  const bytes = makeCase(folder, seed, index).makeBytes();
  const before = process.cpuUsage();
  let verdict = await judge(bytes, index);
  const { user, system } = process.cpuUsage(before);
  const [seconds, growth] = [(user + system) / 1e6, process.resourceUsage().maxRSS * 1024 - idleBytes];
  if (seconds > MAX_CPU_SECONDS) verdict = { outcome: 'slow', detail: `${seconds} s of CPU` };
  if (growth > MAX_GROWTH_BYTES) verdict = { outcome: 'memory', detail: `${Math.round(growth / 2 ** 20)} MiB` };
  // Not buffered, since the next case may end the process.
  writeSync(1, `${JSON.stringify(verdict)}\n`);
  // The peak cannot be reset, so the next case needs a new process.
  if (growth > MAX_GROWTH_BYTES) break;
}
