import { FormatError } from '../../core/errors.js';
import type { Operation } from '../../core/operation.js';
import { sizeOf } from '../../core/shape.js';
import { type Hdf5File, type Hdf5Node, hds } from '../../native/hds.js';
import { cellName, nearestName, nearestStructureType, rootNameFor } from './names.js';
import { HdsPrimitive } from './primitive.js';
import { contiguousValues, damaged, type LocalBytes, type OpenTree, SMALL_BYTES, valuesInMemory } from './reading.js';
import { StoredArray } from './replacement.js';
import { type HdsObject, HdsStructure, HdsStructureArray } from './structure.js';
import { dtypeOfHdsType, type HdsPrimitiveType } from './types.js';

/** What Starlink calls a group that has no HDS type. */
const FOREIGN_GROUP = 'HDF5NATIVEGROUP';

type Children = [name: string, object: HdsObject][];

/** Reads the tree of a version 5 file. */
export async function readHdf5Tree(source: LocalBytes, cacheBytes: number, operation: Operation): Promise<OpenTree> {
  const file = hds.newFile(cacheBytes);
  const nodes = await hds.readTree(file, source.store, source.size, { ...operation.limits, smallBytes: SMALL_BYTES });
  const isOpen = nodes.some(({ dataset }) => dataset !== undefined);
  const close = async (): Promise<void> => {
    if (isOpen) await hds.close(file);
  };
  try {
    const top = assemble(nodes, (node) => toPrimitive(node, source, file), operation);
    const { HDS_ROOT_NAME: name = '', HDS_ROOT_IS_PRIMITIVE: primitive } = nodes[0]!.attributes!;
    const root = primitive !== undefined && top instanceof HdsStructure ? top.component(primitive) : top;
    if (!root) throw damaged('its root object is missing');
    return {
      name: nearestName(primitive ?? name) || rootNameFor(source.path),
      storedName: name,
      root,
      version: 5,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/** From the last node to the first, so that each group finds its children made. */
function assemble(nodes: Hdf5Node[], toPrimitive: (node: Hdf5Node) => HdsPrimitive, operation: Operation): HdsObject {
  const childrenOf = nodes.map((): Children => []);
  for (let index = nodes.length - 1; index > 0; index--) {
    const node = nodes[index]!;
    if (node.attributes || node.type) {
      const object = node.attributes ? toStructure(node, childrenOf[index]!.reverse()) : toPrimitive(node);
      childrenOf[node.parent]!.push([node.name, object]);
    } else {
      const path = JSON.stringify(pathOf(nodes, index));
      operation.warn('HDS_COMPONENT_SKIPPED', `${path} was left out, since HDS has no such type or shape`);
    }
  }
  return toStructure(nodes[0]!, childrenOf[0]!.reverse());
}

function pathOf(nodes: Hdf5Node[], index: number): string {
  const names: string[] = [];
  for (let at = index; at > 0; at = nodes[at]!.parent) names.unshift(nodes[at]!.name);
  return `/${names.join('/')}`;
}

function toStructure({ name, shape, attributes }: Hdf5Node, children: Children): HdsObject {
  const type = nearestStructureType(attributes?.CLASS ?? FOREIGN_GROUP);
  if (shape.length === 0) {
    const structure = new HdsStructure(type);
    for (const [childName, child] of children) structure.adopt(childName, child);
    return structure;
  }
  const mismatch = (): FormatError => damaged(`the cells of ${name || 'its root'} do not match its dimensions`);
  if (children.length === 0 || sizeOf(shape) !== children.length) throw mismatch();
  const byName = new Map(children);
  const cells = children.map((_, position) => byName.get(cellName(shape, position)));
  if (!cells.every((cell) => cell instanceof HdsStructure)) throw mismatch();
  return new HdsStructureArray(type, shape, cells);
}

function toPrimitive(node: Hdf5Node, source: LocalBytes, file: Hdf5File): HdsPrimitive {
  const { shape, values, offset, dataset, encoding, chunking } = node;
  const type = node.type as HdsPrimitiveType;
  const dtype = dtypeOfHdsType(type);
  const compression = chunking && chunking.level >= 0 ? chunking : null;
  if (values) return new HdsPrimitive(type, shape, valuesInMemory(values, type, shape), compression);
  if (!encoding) return new HdsPrimitive(type, shape);
  if (offset !== undefined) {
    return new HdsPrimitive(type, shape, contiguousValues(source, { offset, shape, encoding }, dtype));
  }
  if (dataset === undefined || !chunking) throw new FormatError('UNSUPPORTED', `${node.name} has an unknown layout`);
  const stored = { dataset, shape, encoding, chunking };
  const chunked = new StoredArray(
    source.name,
    shape,
    dtype,
    (target, start, pair) => hds.readChunked(file, source.store, stored, start, target, pair),
    { shape: chunking.chunks },
  );
  return new HdsPrimitive(type, shape, chunked, compression);
}
