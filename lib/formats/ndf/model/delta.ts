import { type Band, withBand } from '../../../core/bands.js';
import { type DType, isInteger } from '../../../core/dtype.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import { NdArray } from '../../../core/ndarray.js';
import { type Shape, sameShape, sizeOf } from '../../../core/shape.js';
import { arrayForms, type DeltaVector } from '../../../native/hds.js';
import type { HdsStructure } from '../../hds/structure.js';
import { MAX_DIMENSIONS } from '../../hds/types.js';
import { invalidNdf, numberIn } from './components.js';

const CODE_DTYPES: readonly DType[] = ['int8', 'int16', 'int32'];
/** A region whose lines lie further apart than this in a vector is read in halves. */
const MAX_SPAN = 2 ** 22;
const NO_REPEATS: DeltaVector = { items: NdArray.zeros([0], 'int32'), starts: new Float64Array() };

/** A vector of a DELTA array, and the position in it at which each line starts. */
interface Stream {
  readonly items: ArraySource;
  readonly starts: ArraySource;
}

/** The part of a vector that some lines can reach, and their starts within that part. */
interface Span {
  readonly items: ArraySource;
  readonly starts: Float64Array;
}

function integersIn(array: HdsStructure, name: string): ArraySource {
  const primitive = array.findPrimitive(name);
  if (!primitive?.values || !primitive.isNumeric || !isInteger(primitive.dtype)) {
    throw invalidNdf(`the ${name} of a DELTA array should hold integers, but is ${primitive ?? 'missing'}`);
  }
  return primitive.values;
}

function streamIn(array: HdsStructure, name: string): Stream {
  const items = integersIn(array, name);
  if (items.dimension > 1) throw invalidNdf(`the ${name} of a DELTA array should be a vector`);
  return { items: items.reshape([items.size]), starts: integersIn(array, `FIRST_${name}`) };
}

/** The integers that a DELTA array stands for. Each line along its compressed axis is decoded on its own. */
export function deltaValues(array: HdsStructure): LazyArray {
  const streams = ['DATA', 'VALUE', ...(array.has('REPEAT') ? ['REPEAT'] : [])].map((name) => streamIn(array, name));
  const [codes, values] = streams as [Stream, Stream];
  const lines = codes.starts.shape;
  const [zAxis, length] = [numberIn(array, 'ZAXIS') ?? 0, numberIn(array, 'ZDIM') ?? 0];
  const axis = lines.length + 1 - zAxis;
  const isSound =
    CODE_DTYPES.includes(codes.items.dtype) &&
    streams.every(({ starts }) => sameShape(starts.shape, lines)) &&
    lines.length < MAX_DIMENSIONS &&
    [axis, length, length * sizeOf(lines)].every(Number.isSafeInteger) &&
    axis >= 0 &&
    axis <= lines.length &&
    length > 0;
  if (!isSound) throw invalidNdf('the parts of a DELTA array do not agree on its shape and type');
  const shape = lines.toSpliced(axis, 0, length);
  const others = shape.map((_, index) => index).toSpliced(axis, 1);
  return new LazyArray(
    shape,
    values.items.dtype,
    (target, start) => expand(streams, target.transpose(...others, axis), start.toSpliced(axis, 1), start[axis]!),
    { shape: lines.map(() => 1).toSpliced(axis, 0, length) },
  );
}

/** `target` has the compressed axis last, and `start` is that of its lines. */
async function expand(streams: readonly Stream[], target: NdArray, start: Shape, skipped: number): Promise<void> {
  const lines = { start, shape: target.shape.slice(0, -1) };
  const spans: Span[] = [];
  for (const stream of streams) spans.push(await spanOf(stream, lines, skipped + target.shape.at(-1)!));
  const axis = lines.shape.findIndex((length) => length > 1);
  if (axis >= 0 && spans.some(({ items }) => items.size > MAX_SPAN)) {
    const half = Math.floor(target.shape[axis]! / 2);
    const zeros = target.shape.map(() => 0);
    await expand(streams, target.region(zeros, target.shape.with(axis, half)), start, skipped);
    const rest = target.region(zeros.with(axis, half), target.shape.with(axis, target.shape[axis]! - half));
    return expand(streams, rest, start.with(axis, start[axis]! + half), skipped);
  }
  const [codes, values, repeats] = spans;
  return withSpan(codes, (a) =>
    withSpan(values, (b) => withSpan(repeats, (c) => arrayForms.expandDelta(target, skipped, a, b, c))),
  );
}

/** A line takes at most one item from each vector for each of its `reach` elements. */
async function spanOf({ items, starts }: Stream, lines: Band, reach: number): Promise<Span> {
  const positions = await withBand(starts, lines, async (band) => band.astype('float64').data);
  let [first, last] = [items.size, 0];
  for (const position of positions) {
    first = Math.max(Math.min(first, position), 0);
    last = Math.max(last, position);
  }
  const count = Math.min(last + reach, items.size) - first;
  return { items: items.region([first], [count]), starts: positions.map((position) => position - first) };
}

function withSpan(span: Span | undefined, use: (vector: DeltaVector) => Promise<void>): Promise<void> {
  if (!span) return use(NO_REPEATS);
  return withBand(span.items, { start: [0], shape: span.items.shape }, (items) => use({ items, starts: span.starts }));
}
