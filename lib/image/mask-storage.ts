import { planBands, withBand } from '../core/bands.js';
import type { IntegerDType } from '../core/dtype.js';
import { FormatError } from '../core/errors.js';
import { type ArraySource, type BlockGrid, LazyArray } from '../core/lazy-array.js';
import type { NdArray } from '../core/ndarray.js';
import { formatShape, type Shape, sameShape } from '../core/shape.js';
import { type BitMode, type BitMove, maskBits } from '../native/mask-bits.js';
import { MaskSchema } from './mask-schema.js';

// In memory a mask is (y, x, element). Files hold it as (element, y, x), or split into int32 images of 31 planes.

const PLANES_PER_IMAGE = MaskSchema.bitsPerElement('int32');
/** An int32 image is read in small steps: it is wider than the mask, and each read in flight holds one. */
const STEP_BYTES = 2 * 2 ** 20;

/** For each int32 image, the bits of the mask that its bits 0, 1, ... stand for. */
function splitPositions(schema: MaskSchema): number[][] {
  const positions = schema.planes.flatMap((plane, slot) => (plane ? [schema.position(slot)] : []));
  return Array.from({ length: Math.max(1, Math.ceil(positions.length / PLANES_PER_IMAGE)) }, (_, image) =>
    positions.slice(image * PLANES_PER_IMAGE, (image + 1) * PLANES_PER_IMAGE),
  );
}

/** A view with the axis of elements that the bit kernel expects. */
export function withElementAxis(image: NdArray): NdArray {
  return image.reshape([...image.shape, 1]);
}

/** An image in which bit k is the mask's bit `positions[k]`. */
export function gatherBits<D extends IntegerDType>(
  mask: ArraySource,
  positions: readonly (number | null)[],
  dtype: D,
): LazyArray<D> {
  const moves = positions.flatMap((from, to): BitMove[] => (from === null ? [] : [[from, to]]));
  return new LazyArray(
    mask.shape.slice(0, 2),
    dtype,
    (target, start) =>
      withBand(mask, { start: [...start, 0], shape: [...target.shape, mask.shape[2]!] }, (band) =>
        maskBits.moveAsync(withElementAxis(target), band, moves, 'assign'),
      ),
    mask instanceof LazyArray ? { shape: mask.blocks.shape.slice(0, 2), origin: mask.blocks.origin.slice(0, 2) } : {},
  );
}

export function splitIntoImages(mask: ArraySource, schema: MaskSchema): LazyArray<'int32'>[] {
  return splitPositions(schema).map((positions) => gatherBits(mask, positions, 'int32'));
}

/** The mask that a file's arrays hold, in either form. */
export function joinStored(arrays: readonly ArraySource[], schema: MaskSchema): ArraySource {
  const [first] = arrays;
  if (arrays.length === 1 && first?.dimension === 3 && first.dtype === schema.dtype) {
    return LazyArray.of(first).transpose(1, 2, 0);
  }
  const groups = splitPositions(schema);
  const isSplit = (array: ArraySource): boolean =>
    array.dtype === 'int32' && array.dimension === 2 && sameShape(array.shape, first!.shape);
  if (arrays.length !== groups.length || !arrays.every(isSplit)) {
    const found = arrays.map((array) => `${array.dtype} ${formatShape(array.shape)}`).join(', ') || 'none';
    throw new FormatError('CORRUPT', `the mask needs ${groups.length} int32 images of one shape, and has ${found}`);
  }
  const moves = groups.map((positions) => positions.map((to, from): BitMove => [from, to]));
  return lazyMask(first!.shape, schema, LazyArray.of(first!).blocks, async (target, start) => {
    for (const [index, array] of arrays.entries()) {
      const mode: BitMode = index === 0 ? 'assign' : 'set';
      const wanted = array.region(start, target.shape.slice(0, 2));
      for (const step of planBands(wanted, STEP_BYTES)) {
        const part = target.region([...step.start, 0], [...step.shape, schema.maskSize]);
        await withBand(wanted, step, (band) => maskBits.moveAsync(part, withElementAxis(band), moves[index]!, mode));
      }
    }
  });
}

/** The lazy array of a mask, given a way to fill whole pixels from a (y, x) start. */
export function lazyMask(
  shape: Shape,
  { maskSize, dtype }: MaskSchema,
  blocks: BlockGrid,
  fill: (target: NdArray, start: Shape) => Promise<void>,
): LazyArray {
  const whole: LazyArray = new LazyArray(
    [...shape, maskSize],
    dtype,
    (target, [y = 0, x = 0, element = 0]) => {
      if (target.shape[2] === maskSize) return fill(target, [y, x]);
      return withBand(whole, { start: [y, x, 0], shape: [...target.shape.slice(0, 2), maskSize] }, (pixels) =>
        LazyArray.of(pixels).readInto(target, [0, 0, element]),
      );
    },
    { shape: [...blocks.shape, maskSize], origin: [...blocks.origin, 0] },
  );
  return whole;
}
