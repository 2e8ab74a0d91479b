import { type NativeHandle, nativeModule } from './addon.js';

export type AstHandle = NativeHandle<'AstObject'>;
export type EvaluatorHandle = NativeHandle<'Evaluator'>;

/** The range that a frame keeps its points in. See native/ast/evaluator.h. */
export const WRAP = { none: 0, sky: 1, angles: 2 } as const;
export type Wrap = (typeof WRAP)[keyof typeof WRAP];

type Batch = [evaluator: EvaluatorHandle, x: Float64Array, y: Float64Array, toX: Float64Array, toY: Float64Array];

/** AST's functions of the same names; lib/wcs/ast/ wraps them. Axes and frames count from 1, and NaN is bad. */
export const ast = nativeModule<{
  version(): number;
  load(screenedText: string): AstHandle | null;
  dump(object: AstHandle, options: string): string;
  readFits(cards: readonly string[], options: string): { frameSet: AstHandle | null; warnings: string[] };
  writeFits(frameSet: AstHandle, cards: readonly string[], options: string): string[];

  copy(object: AstHandle): AstHandle;
  get(object: AstHandle, attribute: string): string;
  set(object: AstHandle, attribute: string, value: string): void;
  test(object: AstHandle, attribute: string): boolean;
  clear(object: AstHandle, attribute: string): void;

  invert(mapping: AstHandle): void;
  simplify(mapping: AstHandle): AstHandle;
  mapSplit(mapping: AstHandle, inputs: readonly number[]): { mapping: AstHandle | null; outputs: number[] };
  /** Both arrays hold all of the first axis, then all of the second, and so on. */
  transform(mapping: AstHandle, forward: boolean, count: number, input: Float64Array, output: Float64Array): void;

  norm(frame: AstHandle, point: Float64Array): void;
  pickAxes(frame: AstHandle, axes: readonly number[]): AstHandle;
  permAxes(frame: AstHandle, order: readonly number[]): void;
  setActiveUnit(frame: AstHandle, active: boolean): void;
  convert(from: AstHandle, to: AstHandle, domains: string): AstHandle | null;
  findFrame(target: AstHandle, template: AstHandle, domains: string): AstHandle | null;

  addFrame(frameSet: AstHandle, index: number, mapping: AstHandle, frame: AstHandle): void;
  removeFrame(frameSet: AstHandle, index: number): void;
  remapFrame(frameSet: AstHandle, index: number, mapping: AstHandle): void;
  getFrame(frameSet: AstHandle, index: number): AstHandle;
  getMapping(frameSet: AstHandle, from: number, to: number): AstHandle;

  frame(axes: number): AstHandle;
  skyFrame(): AstHandle;
  specFrame(): AstHandle;
  cmpFrame(first: AstHandle, second: AstHandle): AstHandle;
  frameSet(frame: AstHandle): AstHandle;
  unitMap(axes: number): AstHandle;
  shiftMap(shift: Float64Array): AstHandle;
  winMap(corners: readonly Float64Array[]): AstHandle;
  zoomMap(axes: number, zoom: number): AstHandle;
  matrixMap(inputs: number, outputs: number, rowMajor: Float64Array): AstHandle;
  lutMap(table: Float64Array, start: number, step: number): AstHandle;
  permMap(inputs: readonly number[], outputs: readonly number[], constants: Float64Array): AstHandle;
  sphMap(): AstHandle;
  cmpMap(first: AstHandle, second: AstHandle, series: boolean): AstHandle;
  tranMap(forward: AstHandle, inverse: AstHandle): AstHandle;

  evaluator(mapping: AstHandle, input: Wrap, output: Wrap, confirm: boolean): EvaluatorHandle;
  /** Replaces (x, y) by its image. */
  evaluatePoint(evaluator: EvaluatorHandle, point: Float64Array): void;
  evaluate(...batch: Batch): void;
  evaluateAsync(...batch: Batch): Promise<void>;
}>('ast');
