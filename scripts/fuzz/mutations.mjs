// Ways to damage a file. Each takes a copy of its bytes, which it may change, and returns the damaged file.
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { SLACK } from './objects.mjs';
import { Random } from './random.mjs';

/** @typedef {(bytes: Buffer, random: Random) => Buffer} Mutation */

const NUMBERS = [
  ...'0 1 2 3 7 8 -1 -32 64 0.5 -0.0 255 999 1001 30001 65536 1000001 1e9 1e15 1e308 1e-320'.split(' '),
  ...'2147483647 2147483648 -2147483649 4294967297 9007199254740991 18446744073709551616'.split(' '),
];
const JSON_VALUES = [
  ...NUMBERS,
  ...'null true NaN -Infinity "" "__proto__" "a/../b" [] [[]] [null] {} [0,0]'.split(' '),
];
const CARD_VALUES = [...NUMBERS, 'T', 'F', "''", "'", "'&'", "'PLIO_1'", "'HCOMPRESS_1'", "'1QB(9)'", "'9999999J'", ''];
const AST_VALUES = [...NUMBERS, '<bad>', 'nan', ''];
const WORDS = [0, 1, 2, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff];
const CARD_BYTES = 80;

/**
 * @param {Buffer} bytes
 * @param {RegExp} pattern
 */
const matchesOf = (bytes, pattern) => [...bytes.toString('latin1').matchAll(pattern)];

/**
 * Puts `text` in place of some bytes. In a binary file nothing may move far, so the tree's slack takes up the
 * difference, or where there is none the text is padded or cut.
 * @param {Buffer} bytes
 * @param {number} start
 * @param {number} stop
 * @param {string} text
 */
function replace(bytes, start, stop, text) {
  const whole = bytes.toString('latin1');
  const edited = whole.slice(0, start) + text + whole.slice(stop);
  if (whole.startsWith('{')) return Buffer.from(edited, 'latin1');
  const [slack, kept] = [whole.indexOf(SLACK), SLACK.length + whole.length - edited.length];
  const between = whole.slice(Math.min(slack, start), Math.max(slack, start));
  if (slack >= 0 && kept >= 0 && !between.includes('\0')) {
    return Buffer.from(edited.replace(SLACK, '~'.repeat(kept)), 'latin1');
  }
  bytes.write(text.padEnd(stop - start), start, stop - start, 'latin1');
  return bytes;
}

/**
 * Flips a bit, or writes a number that lies at the edge of some range.
 * @param {Buffer} bytes
 * @param {number} at
 * @param {Random} random
 */
function damage(bytes, at, random) {
  if (at + 4 > bytes.length) return;
  const word = random.pick(WORDS);
  if (random.below(2)) bytes.writeUInt8(bytes.readUInt8(at) ^ (1 << random.below(8)), at);
  else bytes.writeUIntLE(word, at, Math.ceil(word.toString(16).length / 2));
}

/** @type {Mutation} */
const cut = (bytes, random) => bytes.subarray(0, random.below(bytes.length));

/** @type {Mutation} */
function flip(bytes, random) {
  for (let count = 1 << random.below(6); count > 0; count--) damage(bytes, random.below(bytes.length), random);
  return bytes;
}

/**
 * Copies a run of bytes over another, or inserts it, or removes one.
 * @type {Mutation}
 */
function splice(bytes, random) {
  const length = 1 + random.below(1 << random.below(13));
  const [from, to] = [random.below(bytes.length), random.below(bytes.length)];
  const [inserted = 0, removed = 0] = random.pick([
    [length, length],
    [length, length],
    [length, 0],
    [0, length],
  ]);
  return Buffer.concat([bytes.subarray(0, to), bytes.subarray(from, from + inserted), bytes.subarray(to + removed)]);
}

/**
 * Gives a header card an awkward value or that of another card, or blanks it.
 * @type {Mutation}
 */
function card(bytes, random) {
  const cards = matchesOf(bytes, /[A-Z][A-Z\d_ -]{7}= [ -~]{70}/g);
  if (cards.length === 0) return flip(bytes, random);
  const [{ index, 0: chosen }, { 0: other }] = [random.pick(cards), random.pick(cards)];
  const awkward = chosen.slice(0, 10) + random.pick(CARD_VALUES).padStart(20);
  const text = random.pick([awkward, awkward, awkward, chosen.slice(0, 10) + other.slice(10), other, '']);
  bytes.write(text.padEnd(CARD_BYTES), index, 'latin1');
  return bytes;
}

/**
 * Where the JSON value that begins at `start` ends.
 * @param {Buffer} bytes
 * @param {number} start
 */
function endOfValue(bytes, start) {
  let depth = 0;
  for (const { 0: token, index } of matchesOf(bytes.subarray(start), /"(?:[^"\\]|\\.)*"|[^,:[\]{}"]+|[[\]{}]/g)) {
    depth += Number('[{'.includes(token)) - Number(']}'.includes(token));
    if (depth <= 0) return start + index + token.length;
  }
  return bytes.length;
}

/**
 * Replaces one value of the JSON tree, by an awkward one or by another of its own.
 * @type {Mutation}
 */
function tree(bytes, random) {
  const starts = matchesOf(bytes, /"[\w$]+":(\[(-?\d+,)?)?/g).flatMap(({ 0: key, index }) => [
    index + key.indexOf(':') + 1,
    index + key.length,
  ]);
  if (starts.length === 0) return flip(bytes, random);
  const [start, other] = [random.pick(starts), random.pick(starts)];
  const awkward = random.pick(/[-\d]/.test(bytes.toString('latin1', start, start + 1)) ? NUMBERS : JSON_VALUES);
  const text = random.below(4) ? awkward : bytes.toString('latin1', other, endOfValue(bytes, other));
  return replace(bytes, start, endOfValue(bytes, start), text);
}

/**
 * Changes the value or the name of one item of AST's text, in a tree or in an NDF's WCS.
 * @type {Mutation}
 */
function ast(bytes, random) {
  const items = matchesOf(bytes, /\b([A-Z][A-Za-z]{0,7}[a-z\d]\d*) = (-?[\d.][\d.e+-]*|\\?"\w+\\?")/g);
  if (items.length === 0) return flip(bytes, random);
  const [{ index, 0: item, 1: name, 2: value }, other] = [random.pick(items), random.pick(items)];
  const awkward = `${name} = ${random.pick(AST_VALUES)}`;
  const text = random.pick([awkward, awkward, `${name} = ${other[2]}`, `${other[1]} = ${value}`, '']);
  return replace(bytes, index, index + item.length, text);
}

/**
 * The superblock, B-trees, heaps, symbol tables, object headers and attributes, as [start, length].
 * @param {Buffer} bytes
 * @returns {[number, number][]}
 */
function hdf5Structures(bytes) {
  /** @type {[number, number][]} */
  const found = [[8, 128]];
  for (const { 0: mark, index } of matchesOf(bytes, /TREE|HEAP|SNOD|CLASS\0|HDS_[A-Z_]+\0/g)) {
    found.push(mark.length === 4 ? [index + 4, 84] : [index - 16, 64]);
    const symbols = mark === 'SNOD' ? bytes.readUInt16LE(index + 6) : 0;
    for (let symbol = 0; symbol < symbols; symbol++) found.push([bytes.readUInt32LE(index + 16 + 40 * symbol), 176]);
  }
  return found;
}

/** @type {Mutation} */
function hdf5(bytes, random) {
  const [start, length] = random.pick(hdf5Structures(bytes));
  for (let count = 1 + random.below(3); count > 0; count--) damage(bytes, start + random.below(length), random);
  return bytes;
}

/**
 * Makes a word of HDF5's metadata point nowhere, or to some structure or name, which may close a loop.
 * @type {Mutation}
 */
function pointer(bytes, random) {
  const structures = hdf5Structures(bytes);
  const [[start, length], [other]] = [random.pick(structures), random.pick(structures)];
  const at = (start + random.below(length)) & ~7;
  const target = random.pick([-1, start & ~7, other & ~7, 8 * random.below(8)]);
  if (at + 8 <= bytes.length) bytes.writeBigInt64LE(BigInt(target), at);
  return bytes;
}

/** @type {Record<string, Mutation[]>} */
const BY_SUFFIX = {
  '.fits': [cut, flip, flip, splice, card, card, card, card, tree, tree, ast],
  '.sdf': [cut, flip, flip, splice, card, hdf5, hdf5, hdf5, hdf5, pointer, pointer, tree, tree, ast],
  '.json': [cut, flip, splice, tree, tree, tree, tree, tree, ast, ast],
};

/**
 * The damaged file that a seed and an index stand for, made from one of the samples in `folder`.
 * @param {string} folder
 * @param {number} seed
 * @param {number} index
 */
export function makeCase(folder, seed, index) {
  const random = new Random(seed, index);
  const sample = random.pick(readdirSync(folder).sort());
  const mutation = random.pick(BY_SUFFIX[extname(sample)] ?? []);
  return { sample, mutation: mutation.name, makeBytes: () => mutation(readFileSync(join(folder, sample)), random) };
}
