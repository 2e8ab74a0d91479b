import { setImmediate } from 'node:timers/promises';
import { FormatError } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { Operation } from '../core/operation.js';
import { isTree, markFloat, setKey, type Tree } from './tree.js';

const CHARACTERS_BETWEEN_PAUSES = 2 ** 16;
const ZERO = '0'.charCodeAt(0);
const EXPONENT = /[eE][+-]?\d+/y;
/** The rest of an inline array's node, or of a text that is cut short in it. */
const ELEMENTS = /[^"{}]*(?:}|$)/y;
const ELEMENTS_AND_TYPE = /[^"{}]*(?:"datatype"\s*:\s*"[^"]*"\s*}|$)/y;
/** So many digits, and these powers, are exact in a double; so one division rounds a decimal correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const MAX_INTEGER_DIGITS = 4300;
const WORDS = new Map<string, unknown>([
  ['null', null],
  ['true', true],
  ['false', false],
  ['NaN', Number.NaN],
  ['Infinity', Number.POSITIVE_INFINITY],
  ['-Infinity', Number.NEGATIVE_INFINITY],
]);

/** Work that stops now and then, so that its driver may let the event loop turn. */
type Steps<T> = Generator<void, T, void>;

/** Parses a tree: JSON plus `NaN` and `Infinity`, with integers beyond 2^53 as bigints. */
export function parseTree(source: string | Uint8Array, operation = new Operation()): Tree {
  const steps = startParsing(source, operation);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** The same for a file's tree, which may be large: other work goes on meanwhile, and an abort is noticed. */
export async function parseTreeAsync(source: Uint8Array, operation: Operation): Promise<Tree> {
  const steps = startParsing(source, operation);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    await setImmediate();
    operation.throwIfAborted();
  }
}

function startParsing(source: string | Uint8Array, operation: Operation): Steps<Tree> {
  operation.spend('maxTreeBytes', source.length, 'the size of the JSON tree');
  return new Parser(typeof source === 'string' ? source : decode(source), operation).document();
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

function isEscaped(text: string, at: number): boolean {
  let first = at;
  while (text[first - 1] === '\\') first--;
  return (at - first) % 2 === 1;
}

function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}

function isElement(value: unknown): boolean {
  return typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
}

class Parser {
  readonly #text: string;
  readonly #operation: Operation;
  #at = 0;
  #pausedAt = 0;
  #lastNumberWasFloat = false;

  constructor(text: string, operation: Operation) {
    this.#text = text;
    this.#operation = operation;
  }

  *document(): Steps<Tree> {
    const value = this.#isAtContainer() ? yield* this.#container(1, false) : this.#scalar();
    if (this.#peek() !== undefined) this.#fail('the end');
    if (!isTree(value)) throw new FormatError('CORRUPT', 'the JSON tree is not an object');
    return value;
  }

  #isAtContainer(): boolean {
    const next = this.#peek();
    return next === '{' || next === '[';
  }

  /** Whether the `data` that begins here and a `datatype` are all that its node has. It looks ahead, so as to refuse early. */
  #isAtElements(node: Tree): boolean {
    const rest = typeof node.datatype === 'string' ? ELEMENTS : ELEMENTS_AND_TYPE;
    rest.lastIndex = this.#at;
    return !('data' in node) && Object.keys(node).length === (rest === ELEMENTS ? 1 : 0) && rest.test(this.#text);
  }

  /** `isData` says that its numbers are an array's elements, which do not count as nodes. */
  #container(depth: number, isData: boolean): Steps<unknown> {
    checkLimit(this.#operation.limits, 'maxTreeDepth', depth, 'the depth of the JSON tree');
    return this.#text[this.#at++] === '{' ? this.#object(depth) : this.#list(depth, isData);
  }

  *#object(depth: number): Steps<Tree> {
    const node: Tree = {};
    if (this.#take('}')) return node;
    do {
      this.#count(1);
      if (this.#peek() !== '"') this.#fail('a key');
      const key = this.#string();
      if (!this.#take(':')) this.#fail('a colon');
      const isData = key === 'data' && this.#isAtElements(node);
      const value = this.#isAtContainer() ? yield* this.#container(depth + 1, isData) : this.#scalar();
      setKey(node, key, value);
      if (key === 'ast' && typeof value === 'string') {
        this.#operation.spend('maxAstTextBytes', value.length, 'the length of the text of its coordinate systems');
      }
      if (Number.isInteger(value) && this.#lastNumberWasFloat) markFloat(node, key);
      if (this.#isPauseDue()) yield;
    } while (this.#take(','));
    if (!this.#take('}')) this.#fail('a comma or }');
    return node;
  }

  *#list(depth: number, isData: boolean): Steps<unknown[]> {
    const list: unknown[] = [];
    if (this.#take(']')) return list;
    let hasIntegers = false;
    let hasWholeFloats = false;
    do {
      const value = this.#isAtContainer() ? yield* this.#container(depth + 1, isData) : this.#scalar();
      list.push(value);
      if (Number.isInteger(value) && this.#lastNumberWasFloat) {
        hasWholeFloats = true;
        if (hasIntegers) this.#markWholeFloats(list, list.length - 1, list.length);
      } else if (Number.isInteger(value) && !hasIntegers) {
        hasIntegers = true;
        if (hasWholeFloats) this.#markWholeFloats(list, 0, list.length - 1);
      }
      if (!(isData && isElement(value) && isElement(list[0]))) this.#count(1);
      if (this.#isPauseDue()) yield;
    } while (this.#take(','));
    if (!this.#take(']')) this.#fail('a comma or ]');
    return hasWholeFloats && !hasIntegers ? markFloat(list) : list;
  }

  /** Among integers each needs a mark of its own, which costs as much as a node. */
  #markWholeFloats(list: unknown[], start: number, stop: number): void {
    for (let index = start; index < stop; index++) {
      if (!Number.isInteger(list[index])) continue;
      this.#count(1);
      markFloat(list, index);
    }
  }

  #isPauseDue(): boolean {
    if (this.#at - this.#pausedAt < CHARACTERS_BETWEEN_PAUSES) return false;
    this.#pausedAt = this.#at;
    return true;
  }

  /** Each node costs far more time and heap than its few bytes, here and in the schemas. */
  #count(nodes: number): void {
    this.#operation.spend('maxTreeNodes', nodes, 'the number of values in the JSON tree');
  }

  #string(): string {
    const start = this.#at;
    let end = this.#text.indexOf('"', start + 1);
    while (end >= 0 && isEscaped(this.#text, end)) end = this.#text.indexOf('"', end + 1);
    if (end < 0) end = this.#text.length;
    this.#at = end + 1;
    try {
      return JSON.parse(this.#text.slice(start, end + 1));
    } catch {
      if (end < this.#text.length) this.#at = start;
      return this.#fail('a well-formed string');
    }
  }

  #scalar(): unknown {
    return this.#text[this.#at] === '"' ? this.#string() : (this.#number() ?? this.#word());
  }

  /** Reads digit by digit, which for a list of pixels is several times faster than a pattern and `Number`. */
  #number(): number | bigint | undefined {
    const text = this.#text;
    const start = this.#at;
    const first = text[start] === '-' ? start + 1 : start;
    let end = first;
    let point = -1;
    let digits = 0;
    for (; end - start <= MAX_INTEGER_DIGITS; end++) {
      const code = text.charCodeAt(end);
      if (isDigit(code)) digits = 10 * digits + (code - ZERO);
      else if (text[end] === '.' && point < 0 && end > first && isDigit(text.charCodeAt(end + 1))) point = end;
      else break;
    }
    if (end === first || end - start > MAX_INTEGER_DIGITS) return undefined;
    const hasExponent = (text[end] === 'e' || text[end] === 'E') && this.#skipExponent(end);
    if (!hasExponent) this.#at = end;
    this.#lastNumberWasFloat = point >= 0 || hasExponent;
    if (!hasExponent && end - first <= EXACT_DIGITS) {
      const size = point < 0 ? digits : digits / POWERS_OF_TEN[end - point - 1]!;
      return first > start ? -size : size;
    }
    const written = text.slice(start, this.#at);
    const number = Number(written);
    return this.#lastNumberWasFloat || Number.isSafeInteger(number) ? number : BigInt(written);
  }

  #skipExponent(from: number): boolean {
    EXPONENT.lastIndex = from;
    const found = EXPONENT.test(this.#text);
    if (found) this.#at = EXPONENT.lastIndex;
    return found;
  }

  #word(): unknown {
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
