import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Card } from '../../lib/core/card.js';
import { Header } from '../../lib/core/header.js';
import { python } from '../support/python.js';

const LONG = `${"it's a long story, ".repeat(9)}the end`;
const VALUES = {
  OBJECT: "O'Brien / 3",
  EMPTY: '',
  LONGTEXT: LONG,
  'ESO DET CHIP1 LONG NAME': LONG,
  'LSST ISR GAIN': 1.25e-7,
  COUNT: -42,
  HUGE: 1e21,
  FLAG: false,
};

test('astropy reads the cards that we write', () => {
  const text = Header.from(VALUES).toRecords().join('');
  const read = python('from astropy.io import fits\nreturn dict(fits.Header.fromstring(given))', text);
  expect(read).toEqual(VALUES);
});

test('we read the cards that astropy writes', () => {
  const { 'ESO DET CHIP1 LONG NAME': _, ...writable } = VALUES;
  const text = python(
    `from astropy.io import fits\nreturn fits.Header([('HIERARCH ' * (len(k) > 8) + k, v, 'a note') for k, v in given.items()]).tostring()`,
    writable,
  );
  expect([...Header.parse(text)].map(({ keyword, value, comment }) => [keyword, value, comment])).toEqual(
    Object.entries(writable).map((entry) => [...entry, 'a note']),
  );
});

test('any text makes one card, and printable text comes back unchanged', () => {
  const text = fc.array(fc.constantFrom("'", '&', ' ', '/', '=', 'END', 'x'.repeat(30), '\n', 'é'), { maxLength: 30 });
  const property = fc.property(fc.constantFrom('KEY', 'A LONGER KEY'), text, text, (keyword, value, comment) => {
    const [card, ...rest] = Header.parse(
      new Header().set(keyword, value.join(''), comment.join('')).set('LAST', 1).toBytes(),
    );
    expect(rest.map(({ keyword }) => keyword)).toEqual(['LAST']);
    expect(card.value).toBe(value.join('').replaceAll('\n', '\\u000a').replaceAll('é', '\\u00e9').trimEnd());
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});

test('an ampersand with no CONTINUE after it is text, and a repeated comment appears once', () => {
  const header = Header.parse(["NAME    = 'abc&' / note", "CONTINUE  '&' / note", 'NEXT    = 1']);
  expect([header.get('NAME'), header.card('NAME').comment, header.get('NEXT')]).toEqual(['abc&', 'note', 1]);
});

test('cards that bend the standard are read, and written back as they were', () => {
  const records = [
    'EXPTIME = 1.5D2',
    'lower   =3 / odd',
    'BARE    = some text',
    'NOTHING =',
    'BZERO   = 9223372036854775808',
    'FREE text',
  ];
  const header = Header.parse(records.join('\r\n'));
  expect([...header].map(({ value }) => value)).toEqual([150, 3, 'some text', null, 2n ** 63n, 't']);
  expect(header.get('LOWER')).toBe(3);
  expect(header.toRecords()).toEqual(records.map((record) => record.padEnd(80)));
});

test('set replaces in place and keeps the comment; commentary accumulates', () => {
  const header = new Header().set('A', 1, 'first').set('HISTORY', 'one').set('B', 2).set('a', 3).set('HISTORY', 'two');
  expect(String(header.delete(/^B$/))).toBe('A       =                    3 / first\nHISTORY one\nHISTORY two');
  expect(String(Card.float('CRPIX1', 1))).toBe('CRPIX1  =                  1.0');
});

test.each([
  ['END', 1],
  ['A=B', 1],
  ['NEW\nLINE', 1],
  ['K'.repeat(70), 1],
  ['NAN', Number.NaN],
])('refuses %j = %s', (keyword, value) => {
  expect(() => Card.of(keyword, value)).toThrow(expect.objectContaining({ code: 'INVALID_VALUE' }));
});

describe('a header saved as a text file', () => {
  const text = "OBJECT  = 'M 31'\r\nCRVAL1  = 53.1\r\nEND\r\n";

  test.each([
    ['ASCII', Buffer.from(text)],
    ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`)],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ])('is read from its bytes in %s', (_, bytes) => {
    expect(Array.from(Header.parse(bytes), ({ value }) => value)).toEqual(['M 31', 53.1]);
  });

  test('is refused if it was decoded wrongly', () => {
    expect(() => Header.parse(Buffer.from(`\uFEFF${text}`, 'utf16le').toString())).toThrow(/UTF-16/);
  });

  test('is told from a stored header with a stray line break', () => {
    const stored = ['A       = 1 / two\nlines', 'B       = 2', 'END'].map((record) => record.padEnd(80)).join('');
    expect(Header.parse(Buffer.from(stored)).get('B')).toBe(2);
  });
});
