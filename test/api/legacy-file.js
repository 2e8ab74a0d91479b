import { FitsWriter } from '../../lib/formats/fits/index.js';
import { Header, NdArray } from '../../lib/index.js';
import { QUANTIZED, ROWS } from './samples.js';

const PLANE_CARDS = {
  ...{ LTV1: -20, LTV2: -10, RADESYS: 'ICRS' },
  ...{ CTYPE1: 'RA---TAN', CRPIX1: 1, CRVAL1: 10, CDELT1: -0.001 },
  ...{ CTYPE2: 'DEC--TAN', CRPIX2: 1, CRVAL2: 20, CDELT2: 0.001 },
};

/** An afw MaskedImage whose first pixel, (y, x) = (10, 20), is saturated and lies at (10, 20) degrees. */
export function legacyFile() {
  const cards = (name, more) => Header.from({ EXTNAME: name, EXTTYPE: name, ...PLANE_CARDS, ...more });
  const bits = NdArray.zeros([2, 3], 'int32');
  bits.set(0, 0, 2);
  return FitsWriter.toBytes(async (writer) => {
    await writer.addEmpty();
    await writer.addImage(NdArray.from(ROWS, 'float32'), { header: cards('IMAGE'), compression: QUANTIZED });
    await writer.addImage(bits, { header: cards('MASK', { MP_BAD: 0, MP_SAT: 1 }) });
    await writer.addImage(NdArray.zeros([2, 3], 'float32').fill(9), { header: cards('VARIANCE') });
  });
}

export const firstPixelDegrees = ({ projection }) => {
  const { raDeg, decDeg } = projection.pixelToSky({ x: 20, y: 10 });
  return [raDeg, decDeg].map((degrees) => Number(degrees.toFixed(9)));
};
