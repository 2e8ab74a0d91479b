import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, UnitError } from '../../lib/core/errors.js';
import { Unit } from '../../lib/core/unit.js';

const reference = JSON.parse(readFileSync(new URL('../data/lsst-images/units.json', import.meta.url), 'utf8'));

function expectBase(unit, { scale, powers }) {
  const base = Object.entries(powers).map(([name, power]) => `${name}(${power})`);
  expect(unit.factorTo(base.join(' ')) / scale, String(unit)).toBeCloseTo(1, 14);
}

describe('reference strings', () => {
  test.each(reference.strings)('$text is read in each syntax', (entry) => {
    const cases = { generic: entry.as_argument, vounit: entry.from_json, fits: entry.from_header };
    for (const [syntax, expected] of Object.entries(cases)) {
      if (expected.error) {
        expect(() => Unit.parse(entry.text, { syntax })).toThrow(UnitError);
        continue;
      }
      for (const unit of [Unit.parse(entry.text, { syntax }), Unit.fromFile(entry.text, syntax)]) {
        expect(unit.toGeneric()).toBe(expected.generic);
        expect(unit.isRecognized).toBe(true);
        if (!expected.base.error) expectBase(unit, expected.base);
      }
    }
  });

  test.each(reference.strings.filter((entry) => !entry.as_argument.error))('$text is written', (entry) => {
    const expected = entry.as_argument;
    const unit = Unit.parse(entry.text);
    expect([String(unit), unit.toFits()]).toEqual([expected.json, expected.bunit]);
    expect(Unit.fromFile(expected.json, 'vounit').equals(unit)).toBe(true);
    expect(Unit.fromFile(expected.bunit, 'fits').equals(unit)).toBe(true);
    if (expected.squared_json.error) {
      expect(() => unit.pow(2)).toThrow(UnitError);
    } else {
      expect([String(unit.pow(2)), unit.pow(2).toFits()]).toEqual([expected.squared_json, expected.squared_bunit]);
    }
  });

  test.each(reference.conversions)('$from to $to', ({ from, to, factor }) => {
    const unit = Unit.parse(from);
    expect(unit.isConvertibleTo(to)).toBe(!factor.error);
    if (factor.error) expect(() => unit.factorTo(to)).toThrow(UnitError);
    else expect(unit.factorTo(to) / factor).toBeCloseTo(1, 14);
  });
});

test('astropy gives every name and construct the size that we do, and reads what we write', () => {
  const texts = `A mol cd J N C V kOhm S F Wb T H lm lx keV uG R barn kpc Mpc Myr a mmag bit kbyte mdeg marcsec min AU
    lyr solRad Msun L_sun kct Mpix voxel kadu bin chan uas hourangle cycle mbar Torr dyn dex AB ST nanojansky kilometer
    millisecond dam m/s/s m/s*kg /s 1/(m.s) sqrt(Hz) Hz**(-0.5) m^(3/2) m+2 10-3m 10+3m 10^3m 1e-5eV
    2eV`.split(/\s+/);
  const script = `
import json, sys, warnings
import astropy.units as u
warnings.simplefilter('ignore')
def read(text, syntax):
    try: return u.Unit(text, format=syntax)
    except ValueError: return u.Unit(text)
results = []
for text, fits, tree in json.load(sys.stdin):
    unit = u.Unit(text)
    base = unit.decompose()
    from_tree = read(tree, 'vounit')
    if not from_tree.is_equivalent(unit): from_tree = u.Unit(tree)
    results.append({'scale': base.scale, 'powers': {b.name: float(p) for b, p in zip(base.bases, base.powers)},
                    'written': [read(fits, 'fits').to(unit), from_tree.to(unit)]})
json.dump(results, sys.stdout)`;
  const units = texts.map((text) => Unit.parse(text));
  const input = JSON.stringify(units.map((unit, at) => [texts[at], unit.toFits(), String(unit)]));
  const results = JSON.parse(execFileSync('/usr/bin/python3', ['-c', script], { input }));
  units.forEach((unit, at) => {
    expectBase(unit, results[at]);
    for (const factor of results[at].written) expect(factor, texts[at]).toBeCloseTo(1, 13);
  });
});

describe('arithmetic', () => {
  test('decimal factors are exact', () => {
    expect(Unit.parse('Jy').factorTo('nJy')).toBe(1e9);
    expect(Unit.parse('mas').factorTo('arcsec')).toBe(0.001);
    expect(Unit.parse('nJy10').factorTo('uJy10')).toBe(1e-30);
  });

  test('equality is physical', () => {
    expect(Unit.parse('1000 nJy').equals('uJy')).toBe(true);
    expect(Unit.parse('Hz').equals('1/s')).toBe(true);
    expect(Unit.parse('nJy').equals('uJy')).toBe(false);
    expect(Unit.parse('mag(AB)').equals('mag(ST)')).toBe(false);
    expect(Unit.dimensionless.equals(null)).toBe(false);
  });

  test('factors cancel', () => {
    expect(String(Unit.parse('nJy/electron').times('electron'))).toBe('nJy');
    expect(String(Unit.parse('nJy').dividedBy('nJy'))).toBe('');
    expect(
      String(
        Unit.parse('m')
          .pow(1 / 3)
          .pow(3),
      ),
    ).toBe('m');
  });

  test('any product reads back from each of its spellings', () => {
    const name = fc.constantFrom(
      'nJy',
      'adu',
      'electron',
      'h',
      'cm',
      'arcsec',
      'erg',
      '%',
      'micron',
      'kpix',
      '2.5',
      'MW',
      'A',
      'S',
    );
    const factors = fc.array(fc.tuple(name, fc.constantFrom(-2, -1, -0.5, 1 / 3, 1, 2, 0.123)), { maxLength: 5 });
    const property = fc.property(factors, (list) => {
      const unit = list.reduce((total, [text, power]) => total.times(Unit.parse(text).pow(power)), Unit.dimensionless);
      for (const text of [String(unit), unit.toFits(), unit.toGeneric()]) {
        expect(Unit.parse(text).equals(unit), text).toBe(true);
        expect(Unit.fromFile(text).equals(unit), text).toBe(true);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('text from files', () => {
  test.each([
    ['JY/BEAM', 'Jy / beam'],
    ['Jy/Beam ', 'Jy / beam'],
    ['counts / pixel', 'ct / pix'],
    ['COUNTS', 'ct'],
    ['counts per second', 'ct / s'],
    ['ELECTRONS', 'electron'],
    ['ELECTRONS/S', 'electron / s'],
    ['e-/s', 'electron / s'],
    ['ADU', 'adu'],
    ['(erg/Angstrom)*cm**-2/s', 'erg / (Angstrom s cm2)'],
    ['2.5*10**3 m', '2500 m'],
    ['10(3)m', '1000 m'],
    ['DN/SEC', 'DN / s'],
    ['MJy/sr', 'MJy / sr'],
    ['Angstroms', 'Angstrom'],
    ['nanomaggies', 'nmgy'],
    ['ERGS/CM**2/S/ANGSTROM', 'erg / (Angstrom s cm2)'],
    ['1E-17 erg/cm^2/s/Ang', '1e-17 erg / (Angstrom s cm2)'],
  ])('%s is understood, and its spelling kept', (text, generic) => {
    const unit = Unit.fromFile(text, 'fits');
    expect([unit.toGeneric(), unit.isRecognized, unit.originalText]).toEqual([generic, true, text]);
    expect(unit.pow(2).originalText).toBeNull();
  });

  test.each(['MJY/SR', 'MJY', 'mjy/sr', 'MW/SR', 'Jy/beam.km/s', 'erg/cm2/s/A', 'furlong', 'data units', 'a)', '0 m'])(
    '%s is not guessed at',
    (text) => {
      const unit = Unit.fromFile(text, 'fits');
      expect([unit.isRecognized, String(unit), unit.toFits()]).toEqual([false, text, text]);
      expect(unit.equals(Unit.fromFile(text, 'vounit'))).toBe(true);
      expect(unit.equals(Unit.fromFile('fathom'))).toBe(false);
      expect(() => unit.factorTo('Jy')).toThrow(UnitError);
    },
  );

  test('only a spelling that we would not write is remembered from a tree', () => {
    expect(Unit.fromFile('MJy.sr**-1', 'vounit').originalText).toBeNull();
    expect(Unit.fromFile('MJy/sr', 'vounit').originalText).toBe('MJy/sr');
    expect(Unit.parse('MJy/sr').originalText).toBeNull();
  });

  test('unrecognised units multiply with known ones', () => {
    const rate = Unit.fromFile('furlong').dividedBy('s');
    expect(String(rate.pow(2))).toBe('(furlong)**2 s**-2');
    expect(Unit.fromFile('(furlong)**2 s**-2').equals(rate.pow(2))).toBe(true);
    expect(String(rate.times('s'))).toBe('furlong');
  });

  test('a magnitude from a file can have a variance', () => {
    const squared = Unit.fromFile('mag(AB)').pow(2);
    expect(String(squared)).toBe('(mag(AB))**2');
    expect(Unit.fromFile(String(squared)).equals(squared)).toBe(true);
  });

  test('any text gives a unit that survives a file, and so does its square', () => {
    const piece = fc.constantFrom(
      ...'m s Jy MJY e- foo ( ) / ** ^ 2 -1 10 . per __proto__ \u00e9'.split(' '),
      ' ',
      '\n',
    );
    const text = fc.oneof(
      fc.string(),
      fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join('')),
    );
    const property = fc.property(text, (given) => {
      const unit = Unit.fromFile(given, 'fits');
      if (!unit.isRecognized) expect(String(unit)).toBe(given);
      for (const each of [unit, unit.pow(2)]) {
        expect(Unit.fromFile(String(each), 'vounit').equals(each)).toBe(true);
        expect(Unit.fromFile(each.toFits(), 'fits').equals(each)).toBe(true);
      }
    });
    fc.assert(property, { seed: 2, numRuns: 3000 });
  });
});

describe('bad input', () => {
  test.each([
    ['a huge text', 'm '.repeat(5e6), /longer than/],
    ['deep brackets', `${'('.repeat(200)}m${')'.repeat(200)}`, /nested too deeply/],
    ['a huge power', 'm99999999999', /cannot have the power/],
    ['a zero denominator', 'm(1/0)', /cannot have the power/],
    ['an infinite scale', '1e999 m', /cannot have the scale/],
    ['an open bracket', 'm / (s', /ends too soon/],
    ['a name of Object.prototype', 'constructor', /no unit is called "constructor"/],
  ])('%s is refused in a short message', (_, text, message) => {
    expect(() => Unit.parse(text)).toThrow(message);
    expect(() => Unit.parse(text)).toThrow(/^.{1,250}$/);
    expect(String(Unit.fromFile(text)) === text).toBe(true);
  });

  test('arguments of the wrong kind are refused', () => {
    expect(() => Unit.from(3)).toThrow(ArgumentError);
    expect(() => Unit.parse('m', { syntax: 'cds' })).toThrow(ArgumentError);
    expect(() => Unit.parse('m').pow(Number.NaN)).toThrow(ArgumentError);
  });
});

test('units print readably', () => {
  expect(inspect(Unit.parse('MJy sr-1'))).toBe('Unit(MJy / sr)');
  expect(inspect(Unit.dimensionless)).toBe('Unit(dimensionless)');
  expect(inspect(Unit.fromFile('furlong'))).toBe('Unit(furlong, unrecognised)');
  expect(JSON.stringify({ unit: Unit.parse('nJy2') })).toBe('{"unit":"nJy**2"}');
});
