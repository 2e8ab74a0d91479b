import { descendsFrom } from './classes.js';
import { type Block, damagedText, type Section } from './text.js';

const NO_ITEMS: Section = new Map();

/** Checked access to the items that one class owns in a block. */
export class Fields {
  readonly #className: string;
  readonly #section: Section;

  constructor(block: Block, owner: string) {
    this.#className = block.className;
    this.#section = block.sections.get(owner) ?? NO_ITEMS;
  }

  get size(): number {
    return this.#section.size;
  }

  require(condition: boolean, problem: string): void {
    if (!condition) throw damagedText(`a ${this.#className} ${problem}`);
  }

  has(name: string): boolean {
    return this.#section.has(name.toLowerCase());
  }

  /** The value as written, quotes included. */
  text(name: string): string {
    const value = this.#section.get(name.toLowerCase())?.value;
    this.require(typeof value === 'string', `has no ${name}`);
    return value as string;
  }

  /** The item must be present unless there is a `fallback`, which must be in range too. */
  integer(name: string, lowest: number, highest: number, fallback?: number): number {
    const text = fallback === undefined || this.has(name) ? this.text(name) : String(fallback);
    const value = /^[+-]?\d+$/.test(text) ? Number(text) : Number.NaN;
    this.require(value >= lowest && value <= highest, `has ${name} = ${text.slice(0, 20)}`);
    return value;
  }

  flag(name: string, fallback = 0): boolean {
    return this.integer(name, 0, 1, fallback) === 1;
  }

  number(name: string): number {
    const text = this.text(name);
    const decimal = /^[-+.\de]+$/i.test(text) && Number.isFinite(Number(text));
    this.require(decimal, `has ${name} = ${text.slice(0, 20)}`);
    return Number(text);
  }

  /** Numbers near the end of the floating-point range send AST's searches into endless loops. */
  requireModerateNumbers(): void {
    for (const { name, value } of this.#section.values()) {
      this.require(!(Math.abs(Number(value)) > 1e100), `has an absurd ${name}`);
    }
  }

  /** A count of things that each have an item here, so that it cannot exceed what the text holds. */
  count(name: string, lowest: number, fallback?: number): number {
    return this.integer(name, lowest, this.size, fallback);
  }

  child(name: string, ancestor: string): Block {
    const value = this.#section.get(name.toLowerCase())?.value;
    this.require(typeof value === 'object' && descendsFrom(value.className, ancestor), `has no ${ancestor} as ${name}`);
    return value as Block;
  }
}

/** 1, 2, ... `count`: AST numbers everything from 1. */
export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1);
}
