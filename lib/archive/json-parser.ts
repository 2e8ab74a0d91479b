import { FormatError } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { Operation } from '../core/operation.js';
import { isTree, markFloat, setKey, type Tree } from './tree.js';

const NUMBER = /-?\d+(\.\d+)?([eE][+-]?\d+)?/y;
const MAX_INTEGER_DIGITS = 4300;
const WORDS = new Map<string, unknown>([
  ['null', null],
  ['true', true],
  ['false', false],
  ['NaN', Number.NaN],
  ['Infinity', Number.POSITIVE_INFINITY],
  ['-Infinity', Number.NEGATIVE_INFINITY],
]);

/** Parses a tree: JSON plus `NaN` and `Infinity`, with integers beyond 2^53 as bigints. */
export function parseTree(source: string | Uint8Array, operation = new Operation()): Tree {
  operation.spend('maxTreeBytes', source.length, 'the size of the JSON tree');
  const tree = new Parser(typeof source === 'string' ? source : decode(source), operation).document();
  if (!isTree(tree)) throw new FormatError('CORRUPT', 'the JSON tree is not an object');
  return tree;
}

/** The encoding that a byte-order mark declares, or UTF-8. */
export function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : 'utf-8';
}

function decode(bytes: Uint8Array): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new FormatError('CORRUPT', `the JSON tree is not valid ${encodingOf(bytes).toUpperCase()}`, { cause });
  }
}

function isElement(value: unknown): boolean {
  return typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
}

function isInlineArray(node: Tree): boolean {
  return typeof node.datatype === 'string' && Array.isArray(node.data) && Object.keys(node).length === 2;
}

class Parser {
  readonly #text: string;
  readonly #operation: Operation;
  #at = 0;
  #lastNumberWasFloat = false;
  /** The numbers under the innermost object's `data`. They count as nodes unless it proves to be an array. */
  #listedNumbers = 0;

  constructor(text: string, operation: Operation) {
    this.#text = text;
    this.#operation = operation;
  }

  document(): unknown {
    const value = this.#value(1);
    if (this.#peek() !== undefined) this.#fail('the end');
    return value;
  }

  /** `isData` says that it lies under a key `data`, and so may be an array's elements. */
  #value(depth: number, isData = false): unknown {
    const next = this.#peek();
    if (next === '"') return this.#string();
    if (next !== '{' && next !== '[') return this.#atom();
    checkLimit(this.#operation.limits, 'maxTreeDepth', depth, 'the depth of the JSON tree');
    this.#at++;
    return next === '{' ? this.#object(depth) : this.#list(depth, isData);
  }

  #object(depth: number): Tree {
    const node: Tree = {};
    if (this.#take('}')) return node;
    const outerNumbers = this.#listedNumbers;
    this.#listedNumbers = 0;
    do {
      this.#count(1);
      if (this.#peek() !== '"') this.#fail('a key');
      const key = this.#string();
      if (!this.#take(':')) this.#fail('a colon');
      const value = this.#value(depth + 1, key === 'data');
      setKey(node, key, value);
      if (key === 'ast' && typeof value === 'string') {
        this.#operation.spend('maxAstTextBytes', value.length, 'the length of the text of its coordinate systems');
      }
      if (Number.isInteger(value) && this.#lastNumberWasFloat) markFloat(node, key);
    } while (this.#take(','));
    if (!this.#take('}')) this.#fail('a comma or }');
    if (this.#listedNumbers > 0 && !isInlineArray(node)) this.#count(this.#listedNumbers);
    this.#listedNumbers = outerNumbers;
    return node;
  }

  #list(depth: number, isData: boolean): unknown[] {
    const list: unknown[] = [];
    if (this.#take(']')) return list;
    const wholeFloats: number[] = [];
    let hasIntegers = false;
    do {
      const value = this.#value(depth + 1, isData);
      if (Number.isInteger(value) && this.#lastNumberWasFloat) wholeFloats.push(list.length);
      else hasIntegers ||= Number.isInteger(value);
      list.push(value);
      if (isData && isElement(value) && isElement(list[0])) this.#listedNumbers++;
      else this.#count(1);
    } while (this.#take(','));
    if (!this.#take(']')) this.#fail('a comma or ]');
    if (hasIntegers) {
      this.#count(wholeFloats.length);
      for (const index of wholeFloats) markFloat(list, index);
    } else if (wholeFloats.length > 0) {
      markFloat(list);
    }
    return list;
  }

  /** Each node costs far more time and heap than its few bytes, here and in the schemas. */
  #count(nodes: number): void {
    this.#operation.spend('maxTreeNodes', nodes, 'the number of values in the JSON tree');
  }

  #string(): string {
    const start = this.#at;
    let end = start + 1;
    while (end < this.#text.length && this.#text[end] !== '"') end += this.#text[end] === '\\' ? 2 : 1;
    this.#at = end + 1;
    try {
      return JSON.parse(this.#text.slice(start, end + 1));
    } catch {
      if (end < this.#text.length) this.#at = start;
      return this.#fail('a well-formed string');
    }
  }

  #atom(): unknown {
    NUMBER.lastIndex = this.#at;
    const match = NUMBER.exec(this.#text);
    if (match && match[0].length <= MAX_INTEGER_DIGITS) {
      this.#at = NUMBER.lastIndex;
      this.#lastNumberWasFloat = match[1] !== undefined || match[2] !== undefined;
      const number = Number(match[0]);
      return this.#lastNumberWasFloat || Number.isSafeInteger(number) ? number : BigInt(match[0]);
    }
    for (const [word, value] of WORDS) {
      if (!this.#text.startsWith(word, this.#at)) continue;
      this.#at += word.length;
      return value;
    }
    return this.#fail('a value');
  }

  /** The next character that is not white space. */
  #peek(): string | undefined {
    let next = this.#text[this.#at];
    while (next === ' ' || next === '\n' || next === '\r' || next === '\t') next = this.#text[++this.#at];
    return next;
  }

  #take(character: string): boolean {
    const found = this.#peek() === character;
    if (found) this.#at++;
    return found;
  }

  #fail(expected: string): never {
    if (this.#at >= this.#text.length) {
      throw new FormatError('TRUNCATED', `the JSON tree is truncated: it ends where ${expected} should be`);
    }
    throw new FormatError('CORRUPT', `the JSON tree is damaged: expected ${expected} at character ${this.#at + 1}`);
  }
}
