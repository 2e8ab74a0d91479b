/** Powers of the irreducible units. */
export type Dimensions = Readonly<Record<string, number>>;

/** A unit that has a name of its own, without a prefix. Its size is `mantissa * 10 ** exponent` irreducible units. */
export interface Definition {
  /** The name in the general syntax, then its other names. */
  readonly names: readonly string[];
  readonly dimensions: Dimensions;
  readonly mantissa?: number;
  /** Kept apart from the mantissa, so that factors such as Jy to nJy are exact. */
  readonly exponent?: number;
  /** The name in each standard, if it has one. A leading `*` says that the standard allows prefixes on it. */
  readonly fits?: string;
  readonly vounit?: string;
  /** Whether the general syntax allows prefixes. */
  readonly prefixes?: boolean;
  /** `logarithmic` is a magnitude or dex of some unit; `verbatim` is text that we do not understand. */
  readonly kind?: 'logarithmic' | 'verbatim';
}

interface Prefix {
  readonly symbol: string;
  readonly exponent: number;
}

/** A name with its prefix, such as nJy. */
export interface NamedUnit {
  readonly definition: Definition;
  readonly prefix: Prefix;
}

export const NO_PREFIX: Prefix = { symbol: '', exponent: 0 };

// biome-ignore format: a table
const PREFIXES: readonly (readonly [symbol: string, word: string, exponent: number])[] = [
  ['da', 'deca', 1], ['h', 'hecto', 2], ['k', 'kilo', 3], ['M', 'mega', 6], ['G', 'giga', 9], ['T', 'tera', 12],
  ['P', 'peta', 15], ['E', 'exa', 18], ['Z', 'zetta', 21], ['Y', 'yotta', 24],
  ['d', 'deci', -1], ['c', 'centi', -2], ['m', 'milli', -3], ['u', 'micro', -6], ['n', 'nano', -9], ['p', 'pico', -12],
  ['f', 'femto', -15], ['a', 'atto', -18], ['z', 'zepto', -21], ['y', 'yocto', -24],
];

type Size = Pick<Definition, 'mantissa' | 'exponent'>;

/** A unit that both standards have, with prefixes. */
function metric(names: string, dimensions: Dimensions, size: Size = {}): Definition {
  const symbol = `*${names.split(' ')[0]}`;
  return general(names, dimensions, { prefixes: true, fits: symbol, vounit: symbol, ...size });
}

/** A unit that both standards have, without prefixes. */
function standard(names: string, dimensions: Dimensions, rest: Partial<Definition> = {}): Definition {
  const symbol = names.split(' ')[0];
  return general(names, dimensions, { fits: symbol, vounit: symbol, ...rest });
}

function general(names: string, dimensions: Dimensions, rest: Partial<Definition> = {}): Definition {
  return { names: names.split(' '), dimensions, ...rest };
}

const LENGTH = { m: 1 };
const TIME = { s: 1 };
const MASS = { kg: 1 };
const ANGLE = { rad: 1 };
const ENERGY = { kg: 1, m: 2, s: -2 };
const POWER = { kg: 1, m: 2, s: -3 };
const PRESSURE = { kg: 1, m: -1, s: -2 };
const FLUX_DENSITY = { kg: 1, s: -2 };
const MAGNETIC_FIELD = { kg: 1, s: -2, A: -1 };
const ARCSECOND = Math.PI / 648_000;
const ASTRONOMICAL_UNIT = 149_597_870_700;
const YEAR = 365.25 * 86_400;
const prefixes = true;

function listDefinitions(): Definition[] {
  return [
    metric('m meter', LENGTH),
    metric('s second', TIME),
    metric('g gram', MASS, { exponent: -3 }),
    metric('rad radian', ANGLE),
    metric('sr steradian', { rad: 2 }),
    metric('K Kelvin', { K: 1 }),
    metric('A ampere amp', { A: 1 }),
    metric('mol mole', { mol: 1 }),
    metric('cd candela', { cd: 1 }),
    metric('Hz Hertz hertz', { s: -1 }),
    metric('J Joule joule', ENERGY),
    metric('W Watt watt', POWER),
    metric('N Newton newton', { kg: 1, m: 1, s: -2 }),
    metric('Pa Pascal pascal', PRESSURE),
    metric('C coulomb', { A: 1, s: 1 }),
    metric('V Volt volt', { kg: 1, m: 2, s: -3, A: -1 }),
    metric('Ohm ohm', { kg: 1, m: 2, s: -3, A: -2 }),
    metric('S Siemens siemens', { kg: -1, m: -2, s: 3, A: 2 }),
    metric('F Farad farad', { kg: -1, m: -2, s: 4, A: 2 }),
    metric('Wb Weber weber', { kg: 1, m: 2, s: -2, A: -1 }),
    metric('T Tesla tesla', MAGNETIC_FIELD),
    metric('H Henry henry', { kg: 1, m: 2, s: -2, A: -2 }),
    metric('lm lumen', { cd: 1, rad: 2 }),
    metric('lx lux', { cd: 1, rad: 2, m: -2 }),
    metric('Jy Jansky jansky', FLUX_DENSITY, { exponent: -26 }),
    metric('eV electronvolt', ENERGY, { mantissa: 1.602176634, exponent: -19 }),
    metric('G Gauss gauss', MAGNETIC_FIELD, { exponent: -4 }),
    metric('R Rayleigh rayleigh', { ph: 1, m: -2, s: -1, rad: -2 }, { mantissa: 0.25 / Math.PI, exponent: 10 }),
    metric('barn', { m: 2 }, { exponent: -28 }),
    metric('pc parsec', LENGTH, { mantissa: ASTRONOMICAL_UNIT / ARCSECOND }),
    metric('yr year', TIME, { mantissa: YEAR }),
    metric('a annum', TIME, { mantissa: YEAR }),
    metric('mag', { dex: 1 }, { mantissa: -0.4 }),
    metric('bit', { bit: 1 }),
    metric('byte', { bit: 1 }, { mantissa: 8 }),
    standard('deg degree', ANGLE, { mantissa: Math.PI / 180, prefixes, vounit: '*deg' }),
    standard('arcmin arcminute', ANGLE, { mantissa: Math.PI / 10_800, prefixes, vounit: '*arcmin' }),
    standard('arcsec arcsecond', ANGLE, { mantissa: ARCSECOND, prefixes, vounit: '*arcsec' }),
    standard('mas', ANGLE, { mantissa: ARCSECOND, exponent: -3 }),
    standard('min minute', TIME, { mantissa: 60, vounit: '*min' }),
    standard('h hour hr', TIME, { mantissa: 3600 }),
    standard('d day', TIME, { mantissa: 86_400 }),
    standard('Angstrom AA angstrom \u00c5 \u212b', LENGTH, { exponent: -10 }),
    standard('AU au astronomical_unit', LENGTH, { mantissa: ASTRONOMICAL_UNIT }),
    standard('lyr lightyear', LENGTH, { mantissa: 299_792_458 * YEAR, prefixes }),
    standard('erg', ENERGY, { exponent: -7, prefixes }),
    standard('solRad R_sun Rsun', LENGTH, { mantissa: 6.957, exponent: 8 }),
    standard('solMass M_sun Msun', MASS, { mantissa: 1.988409870698051, exponent: 30 }),
    standard('solLum L_sun Lsun', POWER, { mantissa: 3.828, exponent: 26 }),
    standard('ct count', { ct: 1 }, { prefixes, fits: 'count', vounit: 'count' }),
    standard('ph photon', { ph: 1 }, { prefixes, vounit: 'photon' }),
    standard('pix pixel', { pix: 1 }, { prefixes, vounit: 'pixel' }),
    standard('vox voxel', { vox: 1 }, { fits: 'voxel', vounit: 'voxel' }),
    standard('adu', { adu: 1 }, { prefixes }),
    standard('beam', { beam: 1 }),
    standard('bin', { bin: 1 }),
    standard('chan', { chan: 1 }),
    general('micron', LENGTH, { exponent: -6, fits: 'um', vounit: 'um' }),
    general('deg_C Celsius', { deg_C: 1 }, { fits: 'Celsius' }),
    general('% percent', {}, { exponent: -2 }),
    general('uas', ANGLE, { mantissa: ARCSECOND, exponent: -6 }),
    general('hourangle', ANGLE, { mantissa: Math.PI / 12 }),
    general('cycle cy', ANGLE, { mantissa: 2 * Math.PI }),
    general('bar', PRESSURE, { exponent: 5, prefixes }),
    general('Torr torr', PRESSURE, { mantissa: 101_325 / 760, prefixes }),
    general('dyn dyne', { kg: 1, m: 1, s: -2 }, { exponent: -5 }),
    general('electron', { electron: 1 }),
    general('DN dn', { DN: 1 }),
    general('mgy maggy', { mgy: 1 }, { prefixes }),
    general('dex', { dex: 1 }),
    general('AB ABflux', FLUX_DENSITY, { mantissa: 10 ** (-0.4 * 48.6), exponent: -3 }),
    general('ST STflux', { kg: 1, m: -1, s: -3 }, { mantissa: 10 ** (-0.4 * 21.1), exponent: 7 }),
  ];
}

let definitions: Map<string, Definition> | undefined;

function definitionOf(name: string): Definition | undefined {
  definitions ??= new Map(listDefinitions().flatMap((entry) => entry.names.map((each) => [each, entry])));
  return definitions.get(name);
}

/** The unit that a word names, or null. Symbols take symbol prefixes (nJy), and words take words (nanojansky). */
export function findNamedUnit(name: string): NamedUnit | null {
  const plain = definitionOf(name);
  if (plain) return { definition: plain, prefix: NO_PREFIX };
  const spelled = name.replace(/^[\u00b5\u03bc]/, 'u');
  for (const [symbol, word, exponent] of PREFIXES) {
    for (const start of [symbol, word]) {
      const rest = spelled.slice(start.length);
      const definition = spelled.startsWith(start) ? definitionOf(rest) : undefined;
      if (definition?.prefixes && (start === symbol ? rest === definition.names[0] : rest.length > 2)) {
        return { definition, prefix: { symbol, exponent } };
      }
    }
  }
  return null;
}

// Only spellings with one possible meaning. MJY is milli or mega, so a prefix must be in its proper case or have no twin.
const INFORMAL_NAMES: readonly (readonly [RegExp, string])[] = [
  [/^(counts?|cts?|cnts?)$/i, 'ct'],
  [/^(electrons?|e-)$/i, 'electron'],
  [/^adus?$/i, 'adu'],
  [/^dns?$/i, 'DN'],
  [/^(photons?|phot)$/i, 'ph'],
  [/^(pixels?|pix|px)$/i, 'pix'],
  [/^beams?$/i, 'beam'],
  [/^(jy|janskys?|janskies)$/i, 'Jy'],
  [/^mJY$/, 'mJy'],
  [/^(ujy|microjy)$/i, 'uJy'],
  [/^njy$/i, 'nJy'],
  [/^nanomagg(y|ies|ys)$/i, 'nmgy'],
  [/^magg(y|ies|ys)$/i, 'mgy'],
  [/^(mags?|magnitudes?)$/i, 'mag'],
  [/^(secs?|seconds?)$/i, 's'],
  [/^(minutes?)$/i, 'min'],
  [/^(hours?)$/i, 'h'],
  [/^(days?)$/i, 'd'],
  [/^(years?|yr)$/i, 'yr'],
  [/^(deg|degrees?)$/i, 'deg'],
  [/^(rad|radians?)$/i, 'rad'],
  [/^(arcmins?|arcminutes?)$/i, 'arcmin'],
  [/^(arcsecs?|arcseconds?)$/i, 'arcsec'],
  [/^(sr|ster|sterad|steradians?)$/i, 'sr'],
  [/^kelvins?$/i, 'K'],
  [/^(angstroms?|ang)$/i, 'Angstrom'],
  [/^microns?$/i, 'micron'],
  [/^(meters?|metres?)$/i, 'm'],
  [/^cm$/i, 'cm'],
  [/^km$/i, 'km'],
  [/^ergs?$/i, 'erg'],
  [/^hz$/i, 'Hz'],
  [/^khz$/i, 'kHz'],
  [/^ghz$/i, 'GHz'],
];

/** As `findNamedUnit`, for the plurals, abbreviations and capitals that real headers have. */
export function findInformalUnit(name: string): NamedUnit | null {
  return findNamedUnit(INFORMAL_NAMES.find(([pattern]) => pattern.test(name))?.[1] ?? name);
}
