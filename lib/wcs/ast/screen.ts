import { FormatError, LimitError } from '../../core/errors.js';
import { descendsFrom, isKnownClass, lineage } from './classes.js';
import { Fields, upTo } from './fields.js';
import { MAPPING_RULES, type Shape } from './mapping-rules.js';
import { allBlocks, type Block, damagedText } from './text.js';

// AST's loaders believe every count and index, and assume that every part is there and of the right class.
// These checks make that true of text that came from a file.

const MAX_AXES = 32;
/** AST copies some values through buffers of 1024 bytes. */
const MAX_PROSE_BYTES = 900;
/** It quotes an item that it has no use for in a warning, whose buffer is shorter still. */
const MAX_VALUE_BYTES = 80;
const PROSE_ITEM = /^(Object\.(id|ident)|Frame\.(title|domain)|Axis\.(label|symbol|unit)|SkyFrame\.proj)$/;
/** An axis's Format reaches printf. */
const SAFE_FORMAT = /^"(?:[^%]|%%)*(?:%[-+ #0]*\d{0,2}(?:\.(?:\d{0,2}|\*))?l?[efgEG])?(?:[^%]|%%)*"$/;

/** The time and memory that AST takes to simplify a chain grow with the square of its length. */
const MAX_CHAINED_MAPPINGS = 1000;

export function checkChainLength(mappings: number): void {
  if (mappings <= MAX_CHAINED_MAPPINGS) return;
  throw new LimitError(`a coordinate system chains over ${MAX_CHAINED_MAPPINGS} mappings together`);
}

const oriented = ([inputs, outputs]: Shape, inverted: boolean): Shape =>
  inverted ? [outputs, inputs] : [inputs, outputs];
const sameShape = (first: Shape, second: Shape): boolean => first[0] === second[0] && first[1] === second[1];

/** AST formats angles into short buffers, and counts its way to a date. */
function largestValueOf(key: string, className: string): number {
  if (/^(epoch|eqnx)$/.test(key)) return 10_000;
  if (key === 'digits') return 30;
  const isAngle = /^(sref|obsl|geol|refra|refdec)/.test(key) || (className === 'SkyAxis' && /^(top|bottom)$/.test(key));
  return isAngle ? 1e10 : Infinity;
}

function longestValueOf(block: Block, owner: string, key: string): number {
  const [, direction, index] = (owner === 'MathMap' && /^(fwd|inv)([1-9]\d*)$/.exec(key)) || [];
  if (direction === undefined) return PROSE_ITEM.test(`${owner}.${key}`) ? MAX_PROSE_BYTES : MAX_VALUE_BYTES;
  const general = new Fields(block, 'Mapping');
  const inputs = general.integer('Nin', 1, MAX_AXES);
  const usual = direction === 'inv' ? inputs : general.integer('Nout', 1, MAX_AXES, inputs);
  return Number(index) <= new Fields(block, owner).count(`N${direction}`, 1, usual) ? MAX_PROSE_BYTES : 0;
}

function checkSyntax(block: Block): void {
  if (!isKnownClass(block.className)) {
    throw new FormatError('UNSUPPORTED', `a coordinate system uses AST's ${block.className} class, which is not read`);
  }
  const ancestors = lineage(block.className);
  let previous = -1;
  for (const [owner, section] of block.sections) {
    if (ancestors.indexOf(owner) <= previous) throw damagedText(`a ${block.className} has a stray ${owner} section`);
    previous = ancestors.indexOf(owner);
    for (const [key, { name, value }] of section) {
      if (typeof value !== 'string') continue;
      const unsafe =
        Buffer.byteLength(value) > longestValueOf(block, owner, key) ||
        (/^(format|fmt)\d*$/.test(key) && !SAFE_FORMAT.test(value)) ||
        Math.abs(Number(value)) > largestValueOf(key, block.className);
      if (unsafe) throw damagedText(`a ${block.className} has an unusable ${name}`);
    }
  }
}

function checkAxisOrder(fields: Fields, axes: number): void {
  const order = upTo(axes).map((axis) => fields.integer(`Axp${axis}`, 1, axes, axis));
  fields.require(new Set(order).size === axes, 'has an axis twice');
}

class Screen {
  readonly #shapes = new Map<Block, Shape>();

  /** Checks a mapping or frame, and gives its shape as it would be if not inverted. */
  shape(block: Block): Shape {
    let shape = this.#shapes.get(block);
    if (shape === undefined) {
      shape = descendsFrom(block.className, 'Frame') ? this.#frame(block) : this.#mapping(block);
      this.#shapes.set(block, shape);
    }
    return shape;
  }

  #part(fields: Fields, name: string, invertFlag: string): Shape {
    return oriented(this.shape(fields.child(name, 'Mapping')), fields.flag(invertFlag));
  }

  #axes(fields: Fields, name: string, ancestor = 'Frame'): number {
    const frame = fields.child(name, ancestor);
    return oriented(this.shape(frame), new Fields(frame, 'Mapping').flag('Invert'))[1];
  }

  #mapping(block: Block): Shape {
    const general = new Fields(block, 'Mapping');
    const inputs = general.integer('Nin', 1, MAX_AXES);
    const shape: Shape = [inputs, general.integer('Nout', 1, MAX_AXES, inputs)];
    general.flag('Invert');
    checkChainLength(allBlocks(block).length);
    general.require(block.className !== 'Mapping', 'is of no particular class');
    for (const owner of lineage(block.className)) MAPPING_RULES[owner]?.(new Fields(block, owner), shape, general);
    const fits = this.#shapesOfParts(block, shape).every((implied) => sameShape(implied, shape));
    general.require(fits, 'has parts that do not fit');
    return shape;
  }

  /** What the parts of a compound mapping imply that its shape is. */
  #shapesOfParts(block: Block, [inputs, outputs]: Shape): Shape[] {
    const fields = new Fields(block, block.className);
    const numbered = (prefix: string) => upTo(fields.size).filter((index) => fields.has(`${prefix}${index}`));
    switch (block.className) {
      case 'CmpMap': {
        const [first, second] = [this.#part(fields, 'MapA', 'InvA'), this.#part(fields, 'MapB', 'InvB')];
        if (!fields.flag('Series', 1)) return [[first[0] + second[0], first[1] + second[1]]];
        fields.require(first[1] === second[0], 'has parts that do not fit');
        return [[first[0], second[1]]];
      }
      case 'TranMap':
        return [this.#part(fields, 'MapA', 'InvA'), this.#part(fields, 'MapB', 'InvB')];
      case 'NormMap':
        return [[this.#axes(fields, 'Frame'), inputs], oriented([inputs, outputs], true)];
      case 'RateMap': {
        const part = this.#part(fields, 'Map', 'Inv');
        fields.integer('IIn', 0, part[0] - 1, 0);
        fields.integer('IOut', 0, part[1] - 1, 0);
        return [[part[0], 1]];
      }
      case 'SelectorMap':
        return [1, ...numbered('Reg')].map((index) => [this.#axes(fields, `Reg${index}`, 'Region'), 1]);
      case 'SwitchMap':
        return [
          ...[1, ...numbered('RMap')].map((index) => this.#part(fields, `RMap${index}`, `RInv${index}`)),
          ...(fields.has('FSMap') ? [[this.#part(fields, 'FSMap', 'FSInv')[0], outputs] as const] : []),
          ...(fields.has('ISMap') ? [[inputs, this.#part(fields, 'ISMap', 'ISInv')[1]] as const] : []),
        ];
      default:
        return [];
    }
  }

  #frame(block: Block): Shape {
    const general = new Fields(block, 'Mapping');
    for (const name of ['Nin', 'Nout']) general.integer(name, 0, MAX_AXES, 0);
    const fields = new Fields(block, 'Frame');
    if (fields.has('Vrnts')) fields.child('Vrnts', 'FrameSet');
    const compound = ['FrameSet', 'CmpFrame', 'Region'].find((name) => descendsFrom(block.className, name));
    // A compound frame takes its axes from its parts, though older writers repeat their number.
    const ownAxes = compound ? fields.integer('Naxes', 0, MAX_AXES, 0) : fields.integer('Naxes', 1, MAX_AXES);
    const sky = block.className === 'SkyFrame';
    for (const axis of upTo(ownAxes)) {
      if (fields.has(`Ax${axis}`) || !compound) fields.child(`Ax${axis}`, sky ? 'SkyAxis' : 'Axis');
    }
    checkAxisOrder(fields, ownAxes);
    if (compound === 'FrameSet') return this.#frameSet(new Fields(block, compound));
    if (compound === undefined) {
      fields.require(block.className === 'Frame' || ownAxes === (sky ? 2 : 1), `cannot have ${ownAxes} axes`);
      return [ownAxes, ownAxes];
    }
    const axes = compound === 'Region' ? this.#region(block) : this.#compoundFrame(block);
    return [axes, axes];
  }

  #compoundFrame(block: Block): number {
    const fields = new Fields(block, 'CmpFrame');
    const [first, second] = block.className === 'SpecFluxFrame' ? ['SpecFrame', 'FluxFrame'] : [];
    const axes = this.#axes(fields, 'FrameA', first) + this.#axes(fields, 'FrameB', second);
    fields.require(axes <= MAX_AXES, `has over ${MAX_AXES} axes`);
    checkAxisOrder(fields, axes);
    return axes;
  }

  #region(block: Block): number {
    const fields = new Fields(block, 'Region');
    fields.require(block.className !== 'Region', 'is of no particular class');
    const parts = new Fields(block, block.className);
    let axes: number;
    if (block.className === 'CmpRegion' || block.className === 'Prism') {
      const [first, second] = [this.#axes(parts, 'RegionA', 'Region'), this.#axes(parts, 'RegionB', 'Region')];
      parts.require(block.className === 'Prism' || first === second, 'has parts that do not fit');
      axes = block.className === 'Prism' ? first + second : first;
    } else if (block.className === 'NullRegion') {
      axes = fields.integer('RegAxes', 1, MAX_AXES, 1);
    } else {
      const points = new Fields(fields.child('Points', 'PointSet'), 'PointSet');
      points.integer('Npoint', block.className === 'PointList' ? 1 : 2, Infinity);
      axes = points.integer('Ncoord', 1, MAX_AXES);
    }
    fields.integer('MeshSize', 0, 100_000, 0);
    if (fields.has('Unc')) fields.require(this.#axes(fields, 'Unc', 'Region') === axes, 'has parts that do not fit');
    const frame = ['Frm', 'FrmSet'].find((name) => fields.has(name));
    if (frame === undefined) return axes;
    const shape = this.shape(fields.child(frame, frame === 'Frm' ? 'Frame' : 'FrameSet'));
    fields.require(shape[0] === axes || block.className === 'NullRegion', 'has parts that do not fit');
    return shape[1];
  }

  #frameSet(fields: Fields): Shape {
    const frames = fields.count('Nframe', 1, 1);
    const nodes = fields.count('Nnode', 1, frames);
    const nodeAxes = new Map<number, number>();
    const assign = (node: number, axes: number): number => {
      fields.require((nodeAxes.get(node) ?? axes) === axes, 'has mappings that do not fit its frames');
      nodeAxes.set(node, axes);
      return axes;
    };
    const frameAxes = upTo(frames).map((frame) => {
      fields.integer(`VFr${frame}`, 0, frames, 0);
      return assign(fields.integer(`Nod${frame}`, 1, nodes, frame), this.#axes(fields, `Frm${frame}`));
    });
    const children = upTo(nodes + 1).map((): number[] => []);
    for (let node = 2; node <= nodes; node++) {
      const parent = fields.integer(`Lnk${node}`, 1, nodes);
      const [inputs, outputs] = this.#part(fields, `Map${node}`, `Inv${node}`);
      assign(parent, inputs);
      assign(node, outputs);
      children[parent]!.push(node);
    }
    const reached = [1];
    for (const node of reached) reached.push(...children[node]!);
    fields.require(reached.length === nodes, 'links its frames in a loop');
    const chained = new Map([[1, 0]]);
    for (const node of reached.slice(1)) {
      const above = chained.get(fields.integer(`Lnk${node}`, 1, nodes))!;
      chained.set(node, above + allBlocks(fields.child(`Map${node}`, 'Mapping')).length);
      checkChainLength(chained.get(node)!);
    }
    const axesOf = (name: string, fallback: number) => frameAxes[fields.integer(name, 1, frames, fallback) - 1]!;
    return [axesOf('Base', 1), axesOf('Currnt', frames)];
  }
}

/** Throws unless the block is a mapping or frame that AST can load without harm. */
export function screen(root: Block): void {
  const blocks = allBlocks(root);
  blocks.forEach(checkSyntax);
  if (!descendsFrom(root.className, 'Mapping')) throw damagedText(`a ${root.className} is not a mapping or a frame`);
  const checker = new Screen();
  for (const block of blocks) {
    if (descendsFrom(block.className, 'Mapping')) checker.shape(block);
    if (block.className === 'PointSet') {
      const points = new Fields(block, 'PointSet');
      points.integer('Npoint', 1, points.size + 2);
      points.integer('Ncoord', 1, MAX_AXES);
    }
  }
}
