import { expect } from 'vitest';
import { Mask } from '../../lib/formats/afw/index.js';
import { FitsWriter } from '../../lib/formats/fits/index.js';
import { Box, Header, NdArray } from '../../lib/index.js';
import { resetDictionaryAfterEach, STANDARD } from '../formats/afw/dictionary.js';
import { scratchPaths } from '../support/scratch.js';
import { describeSection } from './page.js';
import { BBOX, headerOf, LAST_COLUMN, ROWS, valuesOf } from './samples.js';

const scratch = scratchPaths();
const LOCAL_COLUMN = Box.fromShape([2, 1], { start: [0, 2] });
const sample = () => new Mask(NdArray.from(ROWS, 'int32'), { xy0: { x: 20, y: 10 } });
const pixelsOf = (mask) => [...mask.array.toTypedArray()];

resetDictionaryAfterEach();

describeSection("afw's Mask", {
  'a new mask has a size or a box, a value and perhaps planes of its own': () => {
    const options = { initialValue: 4, planeDefs: { GHOST: 2 } };
    const masks = [new Mask(3, 2, options), new Mask({ x: 3, y: 2 }, options), new Mask(BBOX, options)];
    expect(masks.map((mask) => `${mask.getBBox()} ${mask.getAsString(2, 1)}`)).toEqual([
      'Box(y=0:2, x=0:3) GHOST',
      'Box(y=0:2, x=0:3) GHOST',
      'Box(y=10:12, x=20:23) GHOST',
    ]);
    expect([pixelsOf(new Mask(1, 1)), new Mask().getWidth()]).toEqual([[0], 0]);
  },
  'a mask made from another, or from an array, shares pixels unless it is deep': () => {
    const source = sample();
    const view = new Mask(source, { bbox: LOCAL_COLUMN, origin: 'LOCAL' });
    const copies = [new Mask(source, { deep: true }), new Mask(source.array, { deep: true, xy0: { x: 20, y: 10 } })];
    source.assign(0);
    expect([view.getBBox(), pixelsOf(view)]).toEqual([LAST_COLUMN, [0, 0]]);
    for (const copy of copies) expect([copy.getBBox(), copy.array.toArray()]).toEqual([BBOX, ROWS]);
    expect(new Mask(NdArray.from(ROWS, 'uint16'), { deep: true }).get(2, 1)).toBe(6);
  },
  'readFits moves bits to suit the default planes, or makes those conform': async () => {
    const bytes = await FitsWriter.toBytes(async (writer) => {
      await writer.addEmpty();
      const header = Header.from({ MP_CR: 0, MP_BAD: 1, MP_SAT: 2, OBSERVER: 'Rubin' });
      await writer.addImage(NdArray.from(ROWS, 'int64'), { header });
    });
    await expect(Mask.readFits(bytes)).rejects.toThrow(/allowUnsafe/);
    const metadata = new Header();
    const options = { hdu: 1, metadata, bbox: LOCAL_COLUMN, origin: 'LOCAL', allowUnsafe: true };
    expect(pixelsOf(await Mask.readFits(bytes, options))).toEqual([8 | 1, 1 | 2]);
    expect(metadata.get('OBSERVER')).toBe('Rubin');
    expect(pixelsOf(await Mask.readFits(bytes, { ...options, conformMasks: true }))).toEqual([3, 6]);
    expect(Mask.getMaskPlane('CR')).toBe(0);
  },
  'writeFits makes a file, or appends to one': async () => {
    const path = scratch('mask.fits');
    await new Mask(1, 1).writeFits(path);
    await sample().writeFits(path, { compression: {}, mode: 'a', metadata: Header.from({ MINE: 1 }) });
    expect(valuesOf(await headerOf(path, 1), 'ZCMPTYPE', 'MINE', 'MP_CR')).toEqual(['GZIP_2', 1, 3]);
    const back = await Mask.readFits(path, { hdu: 1 });
    expect([back.getBBox(), back.array.toArray()]).toEqual([BBOX, ROWS]);
  },
  'toFits does the same in memory': async () => {
    const appendTo = await new Mask(1, 1, { initialValue: 7 }).toFits();
    const bytes = await sample().toFits({ compression: {}, appendTo, metadata: Header.from({ MINE: 1 }) });
    expect(valuesOf(await headerOf(bytes, 1), 'ZCMPTYPE', 'MINE')).toEqual(['GZIP_2', 1]);
    expect(pixelsOf(await Mask.readFits(bytes))).toEqual([7]);
  },
  'a subset is in PARENT coordinates unless told otherwise': () => {
    expect(pixelsOf(sample().subset(LAST_COLUMN))).toEqual([3, 6]);
    expect(pixelsOf(sample().subset(LOCAL_COLUMN, 'LOCAL'))).toEqual([3, 6]);
  },
  'the operators take a value or a mask': () => {
    for (const two of [2, new Mask(BBOX, { initialValue: 2 })]) {
      expect(pixelsOf(sample().assign(two))).toEqual([2, 2, 2, 2, 2, 2]);
      expect(pixelsOf(sample().or(two))).toEqual([3, 2, 3, 6, 7, 6]);
      expect(pixelsOf(sample().and(two))).toEqual([0, 2, 2, 0, 0, 2]);
      expect(pixelsOf(sample().xor(two))).toEqual([3, 0, 1, 6, 7, 4]);
    }
  },
  'single pixels are (x, y), and are checked': () => {
    const mask = sample();
    mask.set(2, 0, 9);
    expect([mask.get(2, 0), mask.isSet(2, 0, 3), mask.isSet(2, 0, 1)]).toEqual([9, true, false]);
    expect(mask.getAsString(2, 0)).toBe('BAD,CR');
    expect(() => mask.get(0, 2)).toThrow(expect.objectContaining({ code: 'OUT_OF_BOUNDS' }));
  },
  'swap exchanges pixels and planes': () => {
    const [first, second] = [sample(), new Mask(1, 1, { planeDefs: { GHOST: 0 } })];
    first.swap(second);
    expect([first.getMaskPlaneDict(), second.getMaskPlaneDict()]).toEqual([{ GHOST: 0 }, STANDARD]);
    expect([pixelsOf(first), second.getBBox()]).toEqual([[0], BBOX]);
  },
  'planes are set along a row and cleared by number': () => {
    const mask = sample();
    mask.clearMaskPlane(0);
    mask.setMaskPlaneValues(3, 1, 2, 1);
    expect(pixelsOf(mask)).toEqual([0, 2, 2, 4, 12, 14]);
    mask.clearAllMaskPlanes();
    expect(pixelsOf(mask)).toEqual([0, 0, 0, 0, 0, 0]);
  },
  'a plane leaves the default dictionary only if asked': () => {
    const mask = sample();
    mask.removeAndClearMaskPlane('BAD');
    mask.removeAndClearMaskPlane('SAT', { removeFromDefault: true });
    expect(pixelsOf(mask)).toEqual([0, 0, 0, 4, 4, 4]);
    expect(Object.keys(mask.getMaskPlaneDict())[0]).toBe('INTRP');
    expect(Object.keys(Mask.getMaskPlaneDict()).slice(0, 2)).toEqual(['BAD', 'INTRP']);
    expect(() => mask.removeAndClearMaskPlane('GHOST')).toThrow(/GHOST/);
  },
  'printMaskPlanes lists the planes': () => {
    const lines = [];
    new Mask(1, 1, { planeDefs: { GHOST: 4 } }).printMaskPlanes({ write: (line) => lines.push(line) });
    expect(lines).toEqual(['Plane 4 -> GHOST\n']);
  },
  'conformMaskPlanes moves bits, and adds new planes to the default ones': () => {
    const mask = new Mask(1, 1, { initialValue: 3 });
    mask.conformMaskPlanes({ GHOST: 0, CR: 1 });
    expect([mask.get(0, 0), Mask.getMaskPlane('GHOST')]).toEqual([2 ** 9 + 2 ** 3, 9]);
  },
  'the default dictionary is changed and asked through static methods': () => {
    Mask.removeMaskPlane('SAT');
    expect([Mask.addMaskPlane('GHOST'), Mask.getNumPlanesUsed(), Mask.getNumPlanesMax()]).toEqual([1, 9, 32]);
    expect([Mask.getPlaneBitMask('CR'), Mask.getPlaneBitMask(['BAD', 'GHOST'])]).toEqual([8, 3]);
    expect(Mask.interpret(11)).toBe('BAD,CR,GHOST');
    Mask.clearMaskPlaneDict();
    expect(() => Mask.getMaskPlane('BAD')).toThrow(/BAD/);
  },
  'plane cards replace those that a header had': () => {
    const header = Header.from({ MP_GHOST: 20 });
    expect(Mask.parseMaskPlaneMetadata(header)).toEqual({ GHOST: 20 });
    Mask.addMaskPlanesToMetadata(header);
    expect(Mask.parseMaskPlaneMetadata(header)).toEqual(STANDARD);
  },
});
