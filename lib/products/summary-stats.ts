import { inspect, isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { realSchema } from '../archive/models.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError } from '../core/errors.js';

const UNKNOWN_CORNERS = Object.freeze([Number.NaN, Number.NaN, Number.NaN, Number.NaN]);

/** The summary statistics of an observation, under the names that Rubin's pipelines use. NaN means not measured. */
export class SummaryValues {
  /** The PSF's determinant radius, in pixels. */
  readonly psfSigma: number = Number.NaN;
  /** The PSF's effective area and second moments, in square pixels. */
  readonly psfArea: number = Number.NaN;
  readonly psfIxx: number = Number.NaN;
  readonly psfIyy: number = Number.NaN;
  readonly psfIxy: number = Number.NaN;
  /** The middle of the image, in degrees. */
  readonly ra: number = Number.NaN;
  readonly dec: number = Number.NaN;
  /** In arcseconds per pixel. */
  readonly pixelScale: number = Number.NaN;
  /** In degrees. */
  readonly zenithDistance: number = Number.NaN;
  /** In seconds. */
  readonly expTime: number = Number.NaN;
  /** In magnitudes. */
  readonly zeroPoint: number = Number.NaN;
  /** The sky's level and noise in ADU, and the mean variance in their square. */
  readonly skyBg: number = Number.NaN;
  readonly skyNoise: number = Number.NaN;
  readonly meanVar: number = Number.NaN;
  /** The corners of the image, in degrees. */
  readonly raCorners: readonly number[] = UNKNOWN_CORNERS;
  readonly decCorners: readonly number[] = UNKNOWN_CORNERS;
  /** The settings that adaptive detection of PSF stars arrived at. */
  readonly psfAdaptiveThresholdValue: number = Number.NaN;
  readonly psfAdaptiveIncludeThresholdMultiplier: number = Number.NaN;
  /** From the shapelet decomposition of the PSF stars. */
  readonly nShapeletsStar: number = 0;
  readonly shapeletsOnlyIqScore: number = Number.NaN;
  readonly shapeletsIqScore: number = Number.NaN;
  readonly shapeletsCoeffs: readonly number[] = Object.freeze([]);
  readonly centroidDiffShapeletsVsSlotMedian: number = Number.NaN;
  readonly shapeletsStarEMedian: number = Number.NaN;
  readonly shapeletsStarUnNormalizedEMedian: number = Number.NaN;
  /** Reference sources per square degree. */
  readonly refCatSourceDensity: number = Number.NaN;
  /** The offsets of the astrometric matches. */
  readonly astromOffsetMean: number = Number.NaN;
  readonly astromOffsetStd: number = Number.NaN;
  /** The stars of the PSF fit: their number, and their residuals in ellipticity and size. */
  readonly nPsfStar: number = 0;
  readonly psfStarDeltaE1Median: number = Number.NaN;
  readonly psfStarDeltaE2Median: number = Number.NaN;
  readonly psfStarDeltaE1Scatter: number = Number.NaN;
  readonly psfStarDeltaE2Scatter: number = Number.NaN;
  readonly psfStarDeltaSizeMedian: number = Number.NaN;
  readonly psfStarDeltaSizeScatter: number = Number.NaN;
  readonly psfStarScaledDeltaSizeScatter: number = Number.NaN;
  /** How much the PSF model varies over the image. */
  readonly psfTraceRadiusDelta: number = Number.NaN;
  readonly psfApFluxDelta: number = Number.NaN;
  readonly psfApCorrSigmaScaledDelta: number = Number.NaN;
  /** In pixels. */
  readonly maxDistToNearestPsf: number = Number.NaN;
  /** The median ellipticity and higher moments of the stars. */
  readonly starEMedian: number = Number.NaN;
  readonly starUnNormalizedEMedian: number = Number.NaN;
  readonly starComa1Median: number = Number.NaN;
  readonly starComa2Median: number = Number.NaN;
  readonly starTrefoil1Median: number = Number.NaN;
  readonly starTrefoil2Median: number = Number.NaN;
  readonly starKurtosisMedian: number = Number.NaN;
  readonly starE41Median: number = Number.NaN;
  readonly starE42Median: number = Number.NaN;
  /** The effective exposure time in seconds, and its three factors. */
  readonly effTime: number = Number.NaN;
  readonly effTimePsfSigmaScale: number = Number.NaN;
  readonly effTimeSkyBgScale: number = Number.NaN;
  readonly effTimeZeroPointScale: number = Number.NaN;
  /** The limiting magnitude. */
  readonly magLim: number = Number.NaN;
  /** Correlations of the PSF's residual ellipticity, over four ranges of separation. */
  readonly psfTE1e1: number = Number.NaN;
  readonly psfTE1e2: number = Number.NaN;
  readonly psfTE1ex: number = Number.NaN;
  readonly psfTE2e1: number = Number.NaN;
  readonly psfTE2e2: number = Number.NaN;
  readonly psfTE2ex: number = Number.NaN;
  readonly psfTE3e1: number = Number.NaN;
  readonly psfTE3e2: number = Number.NaN;
  readonly psfTE3ex: number = Number.NaN;
  readonly psfTE4e1: number = Number.NaN;
  readonly psfTE4e2: number = Number.NaN;
  readonly psfTE4ex: number = Number.NaN;
}

const DEFAULTS = new Map<string, unknown>(Object.entries(new SummaryValues()));

// Programs that write strict JSON turn NaN into null.
const measurementSchema = realSchema.nullable().transform((value) => value ?? Number.NaN);

/** The kind of each statistic shows in its default. */
function schemaOf(initial: unknown): z.ZodType {
  if (initial === UNKNOWN_CORNERS) return z.array(measurementSchema).length(4).readonly();
  if (Array.isArray(initial)) return z.array(measurementSchema).readonly();
  return initial === 0 ? z.int() : measurementSchema;
}

const OPTIONAL = new Map([...new Set(DEFAULTS.values())].map((initial) => [initial, schemaOf(initial).optional()]));
const statisticsKeys = z.object(
  Object.fromEntries(Array.from(DEFAULTS, ([name, initial]) => [name, OPTIONAL.get(initial)!])),
);

/** What the pipeline measured about one detector's image of a visit. Immutable. */
export class ObservationSummaryStats extends SummaryValues implements Serializable {
  static readonly schema = new TreeSchema('observation_summary_stats', statisticsKeys);

  constructor(values: Partial<SummaryValues> = {}) {
    super();
    const { data, error } = statisticsKeys.strict().safeParse({ ...values }, { jitless: true });
    if (error) {
      const { path, message } = error.issues[0]!;
      throw new ArgumentError(`${['summaryStats', ...path].join('.')} is wrong: ${message}`, 'INVALID_TYPE');
    }
    Object.assign(this, Object.fromEntries(Object.entries(data).filter(([, value]) => value !== undefined)));
    Object.freeze(this);
  }

  static deserialize(tree: Tree): ObservationSummaryStats {
    return new ObservationSummaryStats(ObservationSummaryStats.schema.parse(tree));
  }

  /** NaN equals NaN. */
  equals(other: unknown): boolean {
    return other instanceof ObservationSummaryStats && isDeepStrictEqual({ ...this }, { ...other });
  }

  serialize(): Tree {
    return ObservationSummaryStats.schema.stamp(Object.fromEntries(Object.entries(this)));
  }

  /** Shows those that have been measured. */
  override toString(): string {
    const measured = Object.entries(this).filter(([name, value]) => !isDeepStrictEqual(value, DEFAULTS.get(name)));
    const show = (value: unknown): string => (Array.isArray(value) ? `[${value.join(', ')}]` : String(value));
    return `ObservationSummaryStats(${measured.map(([name, value]) => `${name}=${show(value)}`).join(', ')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
