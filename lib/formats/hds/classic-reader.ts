import { setImmediate } from 'node:timers/promises';
import { checkLimit } from '../../core/limits.js';
import type { Operation } from '../../core/operation.js';
import { type Shape, sizeOf } from '../../core/shape.js';
import { hds } from '../../native/hds.js';
import { type ClassicRecord, ClassicRecords, type RecordId } from './classic-records.js';
import { parseClassicType } from './classic-types.js';
import { MAX_NAME_LENGTH, nearestName, nearestStructureType } from './names.js';
import { HdsPrimitive } from './primitive.js';
import { contiguousValues, damaged, type LocalBytes, type OpenTree, SMALL_BYTES, valuesInMemory } from './reading.js';
import { type HdsObject, HdsStructure, HdsStructureArray } from './structure.js';
import { dtypeOfHdsType, MAX_DIMENSIONS, textLengthOf } from './types.js';

const CONTAINER: RecordId = { block: 2, chip: 0 };
/** A name or a type, and one more byte. */
const LABEL_BYTES = 16;
const RECORDS_BETWEEN_PAUSES = 128;

/** Reads the tree of a file in the format that came before HDF5. */
export async function readClassicTree(source: LocalBytes, operation: Operation): Promise<OpenTree> {
  const records = await ClassicRecords.open(source);
  const [name, root] = await new ClassicReader(source, records, operation).readRoot();
  return { name: nearestName(name), root, version: records.isWide ? 4 : 3, close: async () => {} };
}

function shapeIn(descriptor: Buffer): Shape {
  const count = descriptor[LABEL_BYTES - 1];
  if (count === undefined || count > MAX_DIMENSIONS || descriptor.length < LABEL_BYTES + 4 * count) {
    throw damaged('an object has an impossible number of dimensions');
  }
  const dims = Array.from({ length: count }, (_, axis) => descriptor.readUInt32LE(LABEL_BYTES + 4 * axis));
  if (dims.includes(0) || !Number.isSafeInteger(sizeOf(dims))) throw damaged(`an object has dimensions ${dims}`);
  return dims.reverse();
}

class ClassicReader {
  readonly #source: LocalBytes;
  readonly #records: ClassicRecords;
  readonly #operation: Operation;
  #objects = 0;
  #valueBytes = 0;
  #visited = 0;

  constructor(source: LocalBytes, records: ClassicRecords, operation: Operation) {
    this.#source = source;
    this.#records = records;
    this.#operation = operation;
  }

  async readRoot(): Promise<[name: string, root: HdsObject]> {
    const container = await this.#record(CONTAINER);
    if (container.kind !== 'container') throw damaged('its first record is not the one that names the root');
    const [[name, id]] = (await this.#entries(container, 1)) as [[string, RecordId]];
    return [name, await this.#object(id, 0)];
  }

  async #record(id: RecordId): Promise<ClassicRecord> {
    // Bytes in memory arrive at once, so a large tree would otherwise hold up the event loop.
    if (++this.#visited % RECORDS_BETWEEN_PAUSES === 0) await setImmediate();
    this.#operation.throwIfAborted();
    return this.#records.record(id);
  }

  /** The first `count` items of a record's dynamic part, each of which stands for one more object. */
  #items(record: ClassicRecord, count: number, itemBytes: number, areObjects = true): Promise<Buffer> {
    this.#records.checkDynamicPart(record, count * itemBytes);
    if (areObjects) this.#objects += count;
    checkLimit(this.#operation.limits, 'maxHdsObjects', this.#objects, 'the number of HDS objects');
    return this.#records.dynamicPart(record, count * itemBytes);
  }

  async #entries(record: ClassicRecord, count: number): Promise<[name: string, id: RecordId][]> {
    const entryBytes = LABEL_BYTES + this.#records.wordBytes;
    const bytes = await this.#items(record, count, entryBytes);
    return Array.from({ length: count }, (_, index) => {
      const at = index * entryBytes;
      const name = bytes.toString('latin1', at, at + MAX_NAME_LENGTH).trimEnd();
      if (!/^[!-~]+$/.test(name)) throw damaged(`it has a component named ${JSON.stringify(name)}`);
      return [name, this.#records.idAt(bytes, at + LABEL_BYTES)];
    });
  }

  async #object(id: RecordId, depth: number): Promise<HdsObject> {
    const record = await this.#record(id);
    if (record.kind === 'primitive') return this.#primitive(record);
    if (record.kind !== 'structure') throw damaged(`the record at block ${id.block}, chip ${id.chip} is not an object`);
    const shape = shapeIn(record.staticPart);
    const isArray = shape.length > 0;
    const cellDepth = isArray ? depth + 1 : depth;
    checkLimit(this.#operation.limits, 'maxTreeDepth', cellDepth, 'the depth of the HDS tree');
    const type = nearestStructureType(record.staticPart.toString('latin1', 0, MAX_NAME_LENGTH));
    const { wordBytes } = this.#records;
    const ids = await this.#items(record, sizeOf(shape), wordBytes, isArray);
    const cells: HdsStructure[] = [];
    for (let at = 0; at < ids.length; at += wordBytes) {
      cells.push(await this.#cell(type, this.#records.idAt(ids, at), cellDepth));
    }
    return isArray ? new HdsStructureArray(type, shape, cells) : cells[0]!;
  }

  async #cell(type: string, id: RecordId, depth: number): Promise<HdsStructure> {
    const structure = new HdsStructure(type);
    if (id.block === 0) return structure;
    const record = await this.#record(id);
    if (record.kind !== 'components' || record.staticPart.length < 4) {
      throw damaged(`the record at block ${id.block}, chip ${id.chip} is not a list of components`);
    }
    for (const [name, childId] of await this.#entries(record, record.staticPart.readUInt32LE(0))) {
      structure.adopt(name, await this.#object(childId, depth + 1));
    }
    return structure;
  }

  async #primitive(record: ClassicRecord): Promise<HdsPrimitive> {
    const shape = shapeIn(record.staticPart);
    const { type, encoding } = parseClassicType(record.staticPart.subarray(0, MAX_NAME_LENGTH));
    if (!record.isDefined) return new HdsPrimitive(type, shape);
    const length = sizeOf(shape) * encoding.itemSize;
    this.#records.checkDynamicPart(record, length);
    const dtype = dtypeOfHdsType(type);
    const isText = textLengthOf(type) !== null;
    if (!isText && length > SMALL_BYTES) {
      const stored = { offset: record.offset, shape, encoding };
      return new HdsPrimitive(type, shape, contiguousValues(this.#source, stored, dtype));
    }
    this.#valueBytes += length;
    const { limits } = this.#operation;
    checkLimit(limits, 'maxTreeBytes', this.#valueBytes, 'the size in bytes of the HDS text and small values');
    const bytes = new Uint8Array(await this.#records.dynamicPart(record, length));
    if (!isText) hds.decode(bytes, encoding, dtype);
    return new HdsPrimitive(type, shape, valuesInMemory(bytes, type, shape));
  }
}
