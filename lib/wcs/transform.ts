// biome-ignore-all lint/suspicious/noThenProperty: the name is that of lsst.images; thenable.ts makes it safe
import { inspect } from 'node:util';
import type { InputArchive } from '../archive/input-archive.js';
import { type Legacy, legacyAccess } from '../archive/legacy-access.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { ArgumentError, TransformCompositionError, WcsError } from '../core/errors.js';
import { Header } from '../core/header.js';
import type { NdArray } from '../core/ndarray.js';
import { Operation, type OperationOptions } from '../core/operation.js';
import type { Coordinates, Points, PointValues } from '../core/points.js';
import { Quantity } from '../core/quantity.js';
import type { Bounds } from '../geometry/bounds.js';
import { type Box, checkBounds, checkBox } from '../geometry/box.js';
import type { XY } from '../geometry/pairs.js';
import { affineMapping, type Matrix } from './affine.js';
import { series, unitMap } from './ast/build.js';
import { loadAst } from './ast/load.js';
import { type AstMapping, bareMapping } from './ast/objects.js';
import { hasSplineMap } from './ast/spline-map.js';
import { simplifiedCopy } from './ast/streamline.js';
import { selectWcs } from './fits/cards.js';
import { FitsDescriber, type PlacedHeader } from './fits/describe.js';
import { readWcs } from './fits/read.js';
import { bboxOf, checkFrame, type Frame, framesJoin, type SkyFrame } from './frames.js';
import type { BatchOptions, PointMapper } from './point-mapper.js';
import type { Projection } from './projection.js';
import { makeAwaitable } from './thenable.js';
import { mapperFor, workingMapping } from './transform-engine.js';
import { linksFromTree, type SerializeOptions, transformSchema, transformToTree } from './transform-tree.js';

/** Where a transform is valid. By default a frame's own box, if it has one. Bounds are never enforced. */
export interface TransformBounds {
  inBounds?: Bounds | null;
  outBounds?: Bounds | null;
}

export interface FitsWcsOptions extends Pick<OperationOptions, 'onWarning'> {
  /** The absolute coordinate of the header's first column; by default 0. */
  x0?: number;
  /** The absolute coordinate of the header's first row; by default 0. */
  y0?: number;
  /** The letter of an alternate WCS to read in place of the primary one. */
  alternate?: string;
}

export interface ShowOptions {
  /** Whether to show only the mapping, in as few steps as AST can find. */
  simplified?: boolean;
  comments?: boolean;
}

interface Parts extends TransformBounds {
  components?: readonly Transform[];
  /** The text that the mapping was loaded from. */
  text?: string;
  header?: PlacedHeader | null;
}

/** @inline */
type QuantityPoints<V extends number | NdArray> = { readonly x: Quantity<V>; readonly y: Quantity<V> };
/** @inline */
type MappedQuantities<V> = XY<Quantity<V extends number ? number : NdArray>>;

/** `unknown` if the two kinds of frame can be the same, and otherwise something that no transform is. @inline */
type Joinable<A extends Frame, B extends Frame> = [A['frameType'] & B['frameType']] extends [never]
  ? { mustStartInFrame: A['frameType'] }
  : unknown;

/**
 * A Transform that has come out of `await`. It is the same object, but TypeScript would go on unwrapping it for as
 * long as `then` were callable. Assign it to a `Transform` to call that.
 */
export interface AwaitedTransform<I extends Frame, O extends Frame> extends Transform<I, O> {
  then: never;
}

/** Filled in by projection.ts, which sits above this file. */
export const projectionBridge = {} as { create<I extends Frame>(transform: Transform<I, SkyFrame>): Projection<I> };

/** An immutable mapping of points from one two-dimensional frame to another. On the sky, x is RA and y is Dec. */
export class Transform<I extends Frame = Frame, O extends Frame = Frame> {
  static readonly schema = transformSchema;

  readonly inFrame: I;
  readonly outFrame: O;
  readonly inBounds: Bounds | null;
  readonly outBounds: Bounds | null;
  /** @internal A Mapping, or a FrameSet that means its base to its current frame. Never change it. */
  readonly astObject: AstMapping;
  readonly #components: readonly Transform[];
  readonly #header: PlacedHeader | null;
  #text: string | undefined;
  #forward: PointMapper | undefined;
  #inverse: PointMapper | undefined;
  #describer: FitsDescriber | undefined;

  /** @internal */
  constructor(inFrame: I, outFrame: O, astObject: AstMapping, parts: Parts = {}) {
    this.inFrame = checkFrame(inFrame, 'inFrame');
    this.outFrame = checkFrame(outFrame, 'outFrame');
    if (astObject?.inputCount !== 2 || astObject.outputCount !== 2) {
      throw new WcsError('a transform needs a mapping from two axes to two axes');
    }
    this.astObject = astObject;
    this.inBounds = parts.inBounds ? checkBounds(parts.inBounds) : bboxOf(inFrame);
    this.outBounds = parts.outBounds ? checkBounds(parts.outBounds) : bboxOf(outFrame);
    this.#components = parts.components ?? [];
    this.#header = parts.header ?? null;
    if (parts.text !== undefined && hasSplineMap(parts.text)) this.#text = parts.text;
  }

  static identity<F extends Frame>(frame: F): Transform<F, F> {
    return new Transform(frame, frame, unitMap(2));
  }

  /** Multiplies the column (x, y) by a 2x2 matrix, or (x, y, 1) by a 3x3 one whose last row is 0, 0, 1. */
  static affine<I extends Frame, O extends Frame>(
    inFrame: I,
    outFrame: O,
    matrix: Matrix,
    { inBounds, outBounds }: TransformBounds = {},
  ): Transform<I, O> {
    return new Transform(inFrame, outFrame, affineMapping(matrix), { inBounds, outBounds });
  }

  /** From AST's native text, as `show` gives it. The mapping must work in the units of the two frames. */
  static fromAst<I extends Frame, O extends Frame>(
    text: string,
    inFrame: I,
    outFrame: O,
    { inBounds, outBounds }: TransformBounds = {},
  ): Transform<I, O> {
    if (typeof text !== 'string') throw new ArgumentError("AST's native text must be a string", 'INVALID_TYPE');
    return new Transform(inFrame, outFrame, loadAst(text), { inBounds, outBounds, text });
  }

  /**
   * From absolute pixels to a header's world coordinates. If `outFrame` is ICRS, any celestial system is converted to
   * it; otherwise the image's two world axes are given as they are, in that frame's unit.
   */
  static fromFitsWcs<I extends Frame, O extends Frame>(
    header: Header,
    inFrame: I,
    outFrame: O,
    options: FitsWcsOptions & TransformBounds = {},
  ): Transform<I, O> {
    const { x0 = 0, y0 = 0, alternate, inBounds, outBounds, onWarning } = options;
    if (!(header instanceof Header)) {
      throw new ArgumentError('the WCS must be a Header: see Header.from and Header.parse', 'INVALID_TYPE');
    }
    if (!Number.isFinite(x0) || !Number.isFinite(y0)) throw new ArgumentError('x0 and y0 must be finite numbers');
    const operation = new Operation({ onWarning });
    const origin = { x: x0, y: y0 };
    const warn = operation.warn.bind(operation);
    const { mapping, cards } = readWcs(selectWcs(header, alternate), checkFrame(outFrame, 'outFrame'), origin, warn);
    return new Transform(inFrame, outFrame, mapping, {
      inBounds,
      outBounds,
      header: cards && { header: cards, origin },
    });
  }

  /** From an afw transform, which must work in the units of the two frames. */
  static fromLegacy<I extends Frame, O extends Frame>(
    legacy: Legacy['Transform'],
    inFrame: I,
    outFrame: O,
    bounds?: TransformBounds,
  ): Transform<I, O> {
    return legacyAccess.transformFromLegacy(legacy, inFrame, outFrame, bounds);
  }

  static deserialize(tree: Tree, archive: InputArchive): Transform {
    const { stops, links } = linksFromTree(tree, archive);
    if (links.length === 0) stops.push(stops[0]!);
    return (links.length === 0 ? [{ mapping: unitMap(2), text: undefined }] : links)
      .map(({ mapping, text }, index) => {
        const [from, to] = [stops[index]!, stops[index + 1]!];
        return new Transform(from.frame, to.frame, mapping, { inBounds: from.bounds, outBounds: to.bounds, text });
      })
      .reduce((first, second) => first.then(second));
  }

  /** @internal From pixels to the out frame, with no FrameSet around it. Never change it. */
  get mapping(): AstMapping {
    return bareMapping(this.astObject);
  }

  /** @internal The text that is saved. */
  get astText(): string {
    this.#text ??= this.astObject.dump({ indent: 0 });
    return this.#text;
  }

  /** @internal */
  get forwardMapper(): PointMapper {
    this.#forward ??= mapperFor(this.#computed(false), this.inFrame, this.outFrame);
    return this.#forward;
  }

  /** @internal */
  get inverseMapper(): PointMapper {
    this.#inverse ??= mapperFor(this.#computed(true), this.outFrame, this.inFrame);
    return this.#inverse;
  }

  /** Maps points given in the in frame's unit. `x` and `y` are broadcast; an unmappable point gives NaN. */
  applyForward<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): XY<PointValues<X, Y>> {
    return this.forwardMapper.apply(points?.x, points?.y);
  }

  applyInverse<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): XY<PointValues<X, Y>> {
    return this.inverseMapper.apply(points?.x, points?.y);
  }

  /** `applyForward` off the event loop. Leave the arrays unchanged until it ends. */
  async applyForwardAsync<X extends Coordinates, Y extends Coordinates>(
    points: Points<X, Y>,
    options?: BatchOptions,
  ): Promise<XY<PointValues<X, Y>>> {
    return this.forwardMapper.applyAsync(points?.x, points?.y, options);
  }

  async applyInverseAsync<X extends Coordinates, Y extends Coordinates>(
    points: Points<X, Y>,
    options?: BatchOptions,
  ): Promise<XY<PointValues<X, Y>>> {
    return this.inverseMapper.applyAsync(points?.x, points?.y, options);
  }

  /** Maps quantities in any unit that converts to the in frame's, and gives them in the out frame's. */
  applyForwardQ<V extends number | NdArray>(points: QuantityPoints<V>): MappedQuantities<V> {
    return mapQuantities(this.forwardMapper, points, this.inFrame, this.outFrame);
  }

  applyInverseQ<V extends number | NdArray>(points: QuantityPoints<V>): MappedQuantities<V> {
    return mapQuantities(this.inverseMapper, points, this.outFrame, this.inFrame);
  }

  /** This transform followed by `next`, which must start in the frame where this one ends. */
  then<M extends Frame, N extends Frame, F extends Frame>(
    this: Transform<I, M>,
    next: Transform<N, F> & Joinable<M, N>,
    options?: { rememberComponents?: boolean },
  ): Transform<I, F>;
  /** Called by promises, not by you: awaiting a transform gives the transform. */
  then(resolve: (transform: AwaitedTransform<I, O>) => void, reject: (reason: never) => void): void;
  /** Never called. `Awaited<T>`, and so `Promise.all`, look only at the last overload, and would find no type at all. */
  then(this: never, resolve: (transform: unknown) => void): void;
  then(next: unknown, options?: unknown): Transform {
    const { rememberComponents = true } = Object(options);
    if (!(next instanceof Transform)) throw new ArgumentError('`then` takes the next Transform', 'INVALID_TYPE');
    if (!framesJoin(this.outFrame, next.inFrame)) {
      throw new TransformCompositionError(
        `a transform that ends in ${this.outFrame} cannot be followed by one that starts in ${next.inFrame}`,
      );
    }
    return new Transform(this.inFrame, next.outFrame, series(this.astObject, next.astObject), {
      inBounds: this.inBounds,
      outBounds: next.outBounds,
      components: rememberComponents ? [...this.decompose(), ...next.decompose()] : [],
    });
  }

  inverted(): Transform<O, I> {
    return new Transform(this.outFrame, this.inFrame, this.astObject.inverted(), {
      inBounds: this.outBounds,
      outBounds: this.inBounds,
      components: this.#components.map((component) => component.inverted()).reverse(),
    });
  }

  /** The transforms that `then` joined to make this one: else just itself, or nothing for an identity. */
  decompose(): Transform[] {
    if (this.#components.length > 0) return [...this.#components];
    return this.inFrame.equals(this.outFrame) && simplifiedCopy(this.astObject).isA('UnitMap') ? [] : [this];
  }

  /** This transform, which must go from pixels to ICRS, as a Projection. */
  asProjection(this: Transform<I, SkyFrame>): Projection<I> {
    return projectionBridge.create(this);
  }

  /** The WCS cards of an array that covers `bbox`, or null if FITS has no exact form for this transform there. */
  asFitsWcs(bbox: Box): Header | null {
    this.#describer ??= new FitsDescriber(this.astObject, this.outFrame, this.inBounds?.bbox ?? null, this.#header);
    return this.#describer.describe(checkBox(bbox));
  }

  /** AST's native text. */
  show({ simplified = false, comments = false }: ShowOptions = {}): string {
    return (simplified ? simplifiedCopy(this.astObject) : this.astObject).dump({ comments });
  }

  /** Whether frames, bounds and mapping are the same. The mappings are compared as text, once simplified. */
  equals(other: unknown): boolean {
    if (!(other instanceof Transform)) return false;
    const sameBounds = (mine: Bounds | null, theirs: Bounds | null) => mine?.equals(theirs) ?? theirs === null;
    return (
      this.inFrame.equals(other.inFrame) &&
      this.outFrame.equals(other.outFrame) &&
      sameBounds(this.inBounds, other.inBounds) &&
      sameBounds(this.outBounds, other.outBounds) &&
      this.hasSameMapping(other)
    );
  }

  /** @internal */
  hasSameMapping(other: Transform): boolean {
    return this.astText === other.astText || this.show({ simplified: true }) === other.show({ simplified: true });
  }

  serialize(archive: OutputArchive, options?: SerializeOptions): Tree {
    return transformToTree(this, archive, options);
  }

  /** The mapping alone, as an afw transform. */
  toLegacy(): Legacy['Transform'] {
    return legacyAccess.transformToLegacy(this);
  }

  toString(): string {
    return `Transform(${this.inFrame} -> ${this.outFrame})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** One direction, as a mapping to apply forwards. A way that passes over the sky leaves it by the exact inverse. */
  #computed(inverse: boolean): AstMapping {
    const links = inverse ? this.#components.map((link) => link.inverted()).reverse() : this.#components;
    if (!links.slice(1).some(({ inFrame }) => inFrame.frameType === 'ICRS')) {
      return inverse ? this.mapping.inverted() : this.mapping;
    }
    const [first, ...rest] = links.map((link) => workingMapping(link.astObject, link.inFrame).mapping);
    return series(first!, ...rest);
  }
}

makeAwaitable(Transform.prototype);

function mapQuantities<V extends number | NdArray>(
  mapper: PointMapper,
  points: QuantityPoints<V>,
  from: Frame,
  to: Frame,
): MappedQuantities<V> {
  const [x, y] = [points?.x, points?.y].map((quantity: Quantity) => {
    if (!(quantity instanceof Quantity)) throw new ArgumentError('x and y must be quantities', 'INVALID_TYPE');
    const { value, unit } = quantity;
    // Converting in single precision would move a sky position by tens of milliarcseconds.
    return new Quantity(typeof value === 'number' ? value : value.astype('float64'), unit).valueIn(from.unit);
  });
  return mapper.apply(x!, y!).map((value) => new Quantity(value as number | NdArray, to.unit)) as MappedQuantities<V>;
}
