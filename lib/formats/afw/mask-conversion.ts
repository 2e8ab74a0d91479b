import { withBand } from '../../core/bands.js';
import { itemSize } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import { type ArraySource, LazyArray } from '../../core/lazy-array.js';
import { NdArray } from '../../core/ndarray.js';
import { Mask } from '../../image/mask.js';
import { MaskSchema } from '../../image/mask-schema.js';
import { lazyMask, withElementAxis } from '../../image/mask-storage.js';
import { type BitMove, maskBits } from '../../native/mask-bits.js';
import { Mask as AfwMask } from './mask.js';
import { usedBits } from './mask-bits.js';
import { MAX_PLANES, PlaneDictionary } from './plane-dictionary.js';
import {
  guessPlaneMap,
  type PlaneMap,
  planeMapOf,
  planeMapTo,
  type SettledPlaneMap,
  settlePlaneMap,
} from './plane-maps.js';

export interface PlaneMapOptions {
  /** By default the standard map that suits the mask, with any other planes that are set added to it. */
  planeMap?: PlaneMap | null;
}

/** How the bits of an afw mask become a Mask. */
interface MaskRecipe {
  readonly schema: MaskSchema;
  readonly moves: readonly BitMove[];
}

/** Every plane of the map is in the schema. Several old planes may feed one new plane. */
export function recipeOf(planes: PlaneDictionary, map: SettledPlaneMap): MaskRecipe {
  const mapped = [...map.values()];
  const schema = new MaskSchema(
    mapped.filter((plane, at) => mapped.findIndex(({ name }) => name === plane.name) === at),
  );
  const moves = [...map].flatMap(([name, plane]): BitMove[] =>
    planes.has(name) ? [[planes.bitOf(name), schema.position(plane.name)]] : [],
  );
  return { schema, moves };
}

/** `used` has the bits that are set in any pixel. A plane outside the map is dropped only if it is clear. */
export function planMask(planes: PlaneDictionary, used: number, { planeMap }: PlaneMapOptions): MaskRecipe {
  const map = planeMap ? settlePlaneMap(planeMap) : guessPlaneMap(planes.namesIn(-1));
  const unmapped = planes.namesIn(used).filter((name) => !map.has(name));
  if (planeMap && unmapped.length > 0) {
    throw new ArgumentError(`some pixels have ${unmapped.join(', ')} set, which planeMap lacks. Add that to the map.`);
  }
  return recipeOf(planes, new Map([...map, ...planeMapOf(unmapped)]));
}

/** The elements of a Mask, made from an image of bits as they are asked for. */
export function lazyElements(bits: ArraySource, { schema, moves: all }: MaskRecipe): LazyArray {
  // A header may name more bits than its pixels have.
  const moves = all.filter(([from]) => from < 8 * itemSize(bits.dtype));
  return lazyMask(bits.shape, schema, LazyArray.of(bits).blocks, (target, start) =>
    withBand(bits, { start, shape: target.shape.slice(0, 2) }, (band) =>
      maskBits.moveAsync(target, withElementAxis(band), moves, 'assign'),
    ),
  );
}

export function maskFromLegacy(legacy: AfwMask, options: PlaneMapOptions = {}): Mask {
  if (!(legacy instanceof AfwMask)) throw new ArgumentError('expected a Mask from starplate/afw', 'INVALID_TYPE');
  const planes = new PlaneDictionary(Object.entries(legacy.getMaskPlaneDict()));
  const { schema, moves } = planMask(planes, usedBits(legacy.array), options);
  const mask = new Mask(0, { schema, bbox: legacy.getBBox() });
  maskBits.move(mask.array, withElementAxis(legacy.array), moves, 'assign');
  return mask;
}

export function maskToLegacy(mask: Mask, { planeMap }: PlaneMapOptions = {}): AfwMask {
  const { schema, bbox } = mask;
  const map = planeMap ? settlePlaneMap(planeMap) : planeMapTo(schema.names);
  const oldNames = new Map([...map].reverse().map(([oldName, { name }]) => [name, oldName]));
  const names = schema.names.map((name) => oldNames.get(name) ?? name);
  const planes = dictionaryFor(names);
  const array = NdArray.zeros(bbox.shape, 'int32');
  const moves = schema.names.map((name, at): BitMove => [schema.position(name), planes.bitOf(names[at]!)]);
  maskBits.move(withElementAxis(array), mask.array, moves, 'assign');
  const planeDefs = planes.equals(PlaneDictionary.default) ? undefined : planes.toObject();
  return new AfwMask(array, { xy0: { x: bbox.x.start, y: bbox.y.start }, planeDefs });
}

/** Agrees with the default dictionary where it can, and leaves it alone: a server would soon fill it. */
function dictionaryFor(names: readonly string[]): PlaneDictionary {
  if (new Set(names).size > MAX_PLANES) {
    throw new ArgumentError(`an afw mask holds ${MAX_PLANES} planes, not ${names.length}. Drop some with addPlanes.`);
  }
  const standard = PlaneDictionary.default.entries();
  const allFit = new Set([...names, ...standard.map(([name]) => name)]).size <= MAX_PLANES;
  return new PlaneDictionary(standard.filter(([name]) => allFit || names.includes(name))).with(names);
}
