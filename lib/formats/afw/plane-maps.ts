import { ArgumentError } from '../../core/errors.js';
import { MaskPlane, type MaskPlaneLike } from '../../image/mask-schema.js';

/** From afw's name for a plane to the new name and description. Its order is that of the new schema. */
export type PlaneMap = ReadonlyMap<string, MaskPlaneLike> | Readonly<Record<string, MaskPlaneLike>>;

export type SettledPlaneMap = Map<string, MaskPlane>;

const NEW_NAMES = new Map([
  ['SAT', 'SATURATED'],
  ['INTRP', 'INTERPOLATED'],
  ['CR', 'COSMIC_RAY'],
  ['EDGE', 'DETECTION_EDGE'],
  ['UNMASKEDNAN', 'UNMASKED_NAN'],
]);

const DESCRIPTIONS = new Map(
  Object.entries({
    BAD: 'A known defect of the detector or its amplifier.',
    CLIPPED: 'An input was rejected here as a likely artifact.',
    CR: 'Hit by a cosmic ray.',
    CROSSTALK: 'Corrected for crosstalk from a bright source.',
    DETECTED: 'Within the footprint of a source.',
    DETECTED_NEGATIVE: 'Within the footprint of a source of negative flux.',
    EDGE: 'So near the edge that the detection kernel does not fit.',
    HIGH_VARIANCE: 'The template is unusually noisy here.',
    INEXACT_PSF: 'The inputs here are not those of the PSF model.',
    INTRP: 'The value comes from interpolation.',
    ITL_DIP: 'In the dark column that a bright source leaves on an ITL sensor.',
    NO_DATA: 'Nothing was measured here.',
    NOT_DEBLENDED: 'Within a footprint that the deblender skipped.',
    PARTLY_VIGNETTED: 'The optics block some of the light.',
    REJECTED: 'An input was masked here, and left out.',
    SAT: 'Saturated, or reached by charge from a saturated pixel.',
    SAT_TEMPLATE: 'Saturated in the template.',
    SENSOR_EDGE: 'Near the edge of a sensor in an input.',
    SPIKE: 'On or near a diffraction spike.',
    STREAK: 'Crossed by a streak, such as that of a satellite.',
    SUSPECT: 'Nearly saturated, and so not to be trusted.',
    UNMASKEDNAN: 'Was NaN although no mask said so.',
    VIGNETTED: 'The optics block the light.',
  }),
);

const VISIT =
  'BAD SAT INTRP CR EDGE DETECTED SUSPECT NO_DATA VIGNETTED PARTLY_VIGNETTED CROSSTALK ITL_DIP NOT_DEBLENDED SPIKE UNMASKEDNAN';
const DEEP_COADD = 'NO_DATA INTRP CR SAT EDGE CLIPPED REJECTED DETECTED INEXACT_PSF';

const STANDARD_MAPS = {
  visitImage: VISIT,
  differenceImage: `${VISIT} DETECTED_NEGATIVE SAT_TEMPLATE HIGH_VARIANCE STREAK`,
  deepCoadd: DEEP_COADD,
  nonCellCoadd: `${DEEP_COADD} BAD SUSPECT CROSSTALK DETECTED_NEGATIVE NOT_DEBLENDED UNMASKEDNAN SENSOR_EDGE`,
};

/** @useDeclaredType */
export type PlaneMapKind = keyof typeof STANDARD_MAPS;

/** The planes of one of Rubin's data products, by their afw names. The map is new, and may be changed. */
export function standardPlaneMap(kind: PlaneMapKind): Map<string, MaskPlane> {
  if (!Object.hasOwn(STANDARD_MAPS, kind)) {
    throw new ArgumentError(`there is no plane map ${kind}; the maps are ${Object.keys(STANDARD_MAPS).join(', ')}`);
  }
  return planeMapOf(STANDARD_MAPS[kind].split(' '));
}

/** The standard map that suits a mask with these afw planes. */
export function guessPlaneMap(names: readonly string[]): SettledPlaneMap {
  if (names.includes('SAT_TEMPLATE')) return standardPlaneMap('differenceImage');
  if (!names.includes('INEXACT_PSF')) return standardPlaneMap('visitImage');
  return standardPlaneMap(names.includes('SENSOR_EDGE') ? 'nonCellCoadd' : 'deepCoadd');
}

/** A map of just these afw planes. One keeps its old name if another already has the new one. */
export function planeMapOf(names: readonly string[]): SettledPlaneMap {
  const renamed = (name: string): string => {
    const newName = NEW_NAMES.get(name);
    return newName === undefined || names.includes(newName) ? name : newName;
  };
  return new Map(names.map((name) => [name, new MaskPlane(renamed(name), DESCRIPTIONS.get(name) ?? '')]));
}

/** The map that undoes the standard renaming, for a mask with these planes. */
export function planeMapTo(newNames: readonly string[]): SettledPlaneMap {
  const renamed = [...NEW_NAMES].filter(([oldName]) => !newNames.includes(oldName));
  return new Map(renamed.map(([oldName, newName]) => [oldName, new MaskPlane(newName)]));
}

export function settlePlaneMap(planeMap: PlaneMap): SettledPlaneMap {
  if (typeof planeMap !== 'object' || Array.isArray(planeMap)) {
    throw new ArgumentError("planeMap is a Map or an object, such as { SAT: 'SATURATED' }", 'INVALID_TYPE');
  }
  const entries: [string, MaskPlaneLike][] = planeMap instanceof Map ? [...planeMap] : Object.entries(planeMap);
  return new Map(entries.map(([name, plane]) => [name, MaskPlane.from(plane)]));
}
