import { FormatError, LimitError } from '../../core/errors.js';

/** One `Name = value` line. The value is its text as written, or the object that follows. */
interface Item {
  readonly name: string;
  readonly value: string | Block;
}

/** The items of one class, by their names in lower case. */
export type Section = Map<string, Item>;

/** One object of an AST dump. Its sections are keyed by the class that owns them, ancestors first. */
export interface Block {
  className: string;
  readonly sections: Map<string, Section>;
}

// AST loads, copies and simplifies by recursion. A camera of 200 detectors has 3,000 objects, 10 deep.
const MAX_DEPTH = 200;
const MAX_OBJECTS = 50_000;

const ITEM = /^\w{1,20}\s*=\s*[^\0\r]*$/;

export function damagedText(problem: string): FormatError {
  return new FormatError('CORRUPT', `the text of a coordinate system is damaged: ${problem}`);
}

function withoutComment(line: string): string {
  let quoted = false;
  for (let index = line.includes('#') ? 0 : line.length; index < line.length; index++) {
    if (line[index] === '"') quoted = !quoted;
    else if (line[index] === '#' && !quoted) return line.slice(0, index).trim();
  }
  return line.trim();
}

class Parser {
  readonly #text: string;
  #position = 0;
  #objects = 0;

  constructor(text: string) {
    this.#text = text;
  }

  #nextLine(): string {
    while (this.#position < this.#text.length) {
      const newline = this.#text.indexOf('\n', this.#position);
      const end = newline < 0 ? this.#text.length : newline;
      const line = withoutComment(this.#text.slice(this.#position, end));
      this.#position = end + 1;
      if (line !== '') return line;
    }
    throw damagedText('it ends early');
  }

  block(depth: number): Block {
    if (depth > MAX_DEPTH) throw new LimitError(`the text of a coordinate system nests over ${MAX_DEPTH} deep`);
    if (++this.#objects > MAX_OBJECTS) {
      throw new LimitError(`the text of a coordinate system has over ${MAX_OBJECTS} objects`);
    }
    const className = /^Begin\s+(\w{1,40})$/i.exec(this.#nextLine())?.[1];
    if (className === undefined) throw damagedText('an object does not start with "Begin"');
    const block: Block = { className, sections: new Map() };
    for (;;) {
      const { section, keyword, owner } = this.#section(depth);
      if (block.sections.has(owner)) throw damagedText(`a ${className} has two ${owner} sections`);
      block.sections.set(owner, section);
      if (keyword.toLowerCase() !== 'end') continue;
      if (owner !== className) throw damagedText(`a ${className} ends as a ${owner}`);
      return block;
    }
  }

  #section(depth: number): { section: Section; keyword: string; owner: string } {
    const section: Section = new Map();
    for (;;) {
      const line = this.#nextLine();
      if (!ITEM.test(line)) {
        const [, keyword, owner] = /^(IsA|End)\s+(\w{1,40})$/i.exec(line) ?? [];
        if (keyword === undefined) throw damagedText(`${JSON.stringify(line.slice(0, 40))} is out of place`);
        return { section, keyword, owner: owner! };
      }
      const equals = line.indexOf('=');
      const name = line.slice(0, equals).trimEnd();
      const key = name.toLowerCase();
      if (section.has(key)) throw damagedText(`${name} is given twice`);
      section.set(key, { name, value: line.slice(equals + 1).trimStart() || this.block(depth + 1) });
    }
  }
}

/** The first object in a dump. Only its syntax is checked. */
export function parseDump(text: string): Block {
  return new Parser(text).block(1);
}

/** A dump without comments or indentation. */
export function printDump(block: Block): string {
  let text = `Begin ${block.className}\n`;
  for (const [owner, section] of block.sections) {
    for (const { name, value } of section.values()) {
      text += typeof value === 'string' ? `${name} = ${value}\n` : `${name} =\n${printDump(value)}`;
    }
    text += `${owner === block.className ? 'End' : 'IsA'} ${owner}\n`;
  }
  return text;
}

/** The block and every block within it. */
export function allBlocks(block: Block, found: Block[] = []): Block[] {
  found.push(block);
  for (const section of block.sections.values()) {
    for (const { value } of section.values()) if (typeof value !== 'string') allBlocks(value, found);
  }
  return found;
}

export function setItem(section: Section, name: string, value: string): void {
  section.set(name.toLowerCase(), { name, value });
}
