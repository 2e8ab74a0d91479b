// A stroke font. A glyph is polylines apart by spaces, and each point is two digits: x from 0 to 4, then y, which is
// 0 at the top of a capital, 2 at the top of a small letter, 6 on the baseline and 8 at the foot of a descender.

// biome-ignore format: a table reads better in rows.
const GLYPHS: Readonly<Record<string, string>> = {
  0: '103041453616050110', 1: '112026 1636', 2: '01103041420646', 3: '01103041423323 334445361605', 4: '36300444',
  5: '40000333444536160505', 6: '30200205163645443303', 7: '004016', 8: '13020110304142331304051636454433',
  9: '16264441301001021343',
  A: '062046 1434', B: '06003041423303 3344453606', C: '4130100105163645', D: '00062644422000', E: '40000646 0333',
  F: '400006 0333', G: '41301001051636454323', H: '0006 4046 0343', I: '1030 2026 1636', J: '204045361605',
  K: '0006 401346 0313', L: '000646', M: '0600234046', N: '06004640', O: '103041453616050110', P: '06003041423303',
  Q: '103041453616050110 2447', R: '06003041423303 2346', S: '413010010213334445361605', T: '0040 2026',
  U: '000516364540', V: '002640', W: '0016233640', X: '0046 4006', Y: '002340 2326', Z: '00400646',
  a: '12324346 44140516 163645', b: '0006 03123243453606', c: '421203051646', d: '4046 43321203051646',
  e: '044443321203051646', f: '40302126 0242', g: '4247381808 4212030516364545', h: '0006 0312324346',
  i: '122226 1636 2020', j: '2232372818 3030', k: '0006 421446 0414', l: '1020253646', m: '0602324346 2226',
  n: '0206 0312324346', o: '123243453616050312', p: '0208 03123243453606', q: '4248 43321203051646',
  r: '1216 14233242', s: '4212031434453606', t: '10152646 0232', u: '0205163645 4246', v: '022642', w: '0216233642',
  x: '0246 4206', y: '0226 422618', z: '02420646',
  ' ': '', '°': '2031221120', "'": '2022', '"': '1012 3032', '+': '0343 2125', '-': '0343', '.': '2626',
  ',': '2526 2617', ':': '2222 2626', _: '0747', '/': '4006', '(': '30121436', ')': '10323416', '[': '30101636',
  ']': '10303616', '=': '0242 0444', '*': '2024 0143 4103', '^': '022042', '%': '4006 0001 4546', '<': '410345',
  '>': '014305', '?': '01103041422324 2626',
};

/** In picture pixels. */
export const FONT = { advance: 9, capHeight: 10, lineHeight: 18 } as const;

export type Segment = readonly [x0: number, y0: number, x1: number, y1: number];

export function textWidth(text: string): number {
  return [...text].length * FONT.advance - 2;
}

/** The strokes of a line of text whose first capital has its top left corner at (x, y). */
export function textSegments(text: string, x: number, y: number): Segment[] {
  return [...text].flatMap((character, column) =>
    (GLYPHS[character] ?? GLYPHS['?']!).split(' ').flatMap((stroke) => {
      // Through the centres of pixels where possible, which keeps stems sharp.
      const points = (stroke.match(/../g) ?? []).map(([across, down]): [number, number] => [
        Math.round(x) + column * FONT.advance + 1.5 * Number(across) + 0.5,
        Math.round(y) + Math.round((Number(down) * FONT.capHeight) / 6) + 0.5,
      ]);
      return points.slice(1).map((point, index): Segment => [...points[index]!, ...point]);
    }),
  );
}
