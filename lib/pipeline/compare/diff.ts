import type { Input } from '../../archive/file-access.js';
import type { Serializable } from '../../archive/registry.js';
import { sizeOf } from '../../core/shape.js';
import type { FitsHdu } from '../../formats/fits/hdu.js';
import { chooseStructure } from '../../formats/ndf/read/open-ndf.js';
import { type Contents, isArchive, type Main, withContents } from '../contents.js';
import { Comparison, type Difference, type DiffOptions } from './comparison.js';
import { compareHds, compareUnmodelled } from './hds.js';
import { compareCubes, compareObjects } from './objects.js';
import { compareHeaders } from './trees.js';

/** An object, or a file with whatever it holds. */
type Side = { readonly main: Main; readonly file: Contents | null };

/**
 * Lists the ways in which two files or objects differ, whatever their containers: none if they are the same. Pixels
 * are compared where the boxes overlap, in constant memory; mask planes by name; and a WCS by the positions it gives.
 */
export async function diff(
  first: Input | Serializable,
  second: Input | Serializable,
  options: DiffOptions = {},
): Promise<Difference[]> {
  const comparison = new Comparison(options);
  await withSide(first, options, (a) =>
    withSide(second, options, async (b) => {
      const [ours, theirs] = [await plainHdusOf(a, options), await plainHdusOf(b, options)];
      const areBothPlain = ours.length > 0 && theirs.length > 0;
      const areBothHds = a.file?.format === 'ndf' && b.file?.format === 'ndf';
      const haveNoImage = 'refusal' in a.main && 'refusal' in b.main;
      if (!haveNoImage || !(areBothPlain || areBothHds)) await compareMains(comparison, a.main, b.main);
      if (areBothHds) return compareRestOfHds(comparison, [a.file!, b.file!], haveNoImage, options);
      if (areBothPlain) return compareOtherHdus(comparison, [a, b], [ours, theirs]);
      const [{ file, main }, hdus] = ours.length > 0 ? [a, ours] : [b, theirs];
      const others = otherHdus(main, hdus).size;
      if (others === 0) return;
      comparison.operation.warn(
        'LEFT_OUT',
        `${file!.name}: ${others} more of its HDUs were not compared. Choose one with --hdu.`,
      );
    }),
  );
  return comparison.differences;
}

function withSide(
  given: Input | Serializable,
  options: DiffOptions,
  use: (side: Side) => Promise<void>,
): Promise<void> {
  if (typeof given === 'object' && given !== null && 'serialize' in given)
    return use({ main: { object: given }, file: null });
  return withContents(given, options, async (file) => use({ main: await file.main(), file }));
}

async function compareMains(comparison: Comparison, first: Main, second: Main): Promise<void> {
  if ('refusal' in first) throw first.refusal;
  if ('refusal' in second) throw second.refusal;
  if ('object' in first && 'object' in second) return compareObjects(comparison, first.object, second.object);
  if ('cube' in first && 'cube' in second) return compareCubes(comparison, first.cube, second.cube);
  const [a, b] = [first, second].map((main) =>
    'object' in main ? main.object.constructor.name : 'a cube or a spectrum',
  );
  comparison.report('type', 'type', `${a} vs ${b}`);
}

async function compareRestOfHds(
  comparison: Comparison,
  files: Contents[],
  isWhole: boolean,
  { component }: DiffOptions,
): Promise<void> {
  const [first, second] = [(await files[0]!.hds()).root, (await files[1]!.hds()).root];
  if (isWhole) await compareHds(comparison, first, second);
  else await compareUnmodelled(comparison, chooseStructure(first, component), chooseStructure(second, component));
}

/** The HDUs of a FITS file that has no tree, unless the caller has chosen one. */
async function plainHdusOf({ file }: Side, { hdu }: DiffOptions): Promise<FitsHdu[]> {
  if (file?.format !== 'fits' || hdu !== undefined || isArchive([await file.fits().hdu(0)])) return [];
  return file.hdus();
}

/** By their order, the HDUs with data that are no part of the main image or cube. */
function otherHdus(main: Main, hdus: readonly FitsHdu[]): Map<string, FitsHdu> {
  const withData = hdus.filter(({ kind, shape }) => kind !== 'empty' && sizeOf(shape) > 0);
  let images = 'refusal' in main ? 0 : 1;
  if ('object' in main && 'mask' in main.object) images = 3;
  const used = withData.filter(({ kind }) => kind === 'image').slice(0, images);
  const names =
    'cube' in main
      ? [main.cube.variance && 'VARIANCE', main.cube.quality && 'QUALITY', ...main.cube.tables.map(({ name }) => name)]
      : [];
  const others = withData.filter((hdu) => !used.includes(hdu) && !names.includes(hdu.name));
  const seen = new Map<string, number>();
  return new Map(
    others.map((hdu) => {
      const name = hdu.name ? `${hdu.name},${hdu.version}` : String(hdu.index);
      seen.set(name, (seen.get(name) ?? 0) + 1);
      return [`HDU ${name}${seen.get(name) === 1 ? '' : ` (${seen.get(name)})`}`, hdu];
    }),
  );
}

async function compareOtherHdus(
  comparison: Comparison,
  [a, b]: [Side, Side],
  [ours, theirs]: FitsHdu[][],
): Promise<void> {
  for (const [path, own, other] of comparison.paired(
    'parts',
    '',
    otherHdus(a.main, ours!),
    otherHdus(b.main, theirs!),
  )) {
    if (!comparison.same('type', path, own.kind, other.kind)) continue;
    comparison.prefix = `${path}/`;
    if (own.kind === 'image') {
      await compareMains(
        comparison,
        await a.file!.main({ hdu: own.index! }),
        await b.file!.main({ hdu: other.index! }),
      );
    } else {
      const [first, second] = [own, other].map(({ header }) => header.copy().delete(/^(CHECKSUM|DATASUM|DATE)$/));
      compareHeaders(comparison, 'header', 'header', first!, second!);
      const isSame = Buffer.compare((await own.readStored()).data, (await other.readStored()).data) === 0;
      if (!isSame) comparison.report('parts', 'data', 'the stored bytes differ');
    }
    comparison.prefix = '';
  }
}
