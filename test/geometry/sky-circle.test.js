import { expect, test } from 'vitest';
import { Box, Quantity, SkyCoord } from '../../lib/index.js';
import { sampleProjection } from '../support/samples.js';

test('the box around a circle on the sky reaches its radius in pixels', () => {
  const [center, radius] = [SkyCoord.fromDegrees(53.1, -28.2), new Quantity(30, 'arcsec')];
  expect(String(Box.fromSkyCircle(sampleProjection(), center, radius))).toBe('Box(y=-150:151, x=-150:151)');
  expect(() => Box.fromSkyCircle(null, center, radius)).toThrow(/needs a Projection/);
});
