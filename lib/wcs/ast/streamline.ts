import { type AstMapping, bareMapping } from './objects.js';

/** The time that AST takes to simplify grows with the square of a mapping's length. */
const LARGEST_SIMPLIFIED_BYTES = 500_000;

/** Points of every size, so that some are valid whether they are taken as angles or as pixels. */
const PROBES = [
  [0.011, 0.7, 2.3, 3.9, 5.5, 17.3, 131.7, 2903.1],
  [-0.007, 0.9, -0.8, 0.3, -0.4, 11.9, 97.3, 3511.9],
];
const ROUNDING = 1e-12;

/** The mapping in as few steps as AST can find. It works on a copy, because AST marks what it has simplified. */
export function simplifiedCopy(mapping: AstMapping): AstMapping {
  const copy = bareMapping(mapping).copy();
  return copy.getNumber('ObjSize') > LARGEST_SIMPLIFIED_BYTES ? copy : copy.simplified();
}

/**
 * A two-axis mapping simplified, unless that changes its results. When AST multiplies matrices it rounds small
 * elements to zero, which can turn the sky by 3 mas.
 */
export function streamlined(given: AstMapping): AstMapping {
  const mapping = bareMapping(given);
  if (!mapping.hasForward) return mapping;
  const simple = simplifiedCopy(mapping);
  const [before, after] = [mapping, simple].map((form) => form.transform(PROBES).flatMap((axis) => [...axis]));
  const isKept = (value: number, at: number) =>
    Object.is(value, after![at]) || Math.abs(value - after![at]!) <= ROUNDING * Math.max(1, Math.abs(value));
  return before!.every(isKept) && before!.some(Number.isFinite) ? simple : mapping;
}
