import { ArgumentError } from '../core/errors.js';
import { isMarkedFloat, isTree } from './tree.js';

const MAX_DEPTH = 1000;

/** A tree as ASCII text with no white space. Keys whose value is undefined are left out. */
export function printTree(tree: unknown): string {
  return print(tree, false, 0);
}

function print(value: unknown, isFloat: boolean, depth: number): string {
  if (typeof value === 'number') return printNumber(value, isFloat);
  if (typeof value === 'string') return printString(value);
  if (value === null || typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (depth > MAX_DEPTH) throw new ArgumentError('a tree cannot contain itself');
  if (Array.isArray(value)) {
    return `[${Array.from(value, (item, index) => print(item, isMarkedFloat(value, index), depth + 1)).join(',')}]`;
  }
  if (!isPlainObject(value)) {
    const kind = isTree(value) ? value.constructor.name : typeof value;
    throw new ArgumentError(`a tree holds only plain JSON values, and not ${kind}`, 'INVALID_TYPE');
  }
  const members = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => `${printString(key)}:${print(item, isMarkedFloat(value, key), depth + 1)}`);
  return `{${members.join(',')}}`;
}

function isPlainObject(value: unknown): value is object {
  const prototype = isTree(value) ? Object.getPrototypeOf(value) : undefined;
  return prototype === null || (prototype !== undefined && Object.getPrototypeOf(prototype) === null);
}

function printNumber(value: number, isFloat: boolean): string {
  if (Object.is(value, -0)) return '-0.0';
  const text = String(value);
  const needsPoint = Number.isInteger(value) && (isFloat || !Number.isSafeInteger(value)) && !text.includes('e');
  return needsPoint ? `${text}.0` : text;
}

function printString(text: string): string {
  return JSON.stringify(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
