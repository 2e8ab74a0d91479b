import { inspect } from 'node:util';
import { ArgumentError, FormatError } from '../../core/errors.js';
import { type Limits, settleLimits } from '../../core/limits.js';
import type { Coordinates, Points, PointValues } from '../../core/points.js';
import type { XY } from '../../geometry/pairs.js';
import { loadAst } from '../../wcs/ast/load.js';
import { type AstMapping, bareMapping } from '../../wcs/ast/objects.js';
import { GeneralFrame } from '../../wcs/frames.js';
import { Transform as FramedTransform } from '../../wcs/transform.js';

const TEXT_VERSION = 1;
const CLASS_NAME = 'TransformPoint2ToPoint2';

export interface ReadStringOptions {
  limits?: Partial<Limits>;
}

/** How afw begins the text of an object. */
export function textHead(className: string): string {
  return `${TEXT_VERSION} ${className}`;
}

/** What follows the version and the class name in afw's text of an object. */
export function textBody(text: string, className: string): string {
  if (typeof text !== 'string') throw new ArgumentError(`the text of a ${className} is a string`, 'INVALID_TYPE');
  const [head, version, name] = /^\s*(\d{1,9}) +(\w{1,80}) /.exec(text) ?? [];
  if (head === undefined || name !== className) {
    throw new FormatError('WRONG_TYPE', `the text does not begin with "${textHead(className)}"`);
  }
  if (Number(version) !== TEXT_VERSION) {
    throw new FormatError('VERSION', `the ${className} has version ${version}, and only ${TEXT_VERSION} is known`);
  }
  return text.slice(head.length);
}

/** afw's TransformPoint2ToPoint2: a mapping between two planes, with no frames and no units. Immutable. */
export class Transform {
  /** @internal */
  readonly mapping: AstMapping;
  readonly #framed: FramedTransform;

  /** @internal */
  constructor(mapping: AstMapping) {
    const plane = new GeneralFrame();
    this.mapping = bareMapping(mapping);
    this.#framed = new FramedTransform(plane, plane, this.mapping);
  }

  /** Reads what afw's `writeString` gives. */
  static readString(text: string, { limits }: ReadStringOptions = {}): Transform {
    return new Transform(loadAst(textBody(text, CLASS_NAME), settleLimits(limits)));
  }

  /** The text that afw's `readString` takes. */
  writeString(): string {
    return `${textHead(CLASS_NAME)} ${this.mapping.dump().trimStart()}`;
  }

  applyForward<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): XY<PointValues<X, Y>> {
    return this.#framed.applyForward(points);
  }

  applyInverse<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): XY<PointValues<X, Y>> {
    return this.#framed.applyInverse(points);
  }

  inverted(): Transform {
    return new Transform(this.mapping.inverted());
  }

  toString(): string {
    return `afw.Transform(${this.mapping.className})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
