import { Header } from '../core/header.js';
import { Box } from '../geometry/box.js';
import { Image } from '../image/image.js';
import { MaskPlane, MaskSchema } from '../image/mask-schema.js';
import { MaskedImage } from '../image/masked-image.js';
import { GeneralFrame } from '../wcs/frames.js';
import { Projection } from '../wcs/projection.js';
import { seededRandom } from './seeded-random.js';

const BBOX = Box.fromShape([360, 640], { start: [2000, 1000] });
const DEGREES_PER_PIXEL = 0.2 / 3600;
const NOISE = 12;
const SATURATION = 9000;
const BAD_COLUMN = 470;

const PLANES = [
  new MaskPlane('BAD', 'The pixel does not work.'),
  new MaskPlane('SATURATED', 'The pixel filled up.'),
  new MaskPlane('DETECTED', 'The pixel is part of a source.'),
];

/** A field of stars and galaxies with noise, a mask and a sky projection. It is the same each time. */
export function syntheticSky(): MaskedImage {
  const random = seededRandom(7);
  const gaussian = (): number => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const light = drawSources(random);
  const variance = light.map((value) => NOISE ** 2 + Math.min(value, SATURATION));
  const isBad = (index: number): boolean => index % BBOX.x.size === BAD_COLUMN && index > BBOX.area / 3;
  const pixels = light.map((value, index) =>
    isBad(index) ? Number.NaN : Math.min(value + Math.sqrt(variance[index]!) * gaussian(), SATURATION),
  );
  const sky = new MaskedImage(new Image(pixels, { bbox: BBOX, unit: 'nJy' }), {
    variance: new Image(variance, { bbox: BBOX }),
    maskSchema: new MaskSchema(PLANES),
    projection: tangentProjection(),
  });
  sky.mask.set(
    'BAD',
    Uint8Array.from(light, (_, index) => Number(isBad(index))),
  );
  sky.mask.set(
    'SATURATED',
    Uint8Array.from(light, (value) => Number(value >= SATURATION)),
  );
  sky.mask.set(
    'DETECTED',
    Uint8Array.from(light, (value) => Number(value > 3 * NOISE)),
  );
  return sky;
}

/** Round Gaussian stars, and for every fourth source a tilted exponential disc. */
function drawSources(random: () => number): Float32Array {
  const [rows, columns] = BBOX.shape;
  const light = new Float32Array(BBOX.area);
  for (let source = 0; source < 90; source++) {
    const [centerY, centerX, angle] = [random() * rows, random() * columns, random() * Math.PI];
    const isGalaxy = source % 4 === 0;
    const [size, flattening] = isGalaxy ? [2 + 9 * random() ** 3, 1 + 2 * random()] : [1.8, 1];
    const peak = 40 * (isGalaxy ? 20 : 900) ** (random() ** 2);
    const stamp = Box.fromFloatLimits({ y: [centerY, centerY + 1], x: [centerX, centerX + 1] })
      .dilatedBy(Math.ceil(8 * size))
      .intersection(Box.fromShape(BBOX.shape));
    for (let y = stamp.y.start; y < stamp.y.stop; y++) {
      for (let x = stamp.x.start; x < stamp.x.stop; x++) {
        const along = (x - centerX) * Math.cos(angle) + (y - centerY) * Math.sin(angle);
        const across = (y - centerY) * Math.cos(angle) - (x - centerX) * Math.sin(angle);
        const radius = Math.hypot(along, across * flattening) / size;
        light[y * columns + x]! += peak * Math.exp(isGalaxy ? -radius : -(radius ** 2) / 2);
      }
    }
  }
  return light;
}

function tangentProjection(): Projection {
  const header = Header.from({
    CTYPE1: 'RA---TAN',
    CTYPE2: 'DEC--TAN',
    RADESYS: 'ICRS',
    CRVAL1: 53.1,
    CRVAL2: -28.2,
    CRPIX1: (BBOX.x.size + 1) / 2,
    CRPIX2: (BBOX.y.size + 1) / 2,
    CDELT1: -DEGREES_PER_PIXEL,
    CDELT2: DEGREES_PER_PIXEL,
    CROTA2: 15,
  });
  return Projection.fromFitsWcs(header, new GeneralFrame(), { x0: BBOX.x.start, y0: BBOX.y.start });
}
