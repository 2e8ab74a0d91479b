import { type Command, InvalidArgumentError } from 'commander';
import type { OpenOptions } from '../archive/file-access.js';
import { ArgumentError } from '../core/errors.js';
import { Box } from '../geometry/box.js';

/** Adds a command with examples in its help. Each example is what follows the command's name. */
export function addCommand(program: Command, name: string, description: string, examples: readonly string[]): Command {
  const lines = examples.map((example) => `  starplate ${name} ${example}`.trimEnd());
  return program
    .command(name)
    .description(description)
    .addHelpText('after', ['', 'Examples:', ...lines].join('\n'));
}

/** A path, or the URL that an argument beginning with `http://`, `https://` or `file://` is. */
export function parseInput(text: string): string | URL {
  if (!/^(https?|file):\/\//i.test(text)) return text;
  // Not commander's error, which would quote the URL with any signature in it.
  if (!URL.canParse(text)) throw new ArgumentError('the input begins like a URL, but is not a well-formed one');
  return new URL(text);
}

export function parseNumber(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

/** Makes the parser of a flag in seconds, so that its refusal is not the library's, in milliseconds. */
export function secondsBetween(least: number, most: number): (text: string) => number {
  return (text) => {
    const seconds = parseNumber(text);
    if (seconds < least || seconds > most)
      throw new InvalidArgumentError(`It must be from ${least} to ${most} seconds.`);
    return seconds;
  };
}

export function parseCount(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 1 or more.');
  return Number(text);
}

export function parseList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

/** `x=10:74,y=-8:56`, in either order. The axes are named, since neither order is the obvious one. */
export function parseBox(text: string): Box {
  const ranges = text.split(',').map((part) => /^\s*([xy])=(-?\d{1,15}):(-?\d{1,15})\s*$/i.exec(part));
  const [y, x] = ['y', 'x'].map((axis) => ranges.find((range) => range?.[1]?.toLowerCase() === axis));
  if (ranges.length !== 2 || !y || !x || [y, x].some((range) => Number(range[2]) >= Number(range[3]))) {
    throw new InvalidArgumentError('Write it as x=START:STOP,y=START:STOP, each STOP being one past the last pixel.');
  }
  return Box.factory.slice([Number(y[2]), Number(y[3])], [Number(x[2]), Number(x[3])]);
}

function parseHdu(text: string): OpenOptions['hdu'] {
  if (/^\d+$/.test(text)) return Number(text);
  const [, name, version] = /^(.+),(\d+)$/.exec(text) ?? [];
  return name === undefined ? text : { name, version: Number(version) };
}

export type SelectionFlags = Pick<OpenOptions, 'hdu' | 'component'>;

/** Adds the options that choose one image among several in a file. */
export function addSelection(command: Command): Command {
  return command
    .option('--hdu <hdu>', 'the FITS HDU: its number from 0, NAME, or NAME,VERSION', parseHdu)
    .option('--component <path>', 'the NDF within an HDS file, such as MORE.SMURF.EXP_TIME');
}
