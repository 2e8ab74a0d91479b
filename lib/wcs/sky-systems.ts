import { inspect } from 'node:util';
import { ArgumentError } from '../core/errors.js';
import { WRAP } from '../native/ast.js';
import { skyFrame } from './ast/build.js';
import { skyFrameToIcrs } from './ast/sky.js';
import { PointMapper } from './point-mapper.js';

export const SYSTEMS = ['icrs', 'fk5', 'fk4', 'galactic', 'ecliptic'] as const;

/** A sky coordinate system. `ecliptic` is the mean ecliptic of the equinox. @useDeclaredType */
export type SkySystem = (typeof SYSTEMS)[number];

/** A year, as 1975, `'J2000'` or `'B1950'`. A bare number is Besselian for FK4 and Julian otherwise. */
export type Year = number | string;

export interface SkySystemOptions {
  /** For FK4 (by default B1950), FK5 and the ecliptic (by default J2000). */
  equinox?: Year;
  /** For FK4, which rotates: the date of observation. By default the equinox. */
  epoch?: Year;
}

const MAX_REMEMBERED = 32;
const conversions = new Map<string, { toIcrs: PointMapper; fromIcrs: PointMapper }>();

function yearText(year: Year, calendar: string): string {
  const text = (/^\d/.test(String(year)) ? `${calendar}${year}` : String(year)).toUpperCase();
  if (/^[BJ]\d{4}(\.\d+)?$/.test(text)) return text;
  throw new ArgumentError(`${inspect(year)} is not a year such as 2000, 'J2000' or 'B1950'`);
}

export function checkSystem(system: SkySystem): SkySystem {
  const found = SYSTEMS.find((name) => name === String(system).toLowerCase());
  if (found) return found;
  throw new ArgumentError(`there is no sky system ${inspect(system)}; the systems are ${SYSTEMS.join(', ')}`);
}

/** Both ways between a system's (longitude, latitude) and ICRS, in radians. */
export function conversionOf(name: SkySystem, options: SkySystemOptions = {}) {
  const system = checkSystem(name);
  const [calendar, usual] = system === 'fk4' ? ['B', 1950] : ['J', 2000];
  const equinox = yearText(options.equinox ?? usual, calendar);
  const epoch = yearText(options.epoch ?? equinox, calendar);
  const key = `${system} ${equinox} ${epoch}`;
  let conversion = conversions.get(key);
  if (conversion === undefined) {
    const mapping = skyFrameToIcrs(skyFrame({ System: system, Equinox: equinox, Epoch: epoch }))!;
    const rules = { output: WRAP.sky };
    conversion = { toIcrs: new PointMapper(mapping, rules), fromIcrs: new PointMapper(mapping.inverted(), rules) };
    if (conversions.size >= MAX_REMEMBERED) conversions.clear();
    conversions.set(key, conversion);
  }
  return conversion;
}
