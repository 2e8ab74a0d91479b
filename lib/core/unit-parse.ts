import { UnitError } from './errors.js';
import { formatFits, formatGeneric, formatVerbatim, formatVoUnit } from './unit-format.js';
import { findInformalUnit, findNamedUnit } from './unit-names.js';
import { combine, hasKind, ONE, opaqueProduct, type Product, powerOfTen, productOf } from './unit-product.js';

const MAX_LENGTH = 500;
const MAX_DEPTH = 16;
const MAX_VERBATIM_FACTORS = 16;

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?`;
const POWER = String.raw`(?<whole>[+-]?\d+)(?!\.?\d)|\(\s*(?<above>[+-]?${NUMBER})\s*(?:/\s*(?<below>\d+)\s*)?\)`;

const TOKENS = {
  power: new RegExp(String.raw`(?:\s*(?:\*\*|\^)\s*)?(?:${POWER})`, 'y'),
  ten: /10(?=\s*(?:\*\*|\^)|[+-]\d|\([+-]?\d)/y,
  number: new RegExp(NUMBER, 'y'),
  name: /%|[A-Za-z\u00b5\u03bc\u00c5\u212b][A-Za-z_]*/y,
  electron: /e-(?!\d)/iy,
  root: /sqrt\s*\(/y,
  open: /\(/y,
  close: /\s*\)/y,
  times: /\s*[*.]\s*|\s+(?=[^\s/)])/y,
  over: /\s*\/\s*/y,
  per: /\s+per\s+/iy,
  space: /\s*/y,
};

/** One grammar that covers the general, FITS and VOUnit syntaxes, which give no text two meanings. */
class Parser {
  readonly #text: string;
  /** Whether the text is from a file: spelling is then loose, and what could mean two things is refused. */
  readonly #informal: boolean;
  #position = 0;

  constructor(text: string, informal: boolean) {
    this.#text = text;
    this.#informal = informal;
  }

  parse(): Product {
    const product = this.#quotient(0);
    if (this.#position < this.#text.length) this.#fail();
    return product;
  }

  #quotient(depth: number): Product {
    if (depth > MAX_DEPTH) throw new UnitError('its brackets are nested too deeply');
    this.#take('space');
    let result = this.#sees('over') ? ONE : this.#product(depth, false);
    while (this.#take('over') || (this.#informal && this.#take('per'))) {
      result = combine(result, this.#product(depth, true), -1);
    }
    return result;
  }

  #product(depth: number, isDivisor: boolean): Product {
    const startsWithScale = this.#sees('number');
    let result = startsWithScale ? this.#scale() : this.#factor(depth, isDivisor);
    if (startsWithScale && (this.#sees('name') || this.#sees('open'))) {
      result = combine(result, this.#factor(depth, isDivisor), 1);
    }
    while (!this.#sees('per') && this.#take('times')) {
      // astropy divides by all that follows a slash, but the writers of Jy/beam.km/s do not mean that.
      if (isDivisor && this.#informal) throw new UnitError('it is unclear how much the slash divides by');
      result = combine(result, this.#factor(depth, isDivisor), 1);
    }
    return result;
  }

  #scale(): Product {
    const mantissa = this.#sees('ten') ? 1 : Number(this.#take('number')?.[0]);
    const afterMantissa = this.#position;
    this.#take('times');
    if (this.#take('ten')) return { scale: mantissa * powerOfTen(this.#power()), factors: [] };
    this.#position = afterMantissa;
    return { scale: mantissa, factors: [] };
  }

  #factor(depth: number, isDivisor: boolean): Product {
    const isRoot = this.#take('root') !== null;
    if (isRoot || this.#take('open')) {
      const inner = this.#quotient(depth + 1);
      if (!this.#take('close')) this.#fail();
      return combine(ONE, inner, this.#power() * (isRoot ? 0.5 : 1));
    }
    const name = ((this.#informal ? this.#take('electron') : null) ?? this.#take('name') ?? this.#fail())[0];
    const power = this.#power();
    const unit = this.#informal ? findInformalUnit(this.#respell(name, isDivisor || power < 0)) : findNamedUnit(name);
    if (!unit) throw new UnitError(`no unit is called "${name}"`);
    return combine(ONE, productOf(unit), power);
  }

  /** In a header, "per S" is per second. "Per A" may be per Angstrom, and capitals hide the case of a prefix. */
  #respell(name: string, divides: boolean): string {
    if (name === 'S' && divides) return 's';
    if (name === 'A' && divides) throw new UnitError('A may be ampere or Angstrom');
    if (/^[MPZY][A-Z]$/.test(name) && this.#text === this.#text.toUpperCase()) {
      throw new UnitError(`the prefix of ${name} is unclear`);
    }
    return name;
  }

  #power(): number {
    const match = this.#take('power');
    return match ? powerIn(match) : 1;
  }

  #match(token: keyof typeof TOKENS): RegExpExecArray | null {
    TOKENS[token].lastIndex = this.#position;
    return TOKENS[token].exec(this.#text);
  }

  #sees(token: keyof typeof TOKENS): boolean {
    return this.#match(token) !== null;
  }

  #take(token: keyof typeof TOKENS): RegExpExecArray | null {
    const match = this.#match(token);
    this.#position += match?.[0].length ?? 0;
    return match;
  }

  #fail(): never {
    const rest = this.#text.slice(this.#position);
    throw new UnitError(rest === '' ? 'it ends too soon' : `"${rest.slice(0, 20)}" is out of place`);
  }
}

function powerIn({ groups = {} }: RegExpExecArray): number {
  return Number(groups.whole ?? groups.above) / Number(groups.below ?? 1);
}

/** Throws a `UnitError` that gives the reason only. */
export function parseProduct(text: string, informal = false): Product {
  if (text.length > MAX_LENGTH) throw new UnitError(`it is longer than ${MAX_LENGTH} characters`);
  const trimmed = text.trim();
  if (trimmed === '') return ONE;
  const [, logarithm, argument] = /^(mag|dex)\(([^()]*[A-Za-z].*)\)$/.exec(trimmed) ?? [];
  const product = combine(ONE, new Parser(argument ?? trimmed, informal).parse(), 1);
  return logarithm ? opaqueProduct(`${logarithm}(${formatGeneric(product)})`, 'logarithmic') : product;
}

function attempt(parse: () => Product | null): Product | null {
  try {
    return parse();
  } catch (error) {
    if (error instanceof UnitError) return null;
    throw error;
  }
}

/** The inverse of `formatVerbatim` for products, or null if the text is not one that it would write. */
function parseVerbatimProduct(text: string): Product | null {
  const leadingFactor = new RegExp(String.raw`\((?<text>.{1,10000}?)\)\*\*(?:${POWER})(?: |$)`, 'sy');
  let product = ONE;
  let position = 0;
  for (let count = 0; count < MAX_VERBATIM_FACTORS; count++) {
    const match = leadingFactor.exec(text);
    if (!match) break;
    product = combine(product, opaqueProduct(match.groups!.text!, 'verbatim'), powerIn(match));
    position = leadingFactor.lastIndex;
  }
  product = combine(product, parseProduct(text.slice(position)), 1);
  return hasKind(product, 'verbatim') && formatVerbatim(product) === text ? product : null;
}

/** Text just as we or astropy would write it needs no second thoughts: `V / A` is then volts per ampere. */
function parseCanonical(text: string): Product | null {
  const product = parseProduct(text);
  return [formatVoUnit, formatFits, formatGeneric].some((format) => format(product) === text) ? product : null;
}

/** What a file's text means, as far as is certain. What is not understood is kept as it stands. */
export function parseFileText(text: string): Product {
  return (
    attempt(() => parseCanonical(text)) ??
    attempt(() => parseProduct(text, true)) ??
    attempt(() => parseVerbatimProduct(text)) ??
    opaqueProduct(text, 'verbatim')
  );
}
