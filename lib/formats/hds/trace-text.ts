import type { HdsTrace, HdsTraceValue } from './trace.js';

const INDENT = '   ';
const NAME_WIDTH = 15;
const TYPE_WIDTH = 16;
const LONGEST_STRING = 100;
const LINE_WIDTH = 120;

/** A trace as text, laid out like that of Starlink's `hdstrace`. A bad value is `*`. */
export function formatHdsTrace(trace: HdsTrace): string {
  const lines = trace.values === undefined ? [`${labelOf(trace)}  <${trace.type}>`, ''] : [];
  if (trace.values === undefined) addContents(trace, INDENT, lines);
  else addObject(trace, '', lines);
  if (lines.at(-1) !== '') lines.push('');
  return [...lines, 'End of Trace.'].map(printable).join('\n');
}

/** Text from a file must not steer the terminal. */
function printable(line: string): string {
  return line.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

function labelOf({ name, dims }: HdsTrace): string {
  return dims.length > 0 ? `${name}(${dims.join(',')})` : name;
}

function addObject(trace: HdsTrace, indent: string, lines: string[]): void {
  const head = `${indent}${labelOf(trace).padEnd(NAME_WIDTH - 1)} ${`<${trace.type}>`.padEnd(TYPE_WIDTH - 1)} `;
  if (trace.values === undefined) {
    lines.push(head + (trace.cells ? '{array of structures}' : '{structure}'));
    addContents(trace, indent + INDENT, lines);
    if (lines.at(-1) !== '') lines.push('');
    return;
  }
  let line = head;
  for (const item of itemsOf(trace)) {
    if (line.length > head.length && line.length + item.length > LINE_WIDTH) {
      lines.push(line.trimEnd());
      line = ' '.repeat(head.length);
    }
    line += item;
  }
  lines.push(line);
}

function addContents({ components, cells = [] }: HdsTrace, indent: string, lines: string[]): void {
  if (components?.length === 0) lines.push(`${indent}{structure is empty}`);
  for (const component of components ?? []) addObject(component, indent, lines);
  for (const cell of cells) {
    if (lines.at(-1) !== '') lines.push('');
    lines.push(`${indent}Contents of ${cell.name}`);
    addContents(cell, indent + INDENT, lines);
  }
}

/** The values, each with the punctuation that follows it. */
function itemsOf({ type, values, lastValues }: HdsTrace): string[] {
  if (!values) return ['{undefined}'];
  const first = values.map((value) => `${formatValue(value, type)},`);
  const last = lastValues ? [' ... ', ...lastValues.map((value) => `${formatValue(value, type)},`)] : [];
  const items = [...first, ...last];
  return items.with(-1, items.at(-1)!.slice(0, -1));
}

function formatValue(value: HdsTraceValue, type: string): string {
  if (value === null) return '*';
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value === 'number') return type === '_REAL' ? shortestFloat32(value) : String(value);
  if (!type.startsWith('_CHAR')) return value;
  return `'${value.length > LONGEST_STRING ? `${value.slice(0, LONGEST_STRING)}...` : value}'`;
}

function shortestFloat32(value: number): string {
  let digits = 1;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return String(Number(value.toPrecision(digits)));
}
