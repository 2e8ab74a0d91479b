// Files that are just past a default limit, built so that the refusal comes as late as it can.
import { gzipSync } from 'node:zlib';
import { DEFAULT_LIMITS, Header, Image, toBytes } from 'starplate';
import { HdsPrimitive, HdsStructure, hdsToBytes } from 'starplate/hds';

const { maxHdus, maxHdsObjects, maxHeaderCards, maxTreeBytes, maxTreeNodes, maxAstTextBytes } = DEFAULT_LIMITS;
const FAN_OUT = 100;
const CLASSIC_BLOCK = 512;

/**
 * @template T
 * @param {number} length
 * @param {(index: number) => T} make
 */
const list = (length, make) => Array.from({ length }, (_, index) => make(index));

/**
 * An empty primary HDU, and `count` extensions with these further cards.
 * @param {number} count
 * @param {[string, number][]} cards
 */
function manyHdus(count, cards, dataBytes = 0) {
  const extension = { XTENSION: 'DUMP', BITPIX: 8, NAXIS: 0, ...Object.fromEntries(cards), PCOUNT: 0, GCOUNT: 1 };
  const bytes = Buffer.concat([Header.from(extension).toBytes(), Buffer.alloc(dataBytes)]);
  return Buffer.concat([Header.from({ SIMPLE: true, BITPIX: 8, NAXIS: 0 }).toBytes(), ...list(count, () => bytes)]);
}

/**
 * A small image's JSON, with one more key.
 * @param {string} value
 */
async function jsonWith(value) {
  const text = Buffer.from(await toBytes(new Image([[1]]), { format: 'json' })).toString();
  return Buffer.from(text.replace('{', `{"extra":${value},`));
}

/** @param {() => import('starplate/hds').HdsObject} leaf */
function hdf5Tree(leaf) {
  /** @type {(count: number, make: typeof leaf) => HdsStructure} */
  const structure = (count, make) =>
    new HdsStructure('EXT', Object.fromEntries(list(count, (at) => [`C${at}`, make()])));
  return hdsToBytes(structure(Math.ceil(maxHdsObjects / FAN_OUT), () => structure(FAN_OUT, leaf)));
}

/** A classic HDS file, with a record in each block: a binary tree of structures. */
function classicTree() {
  /** @type {Buffer[]} */
  const blocks = [Buffer.alloc(CLASSIC_BLOCK), Buffer.alloc(CLASSIC_BLOCK)];
  /** @type {(value: number) => Buffer} */
  const word = (value) => Buffer.from(Uint32Array.of(value).buffer);
  /** @type {(name: string, ...rest: Buffer[]) => Buffer} */
  const label = (name, ...rest) => Buffer.concat([Buffer.from(`${name.padEnd(15)}\0`), ...rest]);
  /** @type {(kind: number, fixed: Buffer, dynamic: Buffer) => Buffer} */
  const record = (kind, fixed, dynamic) =>
    Buffer.concat(
      [Buffer.from([0, 0, 0, 0, 0, 1, kind << 4, fixed.length]), word(dynamic.length), fixed, dynamic],
      CLASSIC_BLOCK,
    );
  /** @type {(count: number) => Buffer} */
  const structure = (count) => {
    const entries = count < 2 ? [] : ['A', 'B'].map((name) => label(name, structure(Math.ceil((count - 1) / 2))));
    const components = blocks.push(record(3, word(entries.length), Buffer.concat(entries)));
    return word(blocks.push(record(2, label('EXT'), word(components))));
  };
  blocks[1] = record(1, Buffer.alloc(0), label('ROOT', structure(maxHdsObjects + 1)));
  blocks[0]?.write('SDS\x03', 'latin1');
  return Buffer.concat(blocks);
}

/** By what they have too much of. @type {Record<string, () => Uint8Array | Promise<Uint8Array>>} */
export const OVERSIZED = {
  // With enough data that each header takes a read of its own.
  HDUs: () => manyHdus(maxHdus, Object.entries({ NAXIS: 1, NAXIS1: 8640 }), 8640),
  cards: () =>
    manyHdus(
      1,
      list(maxHeaderCards, (at) => [`K${at}`, at]),
    ),
  'header bytes': () =>
    manyHdus(
      400,
      list(1100, (at) => [`K${at}`, at]),
    ),
  axes: () =>
    manyHdus(420, [['NAXIS', 999], ...list(999, (at) => /** @type {[string, number]} */ ([`NAXIS${at + 1}`, 0]))]),
  'gzip ratio': () => Buffer.concat(Array(64).fill(gzipSync(Buffer.alloc(2 ** 24)))),
  'JSON bytes': () => jsonWith(`"${'x'.repeat(maxTreeBytes)}"`),
  'JSON objects': () => jsonWith(`[${'{},'.repeat(maxTreeNodes)}{}]`),
  'JSON numbers': () => jsonWith(`{"data":[${'1,'.repeat(maxTreeBytes / 2 - 2000)}1]}`),
  'JSON depth': () => jsonWith('['.repeat(maxTreeBytes / 2)),
  'AST text': () => jsonWith(`{"ast":"${'x'.repeat(maxAstTextBytes + 1)}"}`),
  'HDF5 datasets': () => hdf5Tree(() => new HdsPrimitive('_REAL', [])),
  'HDF5 groups': () => hdf5Tree(() => new HdsStructure('EXT')),
  'classic structures': classicTree,
};
