import * as z from 'zod';
import { integerSchema, realSchema } from '../archive/models.js';
import { setKey, type Tree } from '../archive/tree.js';
import { ArgumentError } from '../core/errors.js';

/** @inline */
type Pair = readonly [number, number];

/** The standard facts about an observation, as astro_metadata_translator defines them. Any may be absent. */
export interface ObservationInfo {
  /** The translator that made this record. */
  readonly translator?: string;
  readonly telescope?: string;
  readonly instrument?: string;
  /** Geocentric (x, y, z) in metres. */
  readonly location?: readonly [number, number, number];
  readonly exposureId?: number | bigint;
  readonly visitId?: number | bigint;
  readonly physicalFilter?: string;
  /** A Julian date in TAI, as two parts to be added. */
  readonly datetimeBegin?: Pair;
  /** A Julian date in TAI, as two parts to be added. */
  readonly datetimeEnd?: Pair;
  /** Seconds. */
  readonly exposureTime?: number;
  /** Seconds. */
  readonly exposureTimeRequested?: number;
  /** Seconds. */
  readonly darkTime?: number;
  readonly boresightAirmass?: number;
  /** Degrees. */
  readonly boresightRotationAngle?: number;
  readonly boresightRotationCoord?: string;
  readonly detectorNum?: number;
  readonly detectorName?: string;
  readonly detectorUniqueName?: string;
  readonly detectorSerial?: string;
  readonly detectorGroup?: string;
  readonly detectorExposureId?: number | bigint;
  /** Metres. */
  readonly focusZ?: number;
  readonly object?: string;
  /** Kelvin. */
  readonly temperature?: number;
  /** Hectopascals. */
  readonly pressure?: number;
  /** Per cent. */
  readonly relativeHumidity?: number;
  /** ICRS (RA, Dec) in degrees. */
  readonly trackingRadec?: Pair;
  /** (azimuth, altitude) in degrees. */
  readonly altazBegin?: Pair;
  /** (azimuth, altitude) in degrees. */
  readonly altazEnd?: Pair;
  readonly scienceProgram?: string;
  readonly observationType?: string;
  readonly observationId?: string;
  readonly observationReason?: string;
  readonly exposureGroup?: string;
  /** YYYYMMDD. */
  readonly observingDay?: number;
  /** Seconds. */
  readonly observingDayOffset?: number;
  readonly observationCounter?: number | bigint;
  readonly hasSimulatedContent?: boolean;
  readonly groupCounterStart?: number | bigint;
  readonly groupCounterEnd?: number | bigint;
  readonly canSeeSky?: boolean;
  /** An instrument's own properties, spelled as in the file. */
  readonly [extension: `ext_${string}`]: unknown;
}

const text = z.string();
const pair = z.tuple([realSchema, realSchema]);

const PROPERTIES = {
  translator: text,
  telescope: text,
  instrument: text,
  location: z.tuple([realSchema, realSchema, realSchema]),
  exposureId: integerSchema,
  visitId: integerSchema,
  physicalFilter: text,
  datetimeBegin: pair,
  datetimeEnd: pair,
  exposureTime: realSchema,
  exposureTimeRequested: realSchema,
  darkTime: realSchema,
  boresightAirmass: realSchema,
  boresightRotationAngle: realSchema,
  boresightRotationCoord: text,
  detectorNum: z.int(),
  detectorName: text,
  detectorUniqueName: text,
  detectorSerial: text,
  detectorGroup: text,
  detectorExposureId: integerSchema,
  focusZ: realSchema,
  object: text,
  temperature: realSchema,
  pressure: realSchema,
  relativeHumidity: realSchema,
  trackingRadec: pair,
  altazBegin: pair,
  altazEnd: pair,
  scienceProgram: text,
  observationType: text,
  observationId: text,
  observationReason: text,
  exposureGroup: text,
  observingDay: z.int(),
  observingDayOffset: z.int(),
  observationCounter: integerSchema,
  hasSimulatedContent: z.boolean(),
  groupCounterStart: integerSchema,
  groupCounterEnd: integerSchema,
  canSeeSky: z.boolean(),
} satisfies { [Name in keyof ObservationInfo]-?: z.ZodType<ObservationInfo[Name]> };

const SCHEMAS = new Map<string, z.ZodType>(Object.entries(PROPERTIES));

function treeKeyOf(name: string): string {
  if (!SCHEMAS.has(name)) return name;
  return name === 'translator' ? '_translator' : name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

const NAMES = new Map([...SCHEMAS.keys()].map((name) => [treeKeyOf(name), name]));

/** Keys that a later version added are kept under their own spelling. */
export const observationInfoSchema = z.record(z.string(), z.unknown()).transform((tree, context): ObservationInfo => {
  const info = {};
  for (const [key, value] of Object.entries(tree)) {
    const name = NAMES.get(key);
    if (name && value === null) continue;
    const result = name ? SCHEMAS.get(name)!.safeParse(value) : undefined;
    if (result?.error) context.addIssue({ code: 'custom', path: [key], message: result.error.issues[0]!.message });
    setKey(info, name ?? key, result ? result.data : value);
  }
  trusted.add(info);
  return Object.freeze(info);
});

const trusted = new WeakSet<object>();

/** Throws unless every property is known and of its type. */
export function checkObservationInfo(info: ObservationInfo): ObservationInfo {
  if (trusted.has(info)) return info;
  if (typeof info !== 'object') throw new ArgumentError('obsInfo must be an object', 'INVALID_TYPE');
  for (const [name, value] of Object.entries(info)) {
    if (value === undefined || value === null || name.startsWith('ext_')) continue;
    const schema = SCHEMAS.get(name);
    if (!schema) {
      const advice = NAMES.has(name) ? `write ${NAMES.get(name)}` : 'begin a property of your own with ext_';
      throw new ArgumentError(`obsInfo has no property "${name}"; ${advice}`);
    }
    const { error } = schema.safeParse(value);
    if (error) throw new ArgumentError(`obsInfo.${name} is wrong: ${error.issues[0]!.message}`, 'INVALID_TYPE');
  }
  return info;
}

export function observationInfoToTree(info: ObservationInfo): Tree {
  return Object.fromEntries(Object.entries(info).map(([name, value]) => [treeKeyOf(name), value]));
}
