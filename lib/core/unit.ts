import { inspect } from 'node:util';
import { ArgumentError, UnitError } from './errors.js';
import { formatFits, formatGeneric, formatVerbatim, formatVoUnit } from './unit-format.js';
import { parseFileText, parseProduct } from './unit-parse.js';
import { combine, hasKind, ONE, opaqueProduct, type Product, ratio } from './unit-product.js';

/** A unit, or its text in any syntax. */
export type UnitLike = Unit | string;

/** astropy's general syntax (`MJy / sr`), that of FITS (`MJy sr-1`), or VOUnit (`MJy.sr**-1`). */
export type UnitSyntax = 'generic' | 'fits' | 'vounit';

const SYNTAX_NAMES = { generic: 'a unit', fits: 'a FITS unit', vounit: 'a VOUnit' };

/** Scales are written with fifteen digits, and a unit must equal itself after a trip through a file. */
const SCALE_TOLERANCE = 1e-14;

/** A physical unit, such as nJy or MJy/sr. Immutable. */
export class Unit {
  static #dimensionless: Unit | undefined;

  /**
   * The spelling that `fromFile` was given, so that a header can be written back as it was. Null for any other unit,
   * and for a tree's text that is just what `toString` gives.
   */
  readonly originalText: string | null;
  readonly #product: Product;

  private constructor(product: Product, originalText: string | null = null) {
    this.#product = product;
    this.originalText = originalText;
    Object.freeze(this);
  }

  /** The unit of pure numbers. It differs from having no unit, which is `null`. */
  static get dimensionless(): Unit {
    // Not a static initializer, which tsc runs before it binds the class's name if a private method uses that name.
    Unit.#dimensionless ??= new Unit(ONE);
    return Unit.#dimensionless;
  }

  /** Reads text in the given syntax, or failing that in either other one. Throws `UnitError` if it is no unit. */
  static parse(text: string, { syntax = 'generic' }: { syntax?: UnitSyntax } = {}): Unit {
    checkText(text, syntax);
    try {
      return new Unit(parseProduct(text));
    } catch (error) {
      if (!(error instanceof UnitError)) throw error;
      const shown = JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
      throw new UnitError(
        `${shown} is not ${SYNTAX_NAMES[syntax]}: ${error.message}. Unit.fromFile accepts any text as a unit.`,
      );
    }
  }

  static from(unit: UnitLike): Unit {
    return unit instanceof Unit ? unit : Unit.parse(unit);
  }

  /**
   * Reads whatever a file gives as a unit. Common spellings (`JY/BEAM`, `counts / pixel`, `e-/s`) are understood.
   * Anything unknown or ambiguous (`MJY`, `Jy/beam km/s`) becomes an unrecognised unit, which keeps its text.
   */
  static fromFile(text: string, syntax: UnitSyntax = 'fits'): Unit {
    checkText(text, syntax);
    const unit = new Unit(parseFileText(text));
    return syntax === 'vounit' && String(unit) === text ? unit : new Unit(unit.#product, text);
  }

  /** False if part of this unit is text that we do not understand. That part equals only the same text. */
  get isRecognized(): boolean {
    return !hasKind(this.#product, 'verbatim');
  }

  /** Whether both are the same amount of the same thing, however they are spelled. */
  equals(other: UnitLike | null | undefined): boolean {
    if (other === this) return true;
    if (other === null || other === undefined) return false;
    const factor = ratio(this.#product, (other instanceof Unit ? other : Unit.fromFile(other)).#product);
    return factor !== null && Math.abs(factor - 1) <= SCALE_TOLERANCE;
  }

  isConvertibleTo(other: UnitLike): boolean {
    return ratio(this.#product, Unit.from(other).#product) !== null;
  }

  /** What to multiply a value in this unit by, to have it in `other`. Throws `UnitError` if no number does that. */
  factorTo(other: UnitLike): number {
    const target = Unit.from(other);
    const factor = ratio(this.#product, target.#product);
    if (factor !== null && factor !== 0 && Number.isFinite(factor)) return factor;
    const reason = factor === null ? 'they measure different things' : 'the factor is out of range';
    throw new UnitError(`${this.#describe()} cannot be converted to ${target.#describe()}: ${reason}`);
  }

  times(other: UnitLike): Unit {
    return this.#combine(Unit.from(other), 1);
  }

  dividedBy(other: UnitLike): Unit {
    return this.#combine(Unit.from(other), -1);
  }

  pow(power: number): Unit {
    if (!Number.isFinite(power)) throw new ArgumentError(`the power of a unit must be a finite number, not ${power}`);
    return Unit.dimensionless.#combine(this, power);
  }

  /** The spelling in a JSON tree: `nJy**2`, `MJy.sr**-1`. The general syntax is used for units that VOUnit lacks. */
  toString(): string {
    return this.#format(formatVoUnit);
  }

  /** The spelling for BUNIT and an NDF's UNITS: `nJy2`, `MJy sr-1`. The general syntax is used for units that FITS lacks. */
  toFits(): string {
    return this.#format(formatFits);
  }

  /** The spelling that reads best, which is astropy's general syntax: `nJy2`, `MJy / sr`. */
  toGeneric(): string {
    return this.#format(formatGeneric);
  }

  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Unit(${this.#describe()}${this.isRecognized ? '' : ', unrecognised'})`;
  }

  #format(format: (product: Product) => string): string {
    return (this.isRecognized ? format : formatVerbatim)(this.#product);
  }

  #describe(): string {
    return this.toGeneric() || 'dimensionless';
  }

  #combine(other: Unit, power: number): Unit {
    if (other.#isOne()) return this;
    if (this.#isOne() && power === 1) return other;
    return new Unit(combine(this.#linear(), other.#linear(), power));
  }

  #isOne(): boolean {
    return this.#product.factors.length === 0 && this.#product.scale === 1;
  }

  /** A logarithm has no powers. Yet a file may give one a variance, which must not stop the file from being read. */
  #linear(): Product {
    if (!hasKind(this.#product, 'logarithmic')) return this.#product;
    if (this.originalText !== null) return opaqueProduct(this.toString(), 'verbatim');
    throw new UnitError(`${this} is logarithmic, so it cannot be multiplied or raised to a power. Use mag instead.`);
  }
}

function checkText(text: unknown, syntax: UnitSyntax): void {
  if (typeof text !== 'string') {
    throw new ArgumentError(`a unit is a Unit or a string, not ${inspect(text, { depth: 0 })}`, 'INVALID_TYPE');
  }
  if (!Object.hasOwn(SYNTAX_NAMES, syntax)) {
    throw new ArgumentError(`the syntax of a unit is generic, fits or vounit, not ${syntax}`);
  }
}
