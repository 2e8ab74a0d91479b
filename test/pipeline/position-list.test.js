import { describe, expect, it } from 'vitest';
import { readPositionList } from '../../lib/pipeline/positions/position-list.js';

const parse = (list, options) => readPositionList(Buffer.from(list), options);
const PLAIN = 'id,ra,dec\nA,53.1,-28.2\nB,0.5,-0.5\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a position list', () => {
  it.each([
    ['plain', PLAIN],
    ['with a byte-order mark and CRLF', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
    ['with CR alone', PLAIN.replaceAll('\n', '\r')],
    ['in UTF-16 with tabs', utf16(`\ufeff${PLAIN.replaceAll(',', '\t')}`)],
    ['in big-endian UTF-16 with no mark', utf16(PLAIN).swap16()],
    ['with semicolons and decimal commas', 'sep=;\nID;RA;Dec\nA;53,100;-28,2\nB;0,5;-0,5'],
    ['with quoted decimal commas', 'id, ra, dec\n"A","53,1","-28,2"\n="B", 0.5 , −0.5'],
    ['in another order and case', 'DEC,flux,Name,Ra\n-28.2,"1,5",A,53.1\n-.5,,B,5e-1'],
    ['in sexagesimal', 'id,RAJ2000,DEJ2000\nA,03:32:24,-28 12 00\nB,0h02m00s,-00°30\'00"'],
    ['in sexagesimal with decimal commas', 'id;ra;dec\nA;03:32:24,0;-28:12:00,0\nB;00:02:00,0;-00:30:00,0'],
    ['with degree signs in a code page', Buffer.from('id,RA (°),Dec (°)\nA,53.1°,-28.2°\nB,0.5,-0.5', 'latin1')],
    ['in hours by its heading', 'id,RA [h],dec_deg\nA,3.54,-28.2\nB,0.03333333333333,-0.5'],
    ['with a row of units and a rule', 'id|ra|dec\n|h|deg\n--|--|--\nA|3.54|-28.2\nB|0.03333333333333|-0.5'],
    [
      'with a title and blank rows',
      'My 5" targets, RA, Dec\n"Odd quote\n\nid,ra,dec\n,,\nA,53.1,-28.2\n \n# no\nB,0.5,-0.5\n\n',
    ],
    ['in aligned columns under a comment', '# id   ra   dec\n  A  53.1  -28.2\n  B   0.5   -0.5\n'],
    ['in a Markdown fence, with wide digits', '```csv\nid,ra,dec\nA,５３．１,-28.2\nB,0.5,-0.5\n```'],
    ['joined from two files', 'id,ra,dec\nA,53.1,-28.2\nid,ra,dec\nB,0.5,-0.5'],
  ])('reads %s', async (_, list) => {
    expect(await parse(list)).toMatchObject([
      { id: 'A', raDeg: expect.closeTo(53.1, 10), decDeg: expect.closeTo(-28.2, 10) },
      { id: 'B', raDeg: expect.closeTo(0.5, 10), decDeg: expect.closeTo(-0.5, 10) },
    ]);
  });

  it('reads pixels, letting one number settle the decimal mark of another', async () => {
    expect(await parse('x;y\n\n1,234;2,5\n1.234,5;7')).toEqual([
      { line: 3, x: 1.234, y: 2.5 },
      { line: 4, x: 1234.5, y: 7 },
    ]);
  });

  it('leaves out a last row of totals, and says so', async () => {
    const warnings = [];
    expect(
      await parse(`${PLAIN}Total,53.6,-28.7`, { onWarning: ({ message }) => warnings.push(message) }),
    ).toHaveLength(2);
    expect(warnings).toEqual([expect.stringContaining('line 4: "Total"')]);
  });

  it('prefers the sky with a warning, and takes the columns that are named', async () => {
    const [list, warnings] = ['objectId,x,y,ra,dec,tag\n9007199254740993,1,2,3,4,t', []];
    const onWarning = ({ code }) => warnings.push(code);
    expect(await parse(list, { onWarning })).toEqual([{ line: 2, id: '9007199254740993', raDeg: 3, decDeg: 4 }]);
    expect(await parse(list, { onWarning, columns: { x: 'y', y: 'X', id: 'tag' } })).toEqual([
      { line: 2, id: 't', x: 2, y: 1 },
    ]);
    expect(warnings).toEqual(['COLUMNS_UNUSED']);
  });

  it.each([
    ['ra,dec\n\n53,1,-28,2', /line 3: it has 4 values.*decimal comma/],
    ['ra dec\n03 32 24 -28 12 00', /line 2: it has 6 values/],
    ['RA_h,RA_m,RA_s,Dec_d,Dec_m,Dec_s\n3,32,24,-28,12,0', /line 1: "RA_m" holds part of "RA_h"/],
    ['ra,dec (deg),dec (arcmin)\n53.1,-28,12', /line 1: "dec \(arcmin\)" holds part of/],
    ['RA,,,Dec,,,mag\n3,32,24,-28,12,0,19', /line 2: "32" follows "RA" with no heading/],
    ['x,y\n"1,234",5', /line 2: the x "1,234" could be 1234 or 1.234/],
    ['x;y\n5,5;1.234', /line 2: the y "1.234" could be/],
    ['title\nra,RA_deg,dec\n1,2,3', /line 2: both "ra" and "RA_deg"/],
    ['RA (deg),Dec\n03:32:24,1', /line 2: .* looks like hours/],
    ['note,ra,dec\n"two\nlines",1,2\n,1,95', /line 4: the Dec "95" is not from -90 to 90/],
    ['id,ra,dec\nA,,2', /line 2: there is no value under "ra"/],
    ['ra,dec\n3:32:24 AM,2', /line 2: .* is not an angle/],
    ['id,ra,dec\nA,1,2\n"B,1,2\nC,1,2', /line 3: a quote is never closed/],
    [Buffer.from('id,ra,dec\nBoötes,1,2', 'latin1'), /line 2: .* unknown code page/],
    ['x (deg),y (deg)\n1,2', /line 1: x and y must be pixels/],
    ['RA (B1950),Dec (B1950)\n1,2', /no line of it is a header/],
    ['53.1,-28.2', /no line of it is a header/],
    ['ra,dec\n', /line 1: there are no positions/],
    ['', /empty/],
    ['PK\x03\x04', /Save it as CSV/],
  ])('refuses %j', (list, message) => expect(parse(list)).rejects.toThrow(message));
});
