import { existsSync, rmSync, statSync } from 'node:fs';
import { Box, cutouts, MaskedImage, NdArray, write } from 'starplate';
import { FitsCompressionOptions } from 'starplate/fits';
import { round } from '../report.mjs';
import { planesOf, SHAPE, seededRandom } from '../work.mjs';

/**
 * @typedef {import('../bench.mjs').Bench} Bench
 * @typedef {import('../bench.mjs').Row} Row
 * @typedef {keyof typeof FORMS} Form
 */

const STAMP_COUNT = 1000;
const STAMP_SIZE = 64;

/** The forms in which the image is stored. peers.py has the peers' options under the same names. */
export const FORMS = {
  gzip: { peer: 'cfitsio', suffix: 'fits', options: {} },
  rice: { peer: 'cfitsio', suffix: 'fits', options: { compression: FitsCompressionOptions.LOSSY } },
  plain: { peer: 'cfitsio', suffix: 'fits', options: { compression: null } },
  ndf: { peer: 'h5py', suffix: 'sdf', options: {} },
  deflated: { peer: 'h5py', suffix: 'sdf', options: { compressionOptions: {} } },
};

/**
 * @param {Bench} bench
 * @param {Form} form
 */
function pathsOf(bench, form) {
  const { suffix } = FORMS[form];
  return { ours: bench.path(`ours-${form}.${suffix}`), theirs: bench.path(`theirs-${form}.${suffix}`) };
}

/**
 * The path of our file in this form, which is written if no row has done so.
 * @param {Bench} bench
 * @param {Form} form
 */
export async function ourFile(bench, form) {
  const { ours } = pathsOf(bench, form);
  if (!existsSync(ours)) await write(await bench.exposure(), ours, FORMS[form].options);
  return ours;
}

/**
 * @param {Bench} bench
 * @param {Form} form
 */
async function theirFile(bench, form) {
  const { theirs } = pathsOf(bench, form);
  await bench.exposure();
  if (!existsSync(theirs)) await bench.python.call('write', form, theirs);
  return theirs;
}

/**
 * @typedef {(bench: Bench, paths: { ours: string, theirs: string }) => Promise<{ text: string, holds: boolean }>} Check
 * @param {number} percent
 * @returns {Check}
 */
function atMostLargerBy(percent) {
  return async (_, paths) => {
    const [ours, theirs] = [statSync(paths.ours).size / 1e6, statSync(paths.theirs).size / 1e6];
    const text = `${round(ours)} MB against ${round(theirs)} MB; at most ${percent}% larger`;
    return { text, holds: ours <= theirs * (1 + percent / 100) };
  };
}

/** @type {Check} */
async function sameErrorBound({ python }, { ours, theirs }) {
  const ratio = await python.call('ratio_of_steps', ours, theirs);
  const text = `every pixel is within half a step, and no row's step is over ${ratio.toFixed(6)} of cfitsio's`;
  return { text, holds: ratio <= 1.00001 };
}

/**
 * @param {Form} form
 * @param {string} title
 * @param {Row['target']} target
 * @param {Check} [check]
 * @returns {Row}
 */
function writeRow(form, title, target, check) {
  const name = `write-${form}`;
  const { peer, options } = FORMS[form];
  /** @param {Bench} bench */
  async function measure(bench) {
    const exposure = await bench.exposure();
    const paths = pathsOf(bench, form);
    const figures = await bench.race({
      fileOperation: name,
      // Both sides write a new file, and neither waits for the disk.
      reset: () => rmSync(paths.ours, { force: true }),
      ours: () => write(exposure, paths.ours, options),
      theirs: () => bench.python.call('write', form, paths.theirs),
      verify: () => bench.python.call('expect_planes_in', form, [paths.ours, paths.theirs]),
    });
    return { ...figures, condition: await check?.(bench, paths) };
  }
  return { name, title, peer, target, measure };
}

/**
 * Each side reads the file that it wrote, or without `ownFiles` both read ours.
 * @param {Form} form
 * @param {string} title
 * @param {Row['target']} target
 * @returns {Row}
 */
function readRow(form, title, target, { ownFiles = true } = {}) {
  const name = `read-${form}${ownFiles ? '' : '-ours'}`;
  /** @param {Bench} bench */
  async function measure(bench) {
    const ours = await ourFile(bench, form);
    const theirs = ownFiles ? await theirFile(bench, form) : ours;
    return bench.race({
      fileOperation: name,
      ours: () => MaskedImage.read(ours),
      theirs: () => bench.python.call('read', form, theirs),
      verify: async (exposure) => {
        // Two lossy files differ, so values are compared as read from one.
        if (form === 'rice') await bench.python.call('read', form, ours);
        await bench.python.expectSame(planesOf(exposure));
      },
    });
  }
  return { name, title, peer: FORMS[form].peer, target, measure };
}

/** @param {Bench} bench */
async function measureCutouts(bench) {
  const [ours, theirs] = [await ourFile(bench, 'gzip'), await theirFile(bench, 'gzip')];
  const random = seededRandom(2);
  /** @param {number} length */
  const startWithin = (length) => Math.floor(random() * (length - STAMP_SIZE));
  const boxes = Array.from({ length: STAMP_COUNT }, () =>
    Box.fromShape([STAMP_SIZE, STAMP_SIZE], { start: [startWithin(SHAPE[0]), startWithin(SHAPE[1])] }),
  );
  const starts = boxes.map(({ start }) => start);
  return bench.race({
    fileOperation: 'cutouts',
    ours: async () => {
      const stamps = [];
      for await (const { index, stamp } of cutouts(ours, boxes)) stamps[index] = /** @type {MaskedImage} */ (stamp);
      return stamps;
    },
    theirs: () => bench.python.call('cutouts', theirs, starts, STAMP_SIZE),
    verify: (stamps) => {
      const planes = stamps.map(planesOf);
      return bench.python.expectSame([0, 1, 2].map((plane) => stack(planes.flatMap((stamp) => stamp[plane] ?? []))));
    },
  });
}

/** @param {NdArray[]} arrays Of one shape and dtype. */
function stack(arrays) {
  const { shape, dtype } = /** @type {NdArray} */ (arrays[0]);
  const all = NdArray.zeros([arrays.length, ...shape], dtype);
  for (const [index, array] of arrays.entries()) all.pick(index).assign(array);
  return all;
}

/** @type {Row[]} */
export const FILE_ROWS = [
  writeRow('gzip', 'Write FITS, GZIP_2', { faster: 4 }, atMostLargerBy(2)),
  readRow('gzip', 'Read FITS, GZIP_2', { faster: 3 }),
  readRow('gzip', 'The same, both reading our file', null, { ownFiles: false }),
  writeRow('rice', 'Write FITS, RICE', { faster: 2 }, sameErrorBound),
  readRow('rice', 'Read FITS, RICE', { faster: 2 }),
  writeRow('plain', 'Write plain FITS', { faster: 1.5 }),
  readRow('plain', 'Read plain FITS', { faster: 2 }),
  writeRow('ndf', 'Write NDF', { atMost: 1.5 }),
  readRow('ndf', 'Read NDF', { atMost: 1.3 }),
  writeRow('deflated', 'Write deflated NDF', { faster: 4 }, atMostLargerBy(5)),
  { name: 'cutouts', title: '1,000 cutouts', peer: 'cfitsio', target: { faster: 10 }, measure: measureCutouts },
];
