import { seededRandom } from '../../lib/cli/seeded-random.js';
import { Box, GeneralFrame, Header, Image, MaskedImage, MaskSchema, Projection } from '../../lib/index.js';

export { seededRandom };

/** A TAN projection with absolute pixel (0, 0) at (53.1, -28.2) degrees, and pixels of 0.2 arcseconds. */
export function sampleProjection() {
  const header = Header.from({
    CTYPE1: 'RA---TAN',
    CTYPE2: 'DEC--TAN',
    CRVAL1: 53.1,
    CRVAL2: -28.2,
    CRPIX1: 1,
    CRPIX2: 1,
    CDELT1: -0.2 / 3600,
    CDELT2: 0.2 / 3600,
    RADESYS: 'ICRS',
  });
  return Projection.fromFitsWcs(header, new GeneralFrame({ unit: 'pixel' }));
}

/** A float32 MaskedImage of noise, with one NaN, 12 mask planes, a projection and an origin at (y, x) = (-10, -20). */
export function sampleExposure({ shape = [40, 50], seed = 1 } = {}) {
  const random = seededRandom(seed);
  const bbox = Box.fromShape(shape, { start: [-10, -20] });
  const noise = (mean) => new Float32Array(bbox.area).map(() => mean + random());
  const exposure = new MaskedImage(new Image(noise(0), { bbox, unit: 'nJy' }), {
    variance: new Image(noise(9), { bbox }),
    maskSchema: new MaskSchema(['BAD', 'SATURATED', 'DETECTED', ...Array.from({ length: 9 }, (_, n) => `EXTRA_${n}`)]),
    projection: sampleProjection(),
    metadata: { seed },
  });
  exposure.image.array.set(1, 2, Number.NaN);
  for (const plane of exposure.mask.schema.names)
    exposure.mask.set(
      plane,
      new Uint8Array(bbox.area).map(() => random() < 0.05),
    );
  return exposure;
}
