import { ArgumentError } from '../../core/errors.js';
import { type AstHandle, ast } from '../../native/ast.js';
import { descendsFrom } from './classes.js';
import { restoreSplines } from './spline-map.js';

// These follow AST's own model: axes and frames count from 1, objects are mutable, and compound objects share their
// parts with whoever gave or took them. `copy()` before changing an object that is not yours.

/** Stand for a frame's index in any FrameSet method. */
export const BASE = 0;
export const CURRENT = -1;

export type Attributes = Readonly<Record<string, string | number>>;

interface DumpOptions {
  /** -1 for only what is needed (the default), 0 to show helpful defaults as comments, 1 to show all. */
  full?: -1 | 0 | 1;
  comments?: boolean;
  /** Spaces for each level of nesting; 3 by default. */
  indent?: number;
}

/** The AST library's version, as "9.2.9". */
export function astVersion(): string {
  const version = ast.version();
  return [Math.floor(version / 1e6), Math.floor(version / 1e3) % 1e3, version % 1e3].join('.');
}

/** AST overflows a buffer with a very long one. */
function attributeName(name: string): string {
  if (!/^\w{1,40}(\(\d{1,9}\))?$/.test(name))
    throw new ArgumentError(`${JSON.stringify(name)} is not an AST attribute name`);
  return name;
}

/** AST overflows a buffer with a value of over 1024 bytes, and a character takes up to three. */
const MAX_ATTRIBUTE_LENGTH = 300;

/** AST would end a setting at a line break, and strip the quotes around a value. */
function attributeValue(value: string | number): string {
  const text = String(value)
    .slice(0, MAX_ATTRIBUTE_LENGTH)
    .replace(/\p{Cc}/gu, ' ');
  return /^\s*"/.test(text) ? `"${text}"` : text;
}

/** Any AST Mapping. */
export class AstMapping {
  readonly handle: AstHandle;

  constructor(handle: AstHandle) {
    this.handle = handle;
  }

  get className(): string {
    return this.get('Class');
  }

  get inputCount(): number {
    return this.getNumber('Nin');
  }

  get outputCount(): number {
    return this.getNumber('Nout');
  }

  get hasForward(): boolean {
    return this.getNumber('TranForward') !== 0;
  }

  get hasInverse(): boolean {
    return this.getNumber('TranInverse') !== 0;
  }

  /** Whether this is of the AST class, or of one derived from it. */
  isA(className: string): boolean {
    return descendsFrom(this.className, className);
  }

  get(attribute: string): string {
    return ast.get(this.handle, attributeName(attribute));
  }

  getNumber(attribute: string): number {
    return Number(this.get(attribute));
  }

  /** Values are only ever values. Control characters in them become spaces, and very long ones are cut. */
  set(attributes: Attributes): this {
    for (const [name, value] of Object.entries(attributes)) {
      ast.set(this.handle, attributeName(name), attributeValue(value));
    }
    return this;
  }

  /** Whether the attribute has been set, and does not merely have its default. */
  test(attribute: string): boolean {
    return ast.test(this.handle, attributeName(attribute));
  }

  clear(attribute: string): this {
    ast.clear(this.handle, attributeName(attribute));
    return this;
  }

  /** A deep copy. */
  copy(): this {
    return new (this.constructor as new (handle: AstHandle) => this)(ast.copy(this.handle));
  }

  /** AST's native text. */
  dump({ full = -1, comments = false, indent = 3 }: DumpOptions = {}): string {
    return restoreSplines(ast.dump(this.handle, `Full=${full},Comment=${Number(comments)},Indent=${indent}`));
  }

  /** A copy that works the other way. */
  inverted(): this {
    const copy = this.copy();
    ast.invert(copy.handle);
    return copy;
  }

  /** An equivalent with as few steps as AST can find. It may be this very object. */
  simplified(): AstMapping {
    return wrap(ast.simplify(this.handle));
  }

  /** The part that these inputs feed and the outputs that it gives, or null if other inputs feed those too. */
  split(inputs: readonly number[]): { mapping: AstMapping; outputs: number[] } | null {
    const { mapping, outputs } = ast.mapSplit(this.handle, inputs);
    return mapping && { mapping: wrap(mapping), outputs };
  }

  /** Transforms points given as one array for each axis. NaN stands for no value. */
  transform(axes: readonly ArrayLike<number>[], { inverse = false } = {}): Float64Array[] {
    if (axes.length === 0) throw new ArgumentError('a point needs at least one coordinate');
    const count = axes[0]!.length;
    if (axes.some((axis) => axis.length !== count)) throw new ArgumentError('the coordinate arrays differ in length');
    const input = new Float64Array(count * axes.length);
    for (const [index, axis] of axes.entries()) input.set(axis, index * count);
    const length = inverse ? this.inputCount : this.outputCount;
    const output = new Float64Array(count * length);
    ast.transform(this.handle, !inverse, count, input, output);
    return Array.from({ length }, (_, axis) => output.subarray(axis * count, (axis + 1) * count));
  }

  transformPoint(point: readonly number[], options?: { inverse?: boolean }): number[] {
    const axes = point.map((value) => [value]);
    return this.transform(axes, options).map(([value]) => value!);
  }
}

/** Any AST Frame. */
export class AstFrame extends AstMapping {
  get axisCount(): number {
    return this.getNumber('Naxes');
  }

  get domain(): string {
    return this.get('Domain');
  }

  /** The point in the frame's usual range: a longitude from 0 to 2π, for instance. */
  norm(point: readonly number[]): number[] {
    const values = Float64Array.from(point);
    ast.norm(this.handle, values);
    return [...values];
  }

  /** A new frame of these axes. Both axes of a SkyFrame give a SkyFrame. */
  pickAxes(axes: readonly number[]): AstFrame {
    return wrap(ast.pickAxes(this.handle, axes)) as AstFrame;
  }

  permuteAxes(order: readonly number[]): this {
    ast.permAxes(this.handle, order);
    return this;
  }

  /** Whether conversions take the axes' units into account. */
  setActiveUnit(active: boolean): this {
    ast.setActiveUnit(this.handle, active);
    return this;
  }

  /** The conversion to another frame, if there is one. It changes the base frame of either that is a FrameSet. */
  convert(to: AstFrame, domains = ''): AstFrameSet | null {
    const found = ast.convert(this.handle, to.handle, domains);
    return found && new AstFrameSet(found);
  }

  /** The conversion to a frame like the template. In a FrameSet it makes the frame that matched current. */
  findFrame(template: AstFrame, domains = ''): AstFrameSet | null {
    const found = ast.findFrame(this.handle, template.handle, domains);
    return found && new AstFrameSet(found);
  }
}

/** An AST FrameSet. As a mapping it goes from base to current; as a frame it is the current one. */
export class AstFrameSet extends AstFrame {
  get frameCount(): number {
    return this.getNumber('Nframe');
  }

  get base(): number {
    return this.getNumber('Base');
  }

  set base(index: number) {
    this.set({ Base: index });
  }

  get current(): number {
    return this.getNumber('Current');
  }

  set current(index: number) {
    this.set({ Current: index });
  }

  /** The frame itself, not a copy: a change to it changes the set, but none of its mappings. */
  frame(index: number = CURRENT): AstFrame {
    return wrap(ast.getFrame(this.handle, index)) as AstFrame;
  }

  /** Every frame, in order; the first has index 1. */
  frames(): AstFrame[] {
    return Array.from({ length: this.frameCount }, (_, index) => this.frame(index + 1));
  }

  mapping(from: number = BASE, to: number = CURRENT): AstMapping {
    return wrap(ast.getMapping(this.handle, from, to));
  }

  /** Joins a frame, or a whole set by its current frame, to the frame at `index`, and makes it current. */
  addFrame(index: number, mapping: AstMapping, frame: AstFrame): this {
    ast.addFrame(this.handle, index, mapping.handle, frame.handle);
    return this;
  }

  removeFrame(index: number): this {
    ast.removeFrame(this.handle, index);
    return this;
  }

  /** Changes a frame's coordinates; `mapping` goes from the old ones to the new. */
  remapFrame(index: number, mapping: AstMapping): this {
    // Given this very set as the mapping, AST would recurse without end.
    ast.remapFrame(this.handle, index, bareMapping(mapping).handle);
    return this;
  }

  override simplified(): AstFrameSet {
    return super.simplified() as AstFrameSet;
  }
}

/** The most specific wrapper for an object. */
export function wrap(handle: AstHandle): AstMapping {
  const className = ast.get(handle, 'Class');
  if (className === 'FrameSet') return new AstFrameSet(handle);
  return descendsFrom(className, 'Frame') ? new AstFrame(handle) : new AstMapping(handle);
}

/** A FrameSet's mapping from base to current, or any other mapping as it is. */
export function bareMapping(mapping: AstMapping): AstMapping {
  return mapping instanceof AstFrameSet ? mapping.mapping() : mapping;
}
