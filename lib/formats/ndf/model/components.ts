import { FormatError } from '../../../core/errors.js';
import { NdArray } from '../../../core/ndarray.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import type { HdsStructure } from '../../hds/structure.js';

// Small components of a structure. One that is missing or undefined gives null, and one of the wrong kind throws.

export function invalidNdf(reason: string): FormatError {
  return new FormatError('CORRUPT', `it is not a valid NDF: ${reason}`);
}

function definedPrimitive(structure: HdsStructure, name: string): HdsPrimitive | null {
  const primitive = structure.findPrimitive(name);
  return primitive?.isDefined ? primitive : null;
}

function scalarIn(structure: HdsStructure, name: string, kind: 'string' | 'number' | 'boolean'): unknown {
  const primitive = definedPrimitive(structure, name);
  if (!primitive) return null;
  const stored = primitive.size === 1 && primitive.values instanceof NdArray ? primitive.toValue() : null;
  const value = typeof stored === 'bigint' ? Number(stored) : stored;
  if (typeof value !== kind) throw invalidNdf(`${name} should be one ${kind}, but is ${primitive}`);
  return value;
}

export function textIn(structure: HdsStructure, name: string): string | null {
  return scalarIn(structure, name, 'string') as string | null;
}

export function numberIn(structure: HdsStructure, name: string): number | null {
  return scalarIn(structure, name, 'number') as number | null;
}

export function logicalIn(structure: HdsStructure, name: string): boolean | null {
  return scalarIn(structure, name, 'boolean') as boolean | null;
}

export function linesIn(structure: HdsStructure, name: string): string[] | null {
  return definedPrimitive(structure, name)?.toStrings() ?? null;
}

/** Sets a string, or removes it if `text` is null or undefined. */
export function setText(structure: HdsStructure, name: string, text: string | null | undefined): void {
  if (text === null || text === undefined) structure.delete(name);
  else structure.set(name, HdsPrimitive.fromText(text));
}
