import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { StarplateError } from '../../../lib/core/errors.js';
import { LazyArray } from '../../../lib/core/lazy-array.js';
import { badValue, openHds, readHds, traceHds } from '../../../lib/formats/hds/index.js';
import { Ndf } from '../../../lib/formats/ndf/model/index.js';
import { dataPath } from '../../support/corpus.js';
import { failureOf } from '../../support/hds.js';

const sample = (name) => readFileSync(dataPath('starlink', name));
const [BLOCK, CHIP, LABEL] = [512, 34, 10];
const ROOT = BLOCK + 2 + CHIP;

/** A version 3 file whose root is one vector, with its values in the blocks from the third on. */
function vectorFile(typeField, count, values) {
  const bytes = Buffer.concat([Buffer.alloc(2 * BLOCK), Buffer.from(values)]);
  bytes.write('SDS\x03', 'latin1');
  bytes.set([0x11, 0, 20], BLOCK + 2 + 4);
  bytes.write('V'.padEnd(15), BLOCK + 2 + LABEL);
  bytes.writeUInt32LE(2 | (1 << 20), BLOCK + 2 + LABEL + 16);
  bytes.set([1, 0xc1, 20], ROOT + 3);
  bytes.writeUInt32LE(values.length, ROOT + 6);
  bytes.set(typeof typeField === 'string' ? Buffer.from(typeField.padEnd(15)) : typeField, ROOT + LABEL);
  bytes[ROOT + LABEL + 15] = 1;
  bytes.writeUInt32LE(count, ROOT + LABEL + 16);
  bytes.writeUInt32LE(3, ROOT + LABEL + 20);
  return bytes;
}

const described = (size, code, format, order) => [0x5f, 0x5f, size, 0, code, format, order];
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

describe('number formats', () => {
  test.each([
    ['VAX F', '_REAL', '80400000 20c10000 00001234 ffffffff', [1, -2.5, 0, badValue('float32')]],
    ['the extremes of VAX F', '_REAL', 'ff7fffff 80000300', [2 ** 127 - 2 ** 103, 2 ** -128]],
    ['VAX F with its bytes reversed', described(4, 5, 0x20, 1), '0000c120', [-2.5]],
    [
      'VAX D, whose last bits are dropped',
      '_DOUBLE',
      '8040000000000f00 ffffffffffffffff',
      [1 + 2 ** -52, -Number.MAX_VALUE],
    ],
    ['VAX integers', '_WORD', '0201 feff', [258, -2]],
    ['VAX logicals', '_LOGICAL', 'ffffffff 02000000 01000000', [1, 0, 1]],
    ['big-endian logicals by their lowest bit', described(4, 4, 0, 0), '01000000 00000001', [0, 1]],
    ['logicals that are true unless zero', described(4, 4, 1, 1), '00000200 00000000', [1, 0]],
    ['big-endian doubles', described(8, 2, 0x31, 0), 'c004000000000000', [-2.5]],
    ['big-endian 64-bit integers', described(8, 9, 0x11, 0), '0100000000000002', [2n ** 56n + 2n]],
  ])('%s, in memory and lazily', async (_, type, stored, expected) => {
    expect((await readHds(vectorFile(type, expected.length, hex(stored)))).root.toNumbers()).toEqual(expected);
    const { root } = await openHds(vectorFile(type, 3000 * expected.length, hex(stored.repeat(3000))));
    expect(root.values).toBeInstanceOf(LazyArray);
    expect((await root.region([2999 * expected.length], [expected.length]).read()).toArray()).toEqual(expected);
  });

  test('a spelled-out _CHAR has the length that it gives, or 1', async () => {
    expect((await readHds(vectorFile('_CHAR*3', 2, Buffer.from('ab cde')))).root.toStrings()).toEqual(['ab', 'cde']);
    expect((await readHds(vectorFile('_CHAR', 2, Buffer.from('ab')))).root.toStrings()).toEqual(['a', 'b']);
  });
});

describe('damage', () => {
  const changed = (bytes, at, values) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.from(values), bytes.subarray(at + values.length)]);
  const vector = vectorFile('_WORD', 2, hex('01000200'));

  test.each([
    ['a version from the future', changed(vector, 3, [5]), 'VERSION', /version 5/],
    [
      'more elements than are stored',
      changed(vector, ROOT + LABEL + 16, [255, 255, 255, 255]),
      'CORRUPT',
      /said to hold/,
    ],
    ['an empty axis', changed(vector, ROOT + LABEL + 16, [0]), 'CORRUPT', /dimensions/],
    ['eight axes', changed(vector, ROOT + LABEL + 15, [8]), 'CORRUPT', /dimensions/],
    ['values past the end', changed(vector, ROOT + LABEL + 20, [0, 0, 1]), 'TRUNCATED', /truncated/],
    ['values in block 0', changed(vector, ROOT + LABEL + 20, [0]), 'CORRUPT', /header/],
    ['an unknown type', vectorFile('_COMPLEX', 1, hex('00')), 'CORRUPT', /not a type/],
    ['a real of two bytes', vectorFile(described(2, 5, 0x21, 1), 1, hex('0000')), 'CORRUPT', /_REAL of 2 bytes/],
    ['an unknown number format', vectorFile(described(4, 5, 0x22, 1), 1, hex('00000000')), 'UNSUPPORTED', /format/],
  ])('%s is reported', async (_, bytes, code, message) => {
    expect(await failureOf(readHds(bytes))).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test.each([
    ['minimal.v3.sdf', 4],
    ['minimal.v4.sdf', 8],
  ])('a component of %s that leads back to the root is reported', async (name, idBytes) => {
    const bytes = sample(name);
    const rootId = bytes.subarray(bytes.indexOf('MINIMAL') + 16).subarray(0, idBytes);
    await expect(readHds(changed(bytes, bytes.indexOf('ORIGIN') + 16, rootId))).rejects.toThrow(/damaged.*loop/);
  });

  test.each(['full.v3.sdf', 'full.v4.sdf'])('%s cut at any block is reported, or has lost nothing', async (name) => {
    const bytes = sample(name);
    const everything = async (input) => traceHds(await readHds(input), { maxValues: Infinity });
    const whole = await everything(bytes);
    let refused = 0;
    for (let length = 100; length < bytes.length; length += BLOCK) {
      const result = await everything(bytes.subarray(0, length)).catch((error) => error);
      if (result.code === 'TRUNCATED') refused++;
      else expect(result).toEqual(whole);
    }
    expect(refused).toBeGreaterThan(30);
  });

  test.each(['full.v3.sdf', 'full.v4.sdf', 'minimal.v3.sdf', 'delta_scaled.v4.sdf'])(
    'mutations of %s give a result or a StarplateError',
    async (name) => {
      const original = sample(name);
      const place = fc.noBias(fc.integer({ min: BLOCK, max: original.length - 1 }));
      const edit = fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 255), fc.record({ from: place })));
      const outcomes = new Set();
      for (const edits of fc.sample(fc.array(edit, { minLength: 1, maxLength: 6 }), { seed: 3, numRuns: 250 })) {
        const bytes = Buffer.from(original);
        for (const [at, change] of edits) {
          if (typeof change === 'number') bytes[at] = change;
          else original.copy(bytes, at, change.from, change.from + 24);
        }
        try {
          const options = { limits: { maxDecodedBytes: 2 ** 24 } };
          const ndf = await Ndf.read(bytes, options);
          await ndf.readData(options);
          void [ndf.axes, ndf.history, ndf.qualityNames, ndf.fits, ndf.title, ndf.variance];
          outcomes.add('read');
        } catch (error) {
          if (!(error instanceof StarplateError) || error.code === 'INTERNAL') throw error;
          outcomes.add(error.code);
        }
      }
      expect([...outcomes]).toEqual(expect.arrayContaining(['read', 'CORRUPT']));
    },
  );
});
