import type { WriteOptions } from '../../archive/file-access.js';
import { isWholeArrayCard } from '../../archive/opaque-metadata.js';
import { FormatError, WcsError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import type { Operation } from '../../core/operation.js';
import type { Shape } from '../../core/shape.js';
import { isGridCard } from '../../formats/fits/archive/keywords.js';
import { HdsStructure } from '../../formats/hds/structure.js';
import { MAX_DIMENSIONS } from '../../formats/hds/types.js';
import { settleTree } from '../../formats/hds/write.js';
import { writeHdsTree } from '../../formats/hds/write-tree.js';
import type { OutputFile } from '../../formats/io/output-file.js';
import { converted } from '../../formats/ndf/conversion.js';
import { Ndf } from '../../formats/ndf/model/ndf.js';
import { STANDARD_DOMAINS, storeWcs } from '../../formats/ndf/wcs/frame-sets.js';
import { keepPixelAxes } from '../../formats/ndf/wcs/projection.js';
import { EncodedArray } from '../../formats/ndf/write/encoded-array.js';
import { upTo } from '../../wcs/ast/fields.js';
import { loadFrameSet } from '../../wcs/ast/load.js';
import { type AstFrameSet, BASE } from '../../wcs/ast/objects.js';
import { hasMainWcs, withEveryAxis } from '../../wcs/fits/checked-header.js';
import { frameSetFromHeader } from '../../wcs/fits/fits-chan.js';
import type { FitsCube, FitsPlane } from './fits-cube.js';
import { applyQualityCards } from './quality-cards.js';
import { withoutTables, withTabulatedAxes } from './read-tables.js';
import { storedFrameSetText } from './wcs-cards.js';

/** Writes a cube as a plain NDF, with no tree. */
export async function writeAsNdf(
  cube: FitsCube,
  output: OutputFile,
  path: string,
  options: WriteOptions,
  operation: Operation,
): Promise<void> {
  const { data, variance, quality } = cube;
  const { shape } = data.array;
  if (shape.length > MAX_DIMENSIONS) {
    throw new FormatError('UNSUPPORTED', `it has ${shape.length} axes, and an NDF has ${MAX_DIMENSIONS} at most`);
  }
  const origin = originOf(data.header, shape);
  const encode = (plane: FitsPlane) => new EncodedArray(storable(plane, operation), origin, plane.blank, options);
  const arrays = [data, variance].flatMap((plane) => (plane ? encode(plane) : []));
  const ndf = new Ndf(new HdsStructure('NDF', { DATA_ARRAY: arrays[0]!.structure }));
  if (variance) ndf.structure.set('VARIANCE', arrays[1]!.structure);
  if (quality) {
    ndf.setQuality(quality.array, { compression: options.compressionOptions });
    applyQualityCards(quality.header, ndf);
  }
  describe(ndf, cube, operation);

  const tree = settleTree(ndf.structure, path, { rootName: options.rootName });
  await writeHdsTree(tree, output, operation);
  const mended = arrays.filter((array) => array.mend());
  if (mended.some(({ genuine }) => genuine)) {
    operation.warn('BAD_VALUE', "some of its pixels equal Starlink's bad value, and have become bad pixels");
  }
  if (mended.some(({ genuine }) => !genuine)) await writeHdsTree(tree, output, operation);
}

/** With no tree to say that an array was uint64, its large values must not be left to look negative. */
function storable({ array, blank }: FitsPlane, operation: Operation): FitsPlane['array'] {
  if (array.dtype !== 'uint64') return array;
  if (blank !== null && blank >= 2n ** 63n) {
    throw new FormatError('UNSUPPORTED', `an NDF has no unsigned 64-bit type, and its BLANK of ${blank} fits no other`);
  }
  operation.warn('TYPE_CHANGED', 'an NDF has no unsigned 64-bit type, so the pixels are stored as signed ones');
  return converted(array, 'int64');
}

export function originOf(header: Header, shape: Shape): Shape {
  return shape.map((_, axis) => {
    const first = header.getNumber(`LBOUND${shape.length - axis}`);
    return first !== undefined && Number.isInteger(first) && Math.abs(first) < 2 ** 52 ? first : 1;
  });
}

function describe(ndf: Ndf, cube: FitsCube, operation: Operation): void {
  const header = cube.data.header.copy();
  ndf.title = header.getString('TITLE') ?? header.getString('OBJECT') ?? null;
  ndf.label = header.getString('LABEL') ?? null;
  ndf.units = header.getString('BUNIT') ?? null;
  header.delete(/^(BUNIT|LABEL|TITLE)$/);
  const frames = framesOf(cube, operation);
  if (frames) {
    addAxes(ndf, frames);
    const hasOwnFrames = frames.frames().some(({ domain }) => !STANDARD_DOMAINS.includes(domain));
    if (hasOwnFrames) ndf.structure.set('WCS', storeWcs(frames, ndf.shape.length));
  }
  const keepsWcsCards = !frames && hasMainWcs(header);
  if (frames) header.delete(isGridCard);
  else if (!keepsWcsCards) header.delete(/^LBOUND\d$/);
  // Cards that a later cut would make false are kept with the shape that they were true of.
  if (keepsWcsCards || [...header].some(isWholeArrayCard)) {
    for (const [axis, length] of ndf.shape.toReversed().entries()) header.set(`NAXIS${axis + 1}`, length);
  }
  if (header.length > 0) ndf.fits = header;
}

export function framesOf({ data: { array, header }, tables }: FitsCube, operation: Operation): AstFrameSet | null {
  const { shape } = array;
  const text = storedFrameSetText(header, shape, tables);
  if (text !== null) return loadFrameSet(text, operation.limits);
  const sized = withEveryAxis(header, shape.toReversed());
  try {
    const frames = frameSetFromHeader(withoutTables(sized), (code, message) => operation.warn(code, message));
    return frames && withPixelAxes(withTabulatedAxes(frames, sized, tables), shape.length);
  } catch (error) {
    if (!(error instanceof WcsError)) throw error;
    operation.warn('WCS_UNREADABLE', `its WCS cannot be read, so it is kept only as cards: ${error.message}`);
    return null;
  }
}

/** A header may describe more axes than its array has. Each of those has the one pixel. */
function withPixelAxes(frames: AstFrameSet, count: number): AstFrameSet {
  const { axisCount } = frames.frame(BASE);
  if (axisCount < count) throw new WcsError(`it describes ${axisCount} axes of ${count}`);
  return keepPixelAxes(frames, upTo(count));
}

/** An NDF keeps a frame of the domain AXIS only as the coordinates along each of its axes. */
function addAxes(ndf: Ndf, frames: AstFrameSet): void {
  const index = frames.frames().findIndex(({ domain }) => domain === 'AXIS') + 1;
  const dims = ndf.shape.toReversed();
  if (index === 0 || frames.frame(index).axisCount !== dims.length) return;
  const [frame, mapping] = [frames.frame(index), frames.mapping(BASE, index)];
  const axes = dims.map((length, axis) => {
    const points = dims.map((_, other) => Float64Array.from({ length }, (__, at) => (other === axis ? at + 1 : 1)));
    const text = (name: string) => (frame.test(`${name}(${axis + 1})`) ? frame.get(`${name}(${axis + 1})`) : null);
    return { centres: mapping.transform(points)[axis]!.slice(), label: text('Label'), units: text('Unit') };
  });
  ndf.setAxes(axes.reverse());
}
