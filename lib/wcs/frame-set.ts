import { inspect } from 'node:util';
import type { Frame } from './frames.js';
import type { Transform } from './transform.js';

/** Frames with a transform between any two. Transforms saved with `useFrameSets` can refer to a saved set. */
export abstract class FrameSet {
  abstract contains(frame: Frame): boolean;

  /** The transform between two of the set's frames. Throws `UnknownNameError` for a frame that it lacks. */
  abstract transform<I extends Frame, O extends Frame>(inFrame: I, outFrame: O): Transform<I, O>;

  toString(): string {
    return `${this.constructor.name}()`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
