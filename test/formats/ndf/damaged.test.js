import { expect, test } from 'vitest';
import { parseTree } from '../../../lib/archive/json-parser.js';
import { printTree } from '../../../lib/archive/json-printer.js';
import { HdsPrimitive, HdsStructure, hdsToBytes, readHds, walkHds } from '../../../lib/formats/hds/index.js';
import { read, StarplateError, toBytes } from '../../../lib/index.js';
import { ignoreWarnings } from '../../support/containers.js';
import { realisticCoadd } from '../../support/realistic-coadd.js';
import { sampleExposure, seededRandom } from '../../support/samples.js';

const ROUNDS = Number(process.env.STARPLATE_MUTATIONS ?? 60);

const COMPONENTS = [
  HdsPrimitive.of('_INTEGER', -1),
  HdsPrimitive.of('_INT64', [2 ** 52, -7]),
  HdsPrimitive.of('_REAL', [[1.5, Number.NaN]]),
  HdsPrimitive.of('_LOGICAL', true),
  HdsPrimitive.fromText('text'),
  new HdsPrimitive('_UBYTE', [3, 3]),
  new HdsStructure('NDF'),
];
const VALUES = [null, -1, 0, 2 ** 53 - 1, 0.5, 'ndf:/QUALITY/QUALITY/DATA', 'uint8', [], [3, 4], {}, true];

function* placesIn(value) {
  if (typeof value !== 'object' || value === null) return;
  for (const key of Object.keys(value).slice(0, Array.isArray(value) ? 2 : undefined)) {
    yield [value, key];
    yield* placesIn(value[key]);
  }
}

/** Replaces or removes one component of the file, or one value in its tree. */
function damage(root, pick) {
  const lsst = root.get('MORE.LSST');
  if (pick([true, false])) {
    const tree = parseTree(lsst.get('JSON').toValue());
    const [parent, key] = pick([...placesIn(tree)]);
    parent[key] = pick(VALUES);
    lsst.set('JSON', HdsPrimitive.fromText([printTree(tree)]));
    return;
  }
  const parents = [...walkHds(root)].filter(([path, object]) => object.names?.length > 0 && !/\([2-8]\)/.test(path));
  const [, parent] = pick(parents);
  if (pick([true, false])) parent.delete(pick(parent.names));
  else parent.set(pick(parent.names), pick(COMPONENTS));
}

test.each([
  ['a masked image', sampleExposure({ shape: [6, 7] })],
  ['a coadd', realisticCoadd({ cells: 2, cellSize: 10 })],
])('%s with one wrong part gives a result or a StarplateError', async (_, object) => {
  const original = await readHds(await toBytes(object, { format: 'ndf' }));
  const random = seededRandom(7);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const outcomes = new Set();
  for (let round = 0; round < ROUNDS; round++) {
    const root = original.root.copy();
    // Half are moved too, so that their parts must be brought up to date.
    for (const array of round % 2 ? ['DATA_ARRAY', 'VARIANCE', 'QUALITY.QUALITY'] : []) {
      root.get(array).set('ORIGIN', HdsPrimitive.of('_INT64', [3, 4]));
    }
    damage(root, pick);
    try {
      await toBytes(await read(await hdsToBytes(root), ignoreWarnings), { format: 'ndf', ...ignoreWarnings });
      outcomes.add('result');
    } catch (error) {
      outcomes.add(error instanceof StarplateError ? 'refusal' : error.stack.split('\n', 3).join('\n'));
    }
  }
  expect([...outcomes].sort()).toEqual(['refusal', 'result']);
});
