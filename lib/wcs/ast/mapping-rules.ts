import { type Fields, upTo } from './fields.js';

/** The numbers of a mapping's inputs and outputs. */
export type Shape = readonly [inputs: number, outputs: number];

/** Throws unless AST can load and use a mapping with these items of its own. `general` has those of any Mapping. */
type Rule = (fields: Fields, shape: Shape, general: Fields) => void;

const MAX_POWER = 100;
const MAX_ITERATIONS = 1000;
const MAX_SPLINE_ORDER = 20;
const MAX_SPLINE_COEFFICIENTS = 40_000;

function shaped(fits: (inputs: number, outputs: number) => boolean, more?: Rule): Rule {
  return (fields, shape, general) => {
    fields.require(fits(...shape), `cannot have ${shape[0]} inputs and ${shape[1]} outputs`);
    more?.(fields, shape, general);
  };
}

const square = (more?: Rule): Rule => shaped((inputs, outputs) => inputs === outputs, more);
const withAxes = (axes: number, more?: Rule): Rule =>
  shaped((inputs, outputs) => inputs === axes && outputs === axes, more);

/** For the classes that hold a list of named conversions. */
function steps(prefix: string): Rule {
  return (fields) => {
    for (const step of upTo(fields.count(`N${prefix}`, 0, 0))) fields.text(`${prefix}${step}`);
  };
}

/** Whether one direction (F or I) of a PolyMap is defined. Powers index a table that the highest power sizes. */
function hasPolynomial(fields: Fields, direction: string, [inputs, outputs]: Shape): boolean {
  if (!fields.has(`MP${direction}1`) && !fields.has(`NC${direction}1`)) return false;
  const highest = upTo(inputs).map((axis) => fields.integer(`MP${direction}${axis}`, 0, MAX_POWER));
  const terms = upTo(outputs).reduce((sum, axis) => sum + fields.count(`NC${direction}${axis}`, 0), 0);
  fields.require(terms <= fields.size, 'lacks coefficients');
  for (const index of upTo(terms * inputs)) {
    fields.integer(`P${direction}${index}`, 0, highest[(index - 1) % inputs]!, 0);
  }
  return true;
}

const moderate: Rule = (fields) => fields.requireModerateNumbers();

const polynomial: Rule = (fields, [inputs, outputs]) => {
  fields.requireModerateNumbers();
  const forward = hasPolynomial(fields, 'F', [inputs, outputs]);
  const inverse = hasPolynomial(fields, 'I', [outputs, inputs]);
  fields.require(forward || inverse, 'has no coefficients');
  fields.require(!fields.flag('IterInv') || (forward && inputs === outputs), 'cannot be inverted by iteration');
  fields.integer('NiterInv', 0, MAX_ITERATIONS, 0);
};

const permutation: Rule = (fields, [inputs, outputs]) => {
  const constants = fields.integer('Nconst', 0, fields.size + inputs + outputs, 0);
  // A source beyond the last axis is allowed, and means a bad value.
  for (const axis of upTo(outputs)) fields.integer(`Out${axis}`, -constants, 1000, 0);
  for (const axis of upTo(inputs)) fields.integer(`In${axis}`, -constants, 1000, 0);
};

const matrix: Rule = (fields, [inputs, outputs]) => {
  fields.requireModerateNumbers();
  const form = fields.has('Form') ? fields.text('Form').toLowerCase() : '"full"';
  fields.require(['"full"', '"diagonal"', '"unit"'].includes(form), 'has an unknown form');
  fields.require(form !== '"full"' || inputs === outputs || !fields.has('IM0'), 'has an inverse but is not square');
};

const projection: Rule = (fields, [axes]) => {
  const longitude = fields.integer('WcsAx1', 1, axes, 1);
  fields.require(fields.integer('WcsAx2', 1, axes, 2) !== longitude, 'has one axis for longitude and latitude');
  fields.text('Type');
};

const centre: Rule = (fields, [axes]) => {
  for (const axis of upTo(axes)) if (fields.has(`Ctr${axis}`)) fields.number(`Ctr${axis}`);
};

const spline: Rule = (fields) => {
  let coefficients = 1;
  for (const axis of ['X', 'Y']) {
    const order = fields.integer(`K${axis}`, 1, MAX_SPLINE_ORDER);
    const count = fields.count(`N${axis}`, order);
    const knots = upTo(count + order).map((index) => fields.number(`T${axis}${index}`));
    const sorted = knots.every((knot, index) => index === 0 || knot >= knots[index - 1]!);
    fields.require(sorted && knots[0]! < knots.at(-1)!, 'has knots that do not increase');
    coefficients *= count;
  }
  fields.require(coefficients <= MAX_SPLINE_COEFFICIENTS, `has over ${MAX_SPLINE_COEFFICIENTS} coefficients`);
  for (const index of upTo(coefficients)) {
    fields.number(`CU${index}`);
    fields.number(`CV${index}`);
  }
  fields.integer('NiterInv', 0, MAX_ITERATIONS, 0);
  fields.flag('OutUnit');
};

const formulae: Rule = (fields, [inputs, outputs], general) => {
  for (const [direction, least] of Object.entries({ Fwd: outputs, Inv: inputs })) {
    const texts = upTo(fields.count(`N${direction}`, least, least)).map((index) => fields.text(`${direction}${index}`));
    // AST believes the flag, and would run formulae that it never compiled.
    const isDefined = texts.every((text) => text.includes('='));
    fields.require(
      isDefined || !general.flag(direction, 1),
      `lacks its ${direction} formulae, and ${direction} is not 0`,
    );
  }
};

/** The rules of the mappings that hold no other mapping, by the class that owns the items. */
export const MAPPING_RULES: Readonly<Record<string, Rule>> = {
  DssMap: withAxes(2),
  GrismMap: withAxes(1),
  LutMap: withAxes(1, (fields) => fields.count('Nlut', 2, 2)),
  MathMap: formulae,
  MatrixMap: matrix,
  PcdMap: withAxes(2),
  PermMap: permutation,
  PolyMap: polynomial,
  ShiftMap: square(moderate),
  SlaMap: withAxes(2, steps('Sla')),
  SpecMap: shaped((inputs, outputs) => inputs === outputs && (inputs === 1 || inputs === 3), steps('Spec')),
  SphMap: shaped((inputs, outputs) => inputs === 3 && outputs === 2),
  SplineMap: withAxes(2, spline),
  TimeMap: withAxes(1, steps('Time')),
  UnitMap: square(),
  UnitNormMap: shaped((inputs, outputs) => outputs === inputs + 1, centre),
  WcsMap: square(projection),
  WinMap: square(moderate),
  XphMap: withAxes(2, (fields) => fields.integer('Order', 0, 29, 19)),
  ZoomMap: square(moderate),
};
