import { Card } from '../../core/card.js';
import { WcsError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { Unit } from '../../core/unit.js';
import { RADIANS_PER_DEGREE } from '../sphere.js';
import { hasPlateSolution, isContextCard, LOOKUP_CARD, SIP_CARD, skyAxesOf } from './cards.js';

// What AST would misread in a primary WCS, or pass over in silence, is put right or reported here.

export type Warn = (code: string, message: string) => void;

type Pair = readonly [number, number];

const MAX_AXES = 9;
const HIGHEST_SIP_POWER = 9;
const HIGHEST_IRAF_ORDER = 20;
const NUMERIC_CARD =
  /^(?:(?:CRPIX|CRVAL|CDELT|CROTA|PPO|AMD[XY]|CNPIX)\d+|(?:CD|PC|PV|A|B|AP|BP)_?\d+_\d+|L..POLE)[A-Z]?$/;
/** Groups: the name, the axis, a second axis if it is a matrix element, and the rest. */
const AXIS_CARD =
  /^(CTYPE|CUNIT|CRPIX|CRVAL|CDELT|CROTA|CRDER|CSYER|CNAME|NAXIS|CD|PC|PV|PS|QV|WAT)(\d+)(?:(?<=(?:CD|PC)\d+)_(\d+))?(.*)$/;

function rewritten(card: Card): Card | [] {
  const old = /^(PC|CD)(\d{3})(\d{3})$/.exec(card.keyword);
  const keyword = old ? `${old[1]}${Number(old[2])}_${Number(old[3])}` : card.keyword;
  let { value } = card;
  if (value === null || card.isCommentary || keyword.length > 8) return [];
  if (typeof value === 'bigint' || (NUMERIC_CARD.test(keyword) && typeof value === 'string' && value.trim() !== '')) {
    value = Number(value);
  }
  if (
    (NUMERIC_CARD.test(keyword) || typeof value === 'number') &&
    !(typeof value === 'number' && Math.abs(value) < 1e100)
  ) {
    throw new WcsError(`the WCS has ${keyword} = ${String(card.value).slice(0, 30)}, which is no usable number`);
  }
  if (typeof value === 'string') {
    return Card.of(keyword, (/^(CTYPE|RADE)/.test(keyword) ? value.trim().toUpperCase() : value).slice(0, 68));
  }
  return typeof value === 'number' && Math.abs(value) > 1e9 ? Card.float(keyword, value) : Card.of(keyword, value);
}

/** AST overflows a buffer when it formats an absurd angle, and counts its way to an absurd date. */
function isPlausible({ keyword, value }: Card, header: Header): boolean {
  const size = Math.abs(Number.parseFloat(String(value).replace(/^[BJ]/i, '')));
  if (/^(EQUINOX[A-Z]?|EPOCH|DATE-...)$/.test(keyword)) return !(size >= 10_000);
  if (keyword.startsWith('MJD')) return size < 1e6;
  const type = keyword.startsWith('CRVAL') ? header.getString(keyword.replace('CRVAL', 'CTYPE')) : undefined;
  const isAngle = /^(RA|DEC|.LON|.LAT|..LN|..LT|AZ|EL)/.test(type ?? '') || /^(PLT(RA|DEC)|L..G?POLE)/.test(keyword);
  return !(isAngle && size > 1e10);
}

/** AST writes past its arrays if IRAF's list of TNX or ZPX coefficients is not as long as its orders say. */
function checkIrafPolynomials(header: Header): void {
  for (let axis = 1; axis <= MAX_AXES; axis++) {
    const parts = [...header].filter(({ keyword }) => keyword.startsWith(`WAT${axis}_`));
    const text = parts.map(({ value }) => String(value).padEnd(68)).join('');
    const isInOrder = parts.every(
      ({ keyword, value }, at) => +keyword.slice(5) === at + 1 && typeof value === 'string',
    );
    const isSound = [...text.matchAll(/(?:lng|lat)cor\s*=\s*("?)([^"]*)("?)/gi)].every(([, open, list, close]) => {
      const numbers = list!.trim().split(/\s+/).map(Number);
      const [, xOrder = 0, yOrder = 0, crossTerms] = numbers;
      const [low, high] = [Math.min(xOrder, yOrder), Math.max(xOrder, yOrder)];
      const terms = [low + high - 1, low * high, low * high - (low * (low - 1)) / 2][crossTerms!];
      const isBounded = Number.isInteger(low) && Number.isInteger(high) && low >= 1 && high <= HIGHEST_IRAF_ORDER;
      return open && close && isBounded && numbers.every(Number.isFinite) && numbers.length - 8 === terms;
    });
    if (!isInOrder || !isSound) throw new WcsError(`the WCS has damaged WAT${axis} cards`);
  }
}

/** Of several cards with one keyword the last counts, as in astropy's WCS. */
function withoutRepeats(cards: readonly Card[], warn: Warn): Header {
  const header = new Header();
  for (const card of cards) {
    const earlier = header.get(card.keyword);
    if (earlier !== undefined && earlier !== card.value && !isContextCard(card)) {
      warn('WCS_IRREGULAR', `the WCS has ${card.keyword} more than once, and the last value is used`);
    }
    header.put(card);
  }
  return header;
}

/** The cards in one plain spelling, without duplicates, and with numbers where numbers belong. */
export function tidied(header: Header, warn: Warn): Header {
  const all = withoutRepeats([...header].filter(({ keyword }) => !LOOKUP_CARD.test(keyword)).flatMap(rewritten), warn);
  const tidy = all.copy();
  tidy.delete((card) => isContextCard(card) && !isPlausible(card, all));
  for (const card of tidy) {
    const { keyword, value } = card;
    if (!isPlausible(card, all)) throw new WcsError(`the WCS has ${keyword} = ${value}, which cannot be meant`);
    const [, , axis = 0, second = 0] = AXIS_CARD.exec(keyword) ?? [];
    const count = /^(NAXIS|WCSAXES[A-Z]?)$/.test(keyword) ? value : Math.max(Number(axis), Number(second));
    if (!Number.isInteger(count) || Number(count) < 0 || Number(count) > MAX_AXES) {
      throw new WcsError(`the WCS has ${keyword} = ${value}, and at most ${MAX_AXES} axes are read`);
    }
  }
  if (![...tidy].some(({ value }) => /-(TNX|ZPX)/.test(String(value)))) return tidy.delete(/^WAT/);
  checkIrafPolynomials(tidy);
  return tidy;
}

/** The WCS of two axes alone, numbered 1 and 2. Null if other pixel axes have a share in them. */
export function onlyAxes(header: Header, axes: Pair): Header | null {
  const renumber = (axis: string) => axes.indexOf(Number(axis)) + 1;
  const kept = new Header([Card.of('NAXIS', 2)]);
  for (const card of header) {
    const [, name, axis, second, rest] = AXIS_CARD.exec(card.keyword) ?? [];
    if (axis === undefined || Number(axis) === 0) {
      if (card.keyword !== 'NAXIS' && card.keyword !== 'WCSAXES') kept.append([card]);
    } else if (renumber(axis) > 0 && second !== undefined && renumber(second) === 0) {
      if (card.value !== 0) return null;
    } else if (renumber(axis) > 0) {
      const keyword = `${name}${renumber(axis)}${second === undefined ? '' : `_${renumber(second)}`}${rest}`;
      kept.append([keyword === card.keyword ? card : Card.of(keyword, card.value)]);
    }
  }
  return kept;
}

function hasMatrix(header: Header, name: 'PC' | 'CD'): boolean {
  return [...header].some(({ keyword }) => keyword.search(`^${name}\\d_\\d$`) === 0);
}

/** The part of the matrix, from pixel offsets to degrees, that joins two axes to themselves. */
function linearPart(header: Header, [longitude, latitude]: Pair): [Pair, Pair] {
  const step = (axis: number) => header.getNumber(`CDELT${axis}`) ?? 1;
  const matrix = (element: (row: number, column: number) => number): [Pair, Pair] => [
    [element(longitude, longitude), element(longitude, latitude)],
    [element(latitude, longitude), element(latitude, latitude)],
  ];
  if (hasMatrix(header, 'PC')) return matrix((i, j) => step(i) * (header.getNumber(`PC${i}_${j}`) ?? Number(i === j)));
  if (hasMatrix(header, 'CD')) return matrix((i, j) => header.getNumber(`CD${i}_${j}`) ?? 0);
  const angle = (header.getNumber(`CROTA${latitude}`) ?? 0) * RADIANS_PER_DEGREE;
  return matrix((i, j) => step(j) * (i === j ? Math.cos(angle) : Math.sin(i === latitude ? angle : -angle)));
}

function convertToDegrees(header: Header, axis: number): void {
  const text = header.getString(`CUNIT${axis}`)?.trim().toLowerCase() ?? '';
  const unit = Unit.fromFile(text === '' || text.startsWith('deg') ? 'deg' : text);
  if (!unit.isConvertibleTo('deg'))
    throw new WcsError(`the sky axis ${axis} has the unit "${text}", which is no angle`);
  header.delete(`CUNIT${axis}`);
  const factor = unit.factorTo('deg');
  if (factor === 1) return;
  setDefault(header, `CDELT${axis}`, 1);
  for (const { keyword, value } of [...header]) {
    if (keyword.search(`^(CRVAL${axis}|CDELT${axis}|CD${axis}_\\d)$`) === 0)
      header.set(keyword, Number(value) * factor);
  }
}

function rename(header: Header, axes: Pair, projection: string): void {
  for (const axis of axes) header.set(`CTYPE${axis}`, header.getString(`CTYPE${axis}`)!.slice(0, -3) + projection);
}

/** In GLS the reference point slides along the graticule. AST would tilt the graticule to it, as for SFL. */
function replaceGls(header: Header, axes: Pair, [[a, b], [c, d]]: [Pair, Pair]): void {
  const [longitude, latitude] = axes;
  const slide = (header.getNumber(`CRVAL${latitude}`) ?? 0) / (a * d - b * c);
  header.set(`CRPIX${longitude}`, (header.getNumber(`CRPIX${longitude}`) ?? 0) + b * slide);
  header.set(`CRPIX${latitude}`, (header.getNumber(`CRPIX${latitude}`) ?? 0) - a * slide);
  header.set(`CRVAL${latitude}`, 0).delete(/^L..G?POLE$/);
  rename(header, axes, 'SFL');
}

function settleSip(header: Header, type: string, warn: Warn): void {
  if (!type.endsWith('-SIP')) {
    if (header.has('A_ORDER') && !/TPV$/.test(type)) {
      warn('WCS_DISTORTION_IGNORED', `the header has SIP terms, but its axis type ${type} does not ask for them`);
    }
    header.delete(SIP_CARD);
    return;
  }
  // SCAMP's terms beside SIP's describe the same distortion twice.
  if (header.has('A_ORDER') && type.endsWith('TAN-SIP') && header.has('PV2_1')) header.delete(/^PV\d_\d+$/);
  header.delete(({ keyword, value }) => {
    const [, name, p, q] = /^(A|B|AP|BP)_(\d+)_(\d+)$/.exec(keyword) ?? [];
    if (name === undefined) return false;
    if (Number(p) + Number(q) > (header.getNumber(`${name}_ORDER`) ?? Infinity)) return true;
    if (Math.max(Number(p), Number(q)) <= HIGHEST_SIP_POWER) return false;
    if (name.length === 1 && value !== 0) throw new WcsError(`SIP terms as high as ${keyword} are not read`);
    return true;
  });
  completeSipPair(header, 'A', 'B');
  completeSipPair(header, 'AP', 'BP');
}

/** If only one axis has terms, AST maps the other to a constant. A linear term too small to count prevents that. */
function completeSipPair(header: Header, x: string, y: string): void {
  const hasTerms = (name: string): boolean =>
    [...header].some(({ keyword, value }) => keyword.search(`^${name}_\\d_\\d$`) === 0 && value !== 0);
  if (hasTerms(x) !== hasTerms(y)) header.set(hasTerms(x) ? `${y}_0_1` : `${x}_1_0`, 1e-30);
}

/** The standard's default. Left to itself, AST takes an undated header with CROTA for FK4, half a degree away. */
function stateReferenceSystem(header: Header): void {
  const stated = header.getString('RADESYS') || header.getString('RADECSYS');
  const equinox = header.get('EQUINOX') ?? header.get('EPOCH');
  const year = Number.parseFloat(String(equinox).replace(/^[BJ]/i, ''));
  const implied = year >= 1984 ? 'FK5' : year > 0 ? 'FK4' : 'ICRS';
  if (!stated && implied === 'ICRS') header.delete(/^(EQUINOX|EPOCH)$/);
  header.delete('RADECSYS').set('RADESYS', stated || implied);
}

/** The standard takes the rotation from the latitude axis. Failing that, AST would take it from the other. */
function settleRotation(header: Header, [longitude, latitude]: Pair, warn: Warn): void {
  const stray = `CROTA${longitude}`;
  const isRotated = header.has(`CROTA${latitude}`) || hasMatrix(header, 'PC') || hasMatrix(header, 'CD');
  if (isRotated || !header.getNumber(stray)) return;
  warn('WCS_IRREGULAR', `${stray} is not applied, because the rotation belongs on the latitude axis, ${latitude}`);
  header.delete(stray);
}

/** The native latitude of a projection's usual fiducial point. */
function usualFiducialLatitude(header: Header, code: string, latitude: number): number {
  if (/^(AZP|SZP|TAN|STG|SIN|ARC|ZPN|ZEA|AIR|NCP|TNX|ZPX)$/.test(code)) return 90;
  return /^CO[PEDO]$/.test(code) ? (header.getNumber(`PV${latitude}_1`) ?? 0) : 0;
}

/** AST is right about a moved fiducial point only if it lies at the reference pixel and nothing is left to default. */
function settleFiducialPoint(header: Header, [longitude, latitude]: Pair, code: string, warn: Warn): void {
  const usual = usualFiducialLatitude(header, code, latitude);
  const [isAtReference, phi = 0, theta = usual, pole] = [0, 1, 2, 3].map((m) =>
    header.getNumber(`PV${longitude}_${m}`),
  );
  if (phi === 0 && theta === usual) return;
  // At the native pole of a zenithal projection the offset is zero, whatever the longitude.
  const isOffset = !(theta === 90 && usual === 90);
  if (isOffset && !isAtReference) {
    throw new WcsError(`PV${longitude}_1 and PV${longitude}_2 move the fiducial point off the reference pixel`);
  }
  const missing = [1, 2].map((m) => `PV${longitude}_${m}`).find((keyword) => !header.has(keyword));
  if (isOffset && missing) {
    warn(
      'WCS_IRREGULAR',
      `PV${longitude}_0 puts the fiducial point at the reference pixel. Without ${missing}, astropy and WCSLIB ignore that and give other positions.`,
    );
  }
  header.set(`PV${longitude}_1`, phi).set(`PV${longitude}_2`, theta);
  if (pole !== undefined || header.has('LONPOLE') || header.has('LONGPOLE')) return;
  header.set('LONPOLE', (header.getNumber(`CRVAL${latitude}`) ?? 0) >= theta ? phi : phi + 180);
}

function setDefault(header: Header, keyword: string, value: number): void {
  if (!header.has(keyword)) header.set(keyword, value);
}

/** Corrects the sky axes of a tidied header in place, if it has any. */
export function correctSkyAxes(header: Header, warn: Warn): void {
  const axes = skyAxesOf(header);
  const type = axes && header.getString(`CTYPE${axes[0]}`);
  if (!axes || !type || (hasPlateSolution(header) && !header.has('CRVAL1'))) return;
  for (const axis of axes) convertToDegrees(header, axis);
  if (type.startsWith('RA--')) stateReferenceSystem(header);
  if (header.has(`CRVAL${axes[0]}`)) for (const axis of axes) setDefault(header, `CRPIX${axis}`, 0);
  settleRotation(header, axes, warn);
  const matrix = linearPart(header, axes);
  const [[a, b], [c, d]] = matrix;
  if (!(Math.abs(a * d - b * c) > 1e-14 * (Math.abs(a * d) + Math.abs(b * c)))) {
    throw new WcsError(`the WCS has the singular matrix [[${a}, ${b}], [${c}, ${d}]], so its pixels cover no area`);
  }
  if (type.endsWith('-GLS')) replaceGls(header, axes, matrix);
  settleSip(header, type, warn);
  // SCAMP writes its polynomial under the name TAN, which not every reader sees through.
  if (type.endsWith('-TAN') && header.has(`PV${axes[1]}_1`)) rename(header, axes, 'TPV');
  const code = header.getString(`CTYPE${axes[0]}`)!.slice(5, 8);
  // These cards may be written again, and astropy would take a missing linear term for 0.
  if (code === 'TPV') for (const axis of axes) setDefault(header, `PV${axis}_1`, 1);
  else if (code !== 'TPN') settleFiducialPoint(header, axes, code, warn);
}

export function warnOfLookupTables(header: Header, warn: Warn): void {
  const names = [...header].map(({ keyword }) => keyword).filter((name) => /^(C[PQ]DIS|D2IMDIS|AXISCORR)/.test(name));
  if (names.length === 0) return;
  const errors = [...header].flatMap(({ keyword, value }) => (/^(C[PQ]|D2IM)ERR/.test(keyword) ? Number(value) : []));
  const size = errors.length > 0 ? `, which may shift positions by ${Math.max(...errors).toPrecision(1)} pixel` : '';
  warn(
    'WCS_DISTORTION_IGNORED',
    `the WCS has lookup-table distortions (${names.join(', ')}) that are not applied${size}`,
  );
}
