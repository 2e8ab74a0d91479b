import { getThreadCount } from '../core/concurrency.js';
import { Operation, type OperationOptions } from '../core/operation.js';
import { type Coordinates, FlatPoints, type PointValues } from '../core/points.js';
import { XY } from '../geometry/pairs.js';
import { ast, type EvaluatorHandle, WRAP, type Wrap } from '../native/ast.js';
import type { AstMapping } from './ast/objects.js';

/** The options of the `...Async` forms. Progress counts points. */
export type BatchOptions = Pick<OperationOptions, 'signal' | 'onProgress'>;

interface MapperRules {
  input?: Wrap;
  output?: Wrap;
  /** Whether to give NaN for a sky position that the result does not map back to. */
  confirm?: boolean;
}

/** Some 20 ms of work for each thread. */
const POINTS_PER_THREAD = 2 ** 17;

const onePoint = new Float64Array(2);

/** Applies a two-axis AST mapping, forwards, to points in any form. */
export class PointMapper {
  readonly #evaluator: EvaluatorHandle;

  constructor(mapping: AstMapping, { input = WRAP.none, output = WRAP.none, confirm = false }: MapperRules = {}) {
    this.#evaluator = ast.evaluator(mapping.handle, input, output, confirm);
  }

  apply<X extends Coordinates, Y extends Coordinates>(x: X, y: Y): XY<PointValues<X, Y>> {
    if (typeof x === 'number' && typeof y === 'number') {
      onePoint[0] = x;
      onePoint[1] = y;
      ast.evaluatePoint(this.#evaluator, onePoint);
      return new XY(onePoint[0], onePoint[1]) as XY<PointValues<X, Y>>;
    }
    const points = new FlatPoints(x, y);
    const mapped = new XY(new Float64Array(points.length), new Float64Array(points.length));
    ast.evaluate(this.#evaluator, points.x, points.y, mapped.x, mapped.y);
    return mapped.map((values) => points.shapeValues(values));
  }

  async applyAsync<X extends Coordinates, Y extends Coordinates>(
    x: X,
    y: Y,
    options?: BatchOptions,
  ): Promise<XY<PointValues<X, Y>>> {
    const operation = new Operation(options);
    operation.throwIfAborted();
    const points = new FlatPoints(x, y);
    const { length } = points;
    const mapped = new XY(new Float64Array(length), new Float64Array(length));
    operation.expect(length);
    const step = POINTS_PER_THREAD * getThreadCount();
    for (let start = 0; start < length; start += step) {
      const part = (values: Float64Array) => values.subarray(start, start + step);
      await ast.evaluateAsync(this.#evaluator, part(points.x), part(points.y), part(mapped.x), part(mapped.y));
      operation.advance(Math.min(step, length - start));
    }
    return mapped.map((values) => points.shapeValues(values));
  }
}
