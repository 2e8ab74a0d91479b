import { ArgumentError } from '../core/errors.js';

const NUMBER = String.raw`(\d+(?:\.\d*)?|\.\d+)`;
/** Groups: sign, first field, its mark, minutes, seconds. */
const SEXAGESIMAL = new RegExp(
  String.raw`^([+-]?)\s*${NUMBER}\s*(h|deg|[d°º:]|(?=\s\d)|(?<=\s))\s*` +
    String.raw`(?:${NUMBER}(?:(?:\s*[m'′’:]\s*|\s+)(?:${NUMBER}\s*(?:[s"″”]|'')?)?)?)?$`,
  'i',
);
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const LONGEST_TEXT = 100;

/**
 * Degrees, from text such as `83.63`, `83.63d`, `-28:12:30`, `-28 12 30`, `5h34m31.9s` or `22°00′52″`.
 * A plain number is degrees. Fields with no letters are hours for a right ascension and degrees otherwise.
 */
export function parseAngle(text: string, { isRightAscension = false } = {}): number {
  const plain = text.trim().replace(/^[−–]/, '-');
  if (plain.length <= LONGEST_TEXT && DECIMAL.test(plain)) return Number(plain);
  const [, sign, first, mark = '', minutes, seconds] = (plain.length <= LONGEST_TEXT && SEXAGESIMAL.exec(plain)) || [];
  const refuse = (reason: string) =>
    new ArgumentError(`${JSON.stringify(text.slice(0, 40))} is not an angle: ${reason}`);
  if (first === undefined) throw refuse('write degrees, as in 83.63, or fields, as in 05:34:31.9 or 22d00m52s');
  const fields = [first, minutes, seconds].filter((field) => field !== undefined);
  if (fields.slice(0, -1).some((field) => field.includes('.'))) throw refuse('only its last field may have a fraction');
  if (fields.slice(1).some((field) => Number(field) > 60)) throw refuse('minutes and seconds end at 60');
  const value = fields.reduceRight((fraction, field) => Number(field) + fraction / 60, 0);
  const inHours = /h/i.test(mark) || (isRightAscension && !/[d°º]/i.test(mark));
  if (inHours && value > 24) throw refuse('hours end at 24; write degrees with a "d", as in 83d37m');
  return (sign === '-' ? -value : value) * (inHours ? 15 : 1);
}

/** The two angles in one text: apart by a comma, by the second one's sign, or into equal numbers of words. */
export function splitPosition(text: string): [string, string] {
  const plain = text.trim();
  const words = plain.split(/\s+/);
  const half = words.length / 2;
  const ways = [
    plain.split(/[,;]/),
    plain.split(/(?<=[^e])(?=[+\-−–])/i),
    Number.isInteger(half) ? [words.slice(0, half).join(' '), words.slice(half).join(' ')] : [],
  ];
  const found = ways.find((parts) => parts.length === 2);
  if (found) return found as [string, string];
  throw new ArgumentError(`${JSON.stringify(text.slice(0, 60))} is not a position such as "05:34:31.9 +22:00:52"`);
}

/** `dd:mm:ss.s` for a value that is not negative. `period` is where it starts again from zero. */
export function formatSexagesimal(value: number, decimals: number, period = Infinity): string {
  if (Number.isNaN(value)) return 'NaN';
  const perSecond = 10 ** decimals;
  const ticks = Math.round(value * 3600 * perSecond) % (period * 3600 * perSecond);
  const minutes = Math.floor(ticks / (60 * perSecond));
  const seconds = ((ticks - minutes * 60 * perSecond) / perSecond).toFixed(decimals);
  const pad = (field: number | string) => String(field).replace(/^\d(?!\d)/, '0$&');
  return [Math.floor(minutes / 60), minutes % 60, seconds].map(pad).join(':');
}
