import { hostname, userInfo } from 'node:os';
import { ArgumentError } from '../../../core/errors.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { HdsStructure, HdsStructureArray } from '../../hds/structure.js';
import { invalidNdf, linesIn, numberIn, textIn } from './components.js';

/** What one program did to an NDF. */
export interface NdfHistoryRecord {
  /** Null if the stored text is not a date. */
  readonly date: Date | null;
  /** The program's name. */
  readonly command: string;
  readonly user: string;
  readonly host: string;
  /** The NDF's name at the time. */
  readonly dataset: string;
  readonly text: readonly string[];
}

export interface NdfHistory {
  readonly created: Date | null;
  /** How much Starlink programs record: DISABLED, QUIET, NORMAL or VERBOSE. */
  readonly updateMode: string;
  /** Oldest first. */
  readonly records: readonly NdfHistoryRecord[];
}

/** A record to append. The date, user and host are by default those of the call. */
export interface NdfHistoryEntry {
  readonly command: string;
  /** Lines, or one string with line breaks. */
  readonly text?: string | readonly string[];
  readonly date?: Date | null;
  readonly user?: string;
  readonly host?: string;
  readonly dataset?: string;
}

const MONTHS = ['JAN', 'FEB', 'MAR', 'APR', 'MAY', 'JUN', 'JUL', 'AUG', 'SEP', 'OCT', 'NOV', 'DEC'];
const FIRST_CAPACITY = 10;
const USUAL_GROWTH = 5;
const MAX_GROWTH = 1000;
/** Starlink's own programs wrap at the first; its library takes lines up to the second. */
const WRAPPED_LINE = /\S.{0,71}(?=\s|$)|\S{1,72}/gu;
const MAX_LINE_BYTES = 200;

function parseDate(text: string | null): Date | null {
  const match = /^\s*(\d{4})[-/](\w{3}|\d\d?)[-/] ?(\d\d?)\s+(\d\d?):(\d\d?):(\d\d?(?:\.\d*)?)$/.exec(text ?? '');
  if (!match) return null;
  const [, year, , day, hour, minute, second] = match.map(Number);
  const month = Number(match[2]) || MONTHS.indexOf(match[2]!.toUpperCase()) + 1;
  if (month < 1 || month > 12) return null;
  return new Date(Date.UTC(year!, month - 1, day, hour, minute) + Math.round(second! * 1000));
}

/** As in `2018-AUG-10 11:00:00.000`, in UTC. */
function formatDate(date: Date): string {
  const year = date instanceof Date ? date.getUTCFullYear() : NaN;
  if (!(year >= 1000 && year <= 9999)) throw new ArgumentError(`${date} is not a Date that history can hold`);
  const iso = date.toISOString();
  return `${year}-${MONTHS[date.getUTCMonth()]}-${iso.slice(8, 10)} ${iso.slice(11, 23)}`;
}

function recordsIn(history: HdsStructure): { cells: readonly HdsStructure[]; used: number } {
  const cells = history.findStructureArray('RECORDS')?.cells ?? [];
  const used = numberIn(history, 'CURRENT_RECORD') ?? NaN;
  if (!(Number.isInteger(used) && used >= 0 && used <= cells.length)) {
    throw invalidNdf(`its HISTORY has room for ${cells.length} records, but claims ${used}`);
  }
  return { cells, used };
}

export function readHistory(history: HdsStructure): NdfHistory {
  const { cells, used } = recordsIn(history);
  return {
    created: parseDate(textIn(history, 'CREATED')),
    updateMode: textIn(history, 'UPDATE_MODE')?.toUpperCase() ?? 'NORMAL',
    records: cells.slice(0, used).map((record) => ({
      date: parseDate(textIn(record, 'DATE')),
      command: textIn(record, 'COMMAND') ?? '',
      user: textIn(record, 'USER') ?? '',
      host: textIn(record, 'HOST') ?? '',
      dataset: textIn(record, 'DATASET') ?? '',
      text: linesIn(record, 'TEXT') ?? [],
    })),
  };
}

function currentUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return '';
  }
}

function toLines(text: string | readonly string[]): string[] {
  const given: unknown[] = [text].flat();
  if (!given.every((item) => typeof item === 'string')) {
    throw new ArgumentError('history text must be a string or a list of strings', 'INVALID_TYPE');
  }
  const lines = given.flatMap((item) => item.split(/\r\n?|\n/));
  const wrapped = lines.flatMap((line) =>
    Buffer.byteLength(line) > MAX_LINE_BYTES ? (line.match(WRAPPED_LINE) ?? '') : line,
  );
  return wrapped.length > 0 ? wrapped : [''];
}

/** Adds a record to the HISTORY of `ndf`, which is created if there is none. */
export function appendHistory(ndf: HdsStructure, entry: NdfHistoryEntry): void {
  const date = HdsPrimitive.fromText(formatDate(entry.date ?? new Date()));
  const record = new HdsStructure('HIST_REC', {
    DATE: date,
    COMMAND: HdsPrimitive.fromText(entry.command),
    USER: HdsPrimitive.fromText(entry.user ?? currentUser()),
    HOST: HdsPrimitive.fromText(entry.host ?? hostname()),
    DATASET: HdsPrimitive.fromText(entry.dataset ?? ''),
    TEXT: HdsPrimitive.fromText(toLines(entry.text ?? [])),
  });
  const history =
    ndf.findStructure('HISTORY') ??
    new HdsStructure('HISTORY', {
      CREATED: date,
      CURRENT_RECORD: HdsPrimitive.of('_INTEGER', 0),
      RECORDS: new HdsStructureArray('HIST_REC', [FIRST_CAPACITY]),
    });
  const { cells, used } = recordsIn(history);
  const growth = Math.min(Math.max(Math.trunc(numberIn(history, 'EXTEND_SIZE') || USUAL_GROWTH), 1), MAX_GROWTH);
  const capacity = used < cells.length ? cells.length : used + growth;
  history.set('RECORDS', new HdsStructureArray('HIST_REC', [capacity], [...cells.slice(0, used), record]));
  history.set('CURRENT_RECORD', HdsPrimitive.of('_INTEGER', used + 1));
  ndf.set('HISTORY', history);
}
