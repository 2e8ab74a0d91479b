/** One of the two coordinates that a grid shows. */
export interface Coordinate {
  /** After which its values repeat, if they do. */
  readonly period: number | null;
  /** The distances that lines may be apart, ascending. */
  readonly steps: readonly number[];
  /** A multiple of `step`, with no more digits than that needs. */
  format(value: number, step: number): string;
}

function decades(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, index) => [1, 2, 5].map((digit) => digit * 10 ** (from + index))).flat();
}

const WITHIN_SIXTY = [1, 2, 5, 10, 15, 20, 30];
const UNDER_ONE_UNIT = [...decades(-6, 0), ...WITHIN_SIXTY, ...WITHIN_SIXTY.map((minutes) => 60 * minutes)];

function sexagesimal(seconds: number, step: number, marks: string): string {
  const decimals = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const ticks = Math.round(seconds * 10 ** decimals);
  const minutes = Math.floor(ticks / (60 * 10 ** decimals));
  const fields = [Math.floor(minutes / 60), minutes % 60, (ticks / 10 ** decimals - 60 * minutes).toFixed(decimals)];
  const shown = 1 + Number(step < 3600) + Number(step < 60);
  return fields
    .slice(0, shown)
    .map((field, index) => (index === 0 ? String(field) : String(field).replace(/^\d(?!\d)/, '0$&')) + marks[index])
    .join('');
}

/** In seconds of time. Each step divides the circle. */
export const RIGHT_ASCENSION: Coordinate = {
  period: 86400,
  steps: [...UNDER_ONE_UNIT, 3600, 2 * 3600, 3 * 3600],
  format: (seconds, step) => sexagesimal(seconds, step, 'hms'),
};

/** In seconds of arc. */
export const DECLINATION: Coordinate = {
  period: null,
  steps: [...UNDER_ONE_UNIT, ...[1, 2, 5, 10, 15, 30].map((degrees) => 3600 * degrees)],
  format: (seconds, step) => ['-', '', '+'][Math.sign(seconds) + 1] + sexagesimal(Math.abs(seconds), step, `°'"`),
};

export const PIXEL: Coordinate = { period: null, steps: decades(0, 12), format: String };
