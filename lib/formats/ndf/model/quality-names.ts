import { ArgumentError } from '../../../core/errors.js';
import { MAX_NAME_LENGTH } from '../../hds/names.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { HdsStructure, HdsStructureArray } from '../../hds/structure.js';
import { invalidNdf, logicalIn, numberIn, textIn } from './components.js';

/** A name that KAPPA's SETQUAL and SHOWQUAL give to a quality. */
export interface NdfQualityName {
  /** At most 15 characters. It is stored in upper case. */
  readonly name: string;
  /** The bit of the quality array, from 0 at the least significant. Null if the quality has none. */
  readonly bit: number | null;
  /** Only its first 50 bytes are stored. */
  readonly comment?: string;
  /** Set if every pixel has this quality (true) or none has (false), whatever the array says. */
  readonly fixed?: boolean | null;
  readonly readOnly?: boolean;
}

const NAMES = 'QUALITY_NAMES';
const FREE_SLOT = 'IRQ_FREE_SLOT';
const RESERVED_NAMES = ['ANY', FREE_SLOT, 'IRQ_BAD_SLOT'];
const SLOTS_AT_A_TIME = 8;
const COMMENT_BYTES = 50;
export const QUALITY_BITS = 8;

/** Whether `name` can name a quality as it stands. */
export function isQualityName(name: string): boolean {
  return (
    /^[!-~]+$/.test(name) && name.length <= MAX_NAME_LENGTH && !/[.a-z]/.test(name) && !RESERVED_NAMES.includes(name)
  );
}

/** The extension that holds the names. It may be any of them. */
function findHolder(ndf: HdsStructure): [name: string, extension: HdsStructure] | null {
  for (const [name, extension] of ndf.findStructure('MORE') ?? []) {
    if (!(extension instanceof HdsStructure)) continue;
    const names = extension.component(NAMES);
    if (names instanceof HdsStructure && names.type === NAMES) return [name, extension];
  }
  return null;
}

export function readQualityNames(ndf: HdsStructure): Required<NdfQualityName>[] {
  const names = findHolder(ndf)?.[1].findStructure(NAMES);
  // Starlink disowns a table that is not marked as valid.
  if (!names?.has('VALID')) return [];
  const slots = names.findStructureArray('QUAL')?.cells.slice(0, numberIn(names, 'LAST_USED') ?? Infinity) ?? [];
  return slots.flatMap((slot) => {
    const name = textIn(slot, 'NAME');
    if (!name || RESERVED_NAMES.includes(name)) return [];
    const fixed = logicalIn(slot, 'FIXED') ? (logicalIn(slot, 'VALUE') ?? false) : null;
    const bit = fixed === null || logicalIn(slot, 'FIXED_BIT') ? (numberIn(slot, 'BIT') ?? 0) - 1 : null;
    if (bit !== null && !isBit(bit)) throw invalidNdf(`the quality ${JSON.stringify(name)} has no bit from 1 to 8`);
    return { name, bit, comment: textIn(slot, 'COMMENT') ?? '', fixed, readOnly: logicalIn(slot, 'READONLY') ?? false };
  });
}

function isBit(bit: unknown): boolean {
  return Number.isInteger(bit) && (bit as number) >= 0 && (bit as number) < QUALITY_BITS;
}

function firstBytes(text: string, count: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(count)).read);
}

function usedSlot({ name, bit, comment = '', fixed = null, readOnly = false }: NdfQualityName): HdsStructure {
  if (typeof name !== 'string' || !isQualityName(name.toUpperCase())) {
    throw new ArgumentError(
      `${JSON.stringify(name)} cannot name a quality: use up to 15 ASCII characters without dots or spaces, and not ANY`,
    );
  }
  if (!(isBit(bit) || (bit === null && fixed !== null))) {
    throw new ArgumentError(`the quality ${name} needs a bit from 0 to 7, not ${bit}`);
  }
  return new HdsStructure('IRQ_QUAL', {
    NAME: HdsPrimitive.fromText(name.toUpperCase(), { length: MAX_NAME_LENGTH }),
    FIXED: HdsPrimitive.of('_LOGICAL', fixed !== null),
    VALUE: HdsPrimitive.of('_LOGICAL', fixed ?? false),
    BIT: HdsPrimitive.of('_INTEGER', bit === null ? 0 : bit + 1),
    COMMENT: HdsPrimitive.fromText(firstBytes(comment, COMMENT_BYTES), { length: COMMENT_BYTES }),
    READONLY: HdsPrimitive.of('_LOGICAL', readOnly),
    FIXED_BIT: HdsPrimitive.of('_LOGICAL', fixed !== null && bit !== null),
  });
}

function freeSlot(): HdsStructure {
  const slot = usedSlot({ name: 'FREE', bit: 0 }).copy(({ type }) => new HdsPrimitive(type));
  return slot.set('NAME', HdsPrimitive.fromText(FREE_SLOT, { length: MAX_NAME_LENGTH }));
}

function buildTable(names: readonly NdfQualityName[]): HdsStructure {
  const capacity = SLOTS_AT_A_TIME * Math.ceil(names.length / SLOTS_AT_A_TIME);
  const free = capacity - names.length;
  const slots = [...names.map(usedSlot), ...Array.from({ length: free }, freeSlot)];
  if (new Set(names.map(({ name }) => name.toUpperCase())).size < names.length) {
    throw new ArgumentError('two qualities have the same name');
  }
  // A stack of the free slots' numbers, with the lowest on top.
  const stack = slots.map((_, index) => (index < free ? capacity - index : 0));
  return new HdsStructure(NAMES, {
    QUAL: new HdsStructureArray('IRQ_QUAL', [capacity], slots),
    LAST_USED: HdsPrimitive.of('_INTEGER', names.length),
    NFREE: HdsPrimitive.of('_INTEGER', free),
    FREE: HdsPrimitive.of('_INTEGER', stack),
    VALID: HdsPrimitive.of('_LOGICAL', true),
  });
}

/** Replaces the names where they are, or puts them where KAPPA would. An empty list removes them. */
export function writeQualityNames(ndf: HdsStructure, names: readonly NdfQualityName[]): void {
  const holder = findHolder(ndf);
  if (names.length > 0) {
    const table = buildTable(names);
    (holder?.[1] ?? ndf.ensureStructure('MORE', 'EXT').ensureStructure(NAMES, NAMES)).set(NAMES, table);
  } else if (holder) {
    const [name, extension] = holder;
    extension.delete(NAMES);
    if (extension.names.length === 0) ndf.findStructure('MORE')!.delete(name);
  }
}
