import { Box } from '../../geometry/box.js';

/** What is left of a box as smaller boxes are taken out of it. Taken in rows or columns, they leave few pieces. */
export class Gaps {
  #boxes: Box[];

  constructor(whole: Box) {
    this.#boxes = [whole];
  }

  /** They do not overlap. */
  get boxes(): readonly Box[] {
    return this.#boxes;
  }

  get area(): number {
    return this.#boxes.reduce((sum, gap) => sum + gap.area, 0);
  }

  /** Takes `box` out and returns true, or returns false if some of it has been taken before. */
  take(box: Box): boolean {
    const touched = this.#boxes.filter((gap) => gap.overlaps(box));
    if (touched.reduce((sum, gap) => sum + gap.intersection(box).area, 0) < box.area) return false;
    this.#boxes = this.#boxes.filter((gap) => !gap.overlaps(box)).concat(touched.flatMap((gap) => around(box, gap)));
    return true;
  }
}

/** The parts of `outer` below, beside and above `hole`. */
function around(hole: Box, outer: Box): Box[] {
  const { y, x } = outer.intersection(hole);
  const sides = [
    [outer.y.start, y.start, outer.x.start, outer.x.stop],
    [y.start, y.stop, outer.x.start, x.start],
    [y.start, y.stop, x.stop, outer.x.stop],
    [y.stop, outer.y.stop, outer.x.start, outer.x.stop],
  ] as const;
  return sides
    .filter(([bottom, top, left, right]) => bottom < top && left < right)
    .map(([bottom, top, left, right]) => Box.factory.slice([bottom, top], [left, right]));
}
