import { describe, expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../lib/core/limits.js';
import { Box, ICRS, StarplateError, Transform } from '../../lib/index.js';
import {
  cmpFrame,
  frameSet,
  matrixMap,
  plainFrame,
  shiftMap,
  skyFrame,
  specFrame,
  winMap,
} from '../../lib/wcs/ast/build.js';
import { loadAst } from '../../lib/wcs/ast/load.js';
import { astVersion, BASE } from '../../lib/wcs/ast/objects.js';
import { mappingToIcrs } from '../../lib/wcs/ast/sky.js';
import { PACKAGE_URL, runScript } from '../support/child.js';
import { seededRandom } from '../support/samples.js';
import { inSeries, mappingText, PIXELS, projectionOf, SIP } from './helpers.js';

const unit = mappingText('UnitMap', []);
const realText = projectionOf(SIP).show();

test('the version is that of a release', () => {
  expect(astVersion()).toMatch(/^\d+\.\d+\.\d+$/);
});

test.each(['a, Domain=FORGED', '100%s%n', '"quoted"', 'é # "'])('the attribute value %s stays a value', (Title) => {
  const frame = loadAst(plainFrame(2, { Title }).dump());
  expect([frame.get('Title'), frame.domain]).toEqual([Title, '']);
});

test('line breaks and great lengths in an attribute do no harm', () => {
  const frame = plainFrame(2, { Title: 'a\nDomain=FORGED', 'Label(1)': '€'.repeat(5000) });
  expect([frame.get('Title'), frame.domain, frame.get('Label(1)').length]).toEqual(['a Domain=FORGED', '', 300]);
});

test('sky axes are found in a compound frame, in any order and system', () => {
  const world = cmpFrame(skyFrame({ System: 'GALACTIC' }), specFrame()).permuteAxes([2, 1, 3]);
  const frames = frameSet(plainFrame(3)).addFrame(
    BASE,
    winMap([1, 1, 1], [2, 2, 2], [Math.PI / 2, 0, 5], [1, 1, 6]),
    world,
  );
  const [ra, dec] = mappingToIcrs(frames)
    .transformPoint([1, 1])
    .map((angle) => (angle * 180) / Math.PI);
  expect([(ra + 360) % 360, dec]).toEqual([expect.closeTo(192.85948, 4), expect.closeTo(27.12825, 4)]);
});

test.each([
  ['an axis that is named twice', () => shiftMap([1, 2]).split([1, 1, 1, 1])],
  ['a point with no coordinates', () => shiftMap([1, 2]).transformPoint([])],
  ['a ragged matrix', () => matrixMap([[1, 2], [3], [4, 5, 6]])],
  ['an endless attribute name', () => plainFrame(2).get('A'.repeat(5000))],
])('%s is refused before AST sees it', (_, call) => {
  expect(call).toThrow(expect.objectContaining({ code: 'INVALID_VALUE' }));
});

test('a frame set can be remapped by its own mapping', () => {
  const frames = frameSet(plainFrame(2)).addFrame(BASE, shiftMap([1, 2]), plainFrame(2));
  expect(frames.remapFrame(2, frames).transformPoint([0, 0])).toEqual([2, 4]);
});

describe('untrusted text', () => {
  test.each([
    ['an absurd axis count', mappingText('UnitMap', [], 2e9), 'CORRUPT'],
    ['an inverse that has no formula', mappingText('MathMap', ['Fwd1 = "y=2*x"', 'Inv1 = "x"'], 1), 'CORRUPT'],
    ['an absurd table', mappingText('LutMap', ['Nlut = 2000000000'], 1), 'CORRUPT'],
    ['an absurd frame count', realText.replace(/Nframe = \d+/, 'Nframe = 99999999'), 'CORRUPT'],
    ['an absurd term count', realText.replace(/NCF1 = \d+/, 'NCF1 = 99999999'), 'CORRUPT'],
    ['a power beyond the highest', realText.replace(/MPF1 = \d+/, 'MPF1 = 1'), 'CORRUPT'],
    ['frames linked in a loop', realText.replace(/Lnk3 = \d+/, 'Lnk3 = 2'), 'CORRUPT'],
    ['a missing part', mappingText('CmpMap', ['MapA =', unit]), 'CORRUPT'],
    ['parts that do not fit', inSeries(unit, mappingText('UnitMap', [], 3)), 'CORRUPT'],
    ['a printf format', realText.replace('Begin Axis', '$&\nFormat = "%n"'), 'CORRUPT'],
    ['an absurd angle', realText.replace(/SRef1 = .*/, 'SRef1 = 1e300'), 'CORRUPT'],
    ['a long stray item', mappingText('UnitMap', [`Title = "${'A'.repeat(800)}"`]), 'CORRUPT'],
    ['no end', realText.slice(0, 500), 'CORRUPT'],
    ['a foreign function', mappingText('IntraMap', ['Fname = "SplineMap"']), 'UNSUPPORTED'],
    ['endless nesting', 'Begin CmpMap\nMapA =\n'.repeat(1000), 'LIMIT'],
  ])('with %s is refused', (_, text, code) => {
    expect(() => loadAst(text)).toThrow(expect.objectContaining({ code }));
  });

  test('past the size limit is refused', () => {
    expect(() => loadAst(realText, { ...DEFAULT_LIMITS, maxAstTextBytes: 100 })).toThrow(/maxAstTextBytes/);
  });

  test('with seeded mutations gives a result or one of our errors', () => {
    const random = seededRandom(11);
    const pick = (list) => Math.floor(random() * list.length);
    const values = ['0', '-1', '3', '100', '2147483647', '1e308', '<bad>', '""'];
    const outcomes = { used: 0, refused: 0 };
    for (let round = 0; round < 300; round++) {
      const lines = realText.split('\n');
      const line = pick(lines);
      lines[line] = random() < 0.3 ? '' : lines[line].replace(/= .+/, `= ${values[pick(values)]}`);
      try {
        const transform = Transform.fromAst(lines.join('\n'), PIXELS, ICRS);
        transform.asFitsWcs(Box.fromShape([50, 60]));
        transform.applyInverse(transform.applyForward({ x: 1, y: 2 }));
        outcomes.used++;
      } catch (error) {
        expect(error).toBeInstanceOf(StarplateError);
        outcomes.refused++;
      }
    }
    expect(Math.min(outcomes.used, outcomes.refused)).toBeGreaterThan(30);
  });
});

test('workers may end in mid-job, and AST prints nothing', async () => {
  const work = `
    const { Transform, GeneralFrame, ICRS } = await import(${JSON.stringify(PACKAGE_URL)});
    const transform = Transform.fromAst(${JSON.stringify(realText)}, new GeneralFrame(), ICRS);
    try { Transform.fromAst(${JSON.stringify(realText.replace('"TAN"', '"XYZ"'))}, ICRS, ICRS); } catch {}
    const running = transform.applyForwardAsync({ x: new Float64Array(2e5), y: 0 });
    (await import('node:worker_threads')).parentPort?.postMessage('started');
    await running;`;
  const run = await runScript(`
    const { Worker } = await import('node:worker_threads');
    const { once } = await import('node:events');
    for (const _ of [1, 2]) {
      const worker = new Worker(new URL(${JSON.stringify(`data:text/javascript,${encodeURIComponent(work)}`)}), { execArgv: [] });
      await once(worker, 'message');
      await worker.terminate();
    }
    ${work}`);
  expect(run).toEqual({ code: 0, signal: null, stdout: '', stderr: '' });
});
