import { parse } from 'csv-parse/sync';
import { ArgumentError } from '../../core/errors.js';
import { lineError, quoted } from './text.js';

type Role = 'id' | 'ra' | 'dec' | 'x' | 'y';

/** The heading of the column for each role, where it is not a usual one. */
export type ColumnNames = Partial<Record<Role, string>>;

export type AngleUnit = 'degrees' | 'hours' | 'radians' | 'fields';

export interface ListHeader {
  /** From 1. */
  readonly line: number;
  /** A space stands for any run of blanks. */
  readonly delimiter: string;
  readonly headings: readonly string[];
  readonly isSky: boolean;
  /** The columns of RA and Dec, or of x and y. */
  readonly coordinates: readonly [number, number];
  readonly units: readonly (AngleUnit | null)[];
  readonly id: number | null;
  /** Whether x and y are there too, and unused. */
  readonly hasBoth: boolean;
}

export const JOIN_ADVICE = 'Give each coordinate one column, as in 03:32:24.';

const DELIMITERS = ['\t', ';', ',', '|', ' '];
const MAX_LINES_ABOVE = 1000;

/** Without spaces and punctuation. Of the id's, the first that is present counts. */
const HEADINGS: Readonly<Record<Role, readonly RegExp[]>> = {
  id: [
    /^id$/,
    /^(obj|object|source|src|target|main|diaobject|diasource)id$/,
    /^(|obj|object|source|target)name$/,
    /^(object|source|target|designation|identifier)$/,
  ],
  ra: [/^(coord|s)?(ra|rightascension|alpha(?=j2000))(icrs|j?2000)?$/],
  dec: [/^(coord|s)?(dec?|decl|declination|delta(?=j2000))(icrs|j?2000)?$/],
  x: [/^x$/],
  y: [/^y$/],
};

const UNITS: readonly (readonly [AngleUnit | null, string])[] = [
  ['degrees', 'deg|degs|degrees?|decimaldegrees|d'],
  ['hours', 'hours?|hourangle|hrs?|h'],
  ['radians', 'rad|radians?'],
  ['fields', 'hms|dms|hhmmss+|ddmmss+|sexagesimal'],
  [null, 'px|pix|pixels?'],
];
const UNIT_PATTERNS = UNITS.map(
  ([unit, names]) => [unit, new RegExp(`^(icrs|j2000)?(${names})(icrs|j2000)?$`)] as const,
);

function squeezed(text: string): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll('°', 'deg')
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** The unit that a cell such as `deg` or `[h:m:s]` names: null for pixels, and undefined if it is no unit. */
export function unitOf(text: string): AngleUnit | null | undefined {
  const name = squeezed(text);
  return UNIT_PATTERNS.find(([, pattern]) => pattern.test(name))?.[0];
}

/** Whether a heading is a usual one for a coordinate, perhaps with a unit after it, and if so which unit. */
function matchCoordinate(heading: string, role: Role): { unit: AngleUnit | null } | null {
  const name = squeezed(heading);
  for (let end = name.length; end > 0 && name.length <= 40; end--) {
    const unit = end === name.length ? null : unitOf(name.slice(end));
    const isApart = name.length - end > 1 || /[^a-z][dh][^a-z]*$/i.test(heading) || end === name.length;
    if (unit !== undefined && isApart && HEADINGS[role][0]!.test(name.slice(0, end))) return { unit };
  }
  return null;
}

/** How csv-parse is to read a list. Seconds of arc put quotes inside fields, and people leave rows short. */
export function csvOptions(delimiter: string) {
  const delimiters = delimiter === ' ' ? [' ', '\t'] : delimiter;
  return { delimiter: delimiters, record_delimiter: '\n', relax_quotes: true, relax_column_count: true };
}

export function tidyCells(cells: readonly string[], delimiter: string): string[] {
  // A blank before an opening quote hides it from the parser, and ="007" keeps a spreadsheet from dropping zeros.
  const tidy = cells.map((cell) =>
    cell
      .trim()
      .replace(/^=?"(.*)"$/s, '$1')
      .trim(),
  );
  return delimiter === ' ' ? tidy.filter((_, index) => cells[index] !== '') : tidy;
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return tidyCells(parse(line, csvOptions(delimiter))[0] ?? [], delimiter);
  } catch {
    return [];
  }
}

/** The header is the last line that names both coordinates before the numbers begin: a title may name them too. */
export function findHeader(text: string, names: ColumnNames): ListHeader {
  let found: { line: number; delimiter: string; headings: string[]; columns: number[] } | undefined;
  for (const [index, content] of text.split('\n', MAX_LINES_ABOVE).entries()) {
    const isComment = content.trimStart().startsWith('#');
    if (found && !isComment) {
      const cells = cellsOf(content, found.delimiter);
      if (found.columns.every((column) => /^[^\p{L}]*\d/u.test(cells[column] ?? ''))) break;
    }
    // A comment is the header only for want of another.
    if (isComment && found && !text.split('\n', found.line).at(-1)!.trimStart().startsWith('#')) continue;
    for (const delimiter of DELIMITERS) {
      const headings = cellsOf(content.replace(/^\s*#+ */, ''), delimiter);
      const pair = pairsIn(headings, names)[0];
      if (!pair) continue;
      found = {
        line: index + 1,
        delimiter,
        headings,
        columns: pair.map((role) => columnsOf(headings, role, names)[0]!),
      };
      break;
    }
  }
  if (found) return describe(found, names);
  if (text.trim() === '') throw new ArgumentError('the list is empty');
  throw new ArgumentError(
    'no line of it is a header with the columns RA and Dec, or x and y. Add one, or name them as in --columns ra=A,dec=B.',
  );
}

function columnsOf(headings: readonly string[], role: Role, names: ColumnNames): number[] {
  const where = (test: (heading: string) => unknown): number[] =>
    headings.flatMap((heading, column) => (test(heading) ? column : []));
  const name = names[role];
  if (name !== undefined) {
    const exact = where((heading) => heading === name);
    return exact.length > 0 ? exact : where((heading) => heading.toLowerCase() === name.toLowerCase());
  }
  if (role !== 'id') return where((heading) => matchCoordinate(heading, role));
  return (
    HEADINGS.id.map((pattern) => where((heading) => pattern.test(squeezed(heading)))).find(({ length }) => length) ?? []
  );
}

/** The pairs of coordinates that are there, of those that `names` leaves open. */
function pairsIn(headings: readonly string[], names: ColumnNames): (readonly [Role, Role])[] {
  const pairs = [
    ['ra', 'dec'],
    ['x', 'y'],
  ] as const;
  const named = pairs.filter((pair) => pair.some((role) => names[role] !== undefined));
  return (named.length > 0 ? named : pairs).filter((pair) =>
    pair.every((role) => columnsOf(headings, role, names).length > 0),
  );
}

function describe(
  { line, delimiter, headings }: Pick<ListHeader, 'line' | 'delimiter' | 'headings'>,
  names: ColumnNames,
): ListHeader {
  const only = (role: Role): number | null => {
    const [first, second] = columnsOf(headings, role, names);
    if (first === undefined && names[role] !== undefined) throw lineError(line, `no column is ${quoted(names[role])}`);
    if (second === undefined) return first ?? null;
    const both = `both ${quoted(headings[first!]!)} and ${quoted(headings[second]!)}`;
    throw lineError(line, `${both} could be the ${role}. Rename one, or choose as in --columns ${role}=NAME.`);
  };
  const pairs = pairsIn(headings, names);
  const roles = pairs[0]!;
  const coordinates = [only(roles[0])!, only(roles[1])!] as const;
  const units = coordinates.map((column, axis) => {
    const heading = headings[column]!;
    const inBrackets = /[([](.*)[)\]]$/.exec(heading)?.[1] ?? '';
    return matchCoordinate(heading, roles[axis]!)?.unit ?? unitOf(inBrackets) ?? null;
  });
  const isSky = roles[0] === 'ra';
  for (const [axis, column] of coordinates.entries()) {
    const [heading, next = ''] = [headings[column]!, headings[column + 1]];
    const stem = /^(.+?)(arc)?m(in(ute)?s?)?$/.exec(squeezed(next))?.[1];
    if (stem === undefined || !isSky || !HEADINGS[roles[axis]!][0]!.test(stem)) continue;
    throw lineError(line, `${quoted(next)} holds part of ${quoted(heading)}. ${JOIN_ADVICE}`);
  }
  return { line, delimiter, headings, isSky, coordinates, units, id: only('id'), hasBoth: pairs.length > 1 };
}
