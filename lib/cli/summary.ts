import type { DataFile } from '../formats/open.js';
import { ColorImage } from '../image/color-image.js';
import { Image } from '../image/image.js';
import { Mask } from '../image/mask.js';
import { MaskedImage } from '../image/masked-image.js';
import { SkyCoord } from '../wcs/sky-coord.js';

export type Summary = ReturnType<typeof summarize>;

/** What `info` reports. Null marks what the file does not have. */
export function summarize({ name, format, type, object, bbox, projection, metadata }: DataFile) {
  const [plane, mask] = object instanceof MaskedImage ? [object.image, object.mask] : [object, object];
  const center = bbox && projection?.pixelToSky(bbox.center);
  const isOnSky = center && !Number.isNaN(center.ra);
  return {
    file: name,
    format,
    type,
    bbox,
    shape: bbox?.shape ?? null,
    dtype: plane instanceof Image || plane instanceof ColorImage ? plane.dtype : null,
    unit: plane instanceof Image && plane.unit ? String(plane.unit) : null,
    skyCenter: isOnSky ? { raDeg: center.raDeg, decDeg: center.decDeg } : null,
    pixelScaleArcsec: isOnSky ? projection!.pixelScale(bbox.center).valueIn('arcsec') : null,
    maskPlanes: mask instanceof Mask ? mask.schema.names : null,
    metadata,
  };
}

export function summaryLines(summary: Summary): string[] {
  const { bbox, skyCenter: center, pixelScaleArcsec: scale } = summary;
  const rows = {
    Type: `${summary.type} in ${summary.format.toUpperCase()}`,
    Box:
      bbox &&
      `x=${bbox.x.start}:${bbox.x.stop},y=${bbox.y.start}:${bbox.y.stop} (${bbox.x.size} columns, ${bbox.y.size} rows)`,
    Pixels: summary.dtype,
    Unit: summary.unit,
    'Sky centre':
      center &&
      `${center.raDeg.toFixed(7)} ${center.decDeg.toFixed(7)} ICRS (${SkyCoord.fromDegrees(center.raDeg, center.decDeg).toSexagesimal()})`,
    'Pixel scale': scale && `${Number(scale.toPrecision(5))} arcsec`,
    'Mask planes': summary.maskPlanes?.join(', '),
    Metadata: Object.entries(summary.metadata)
      .map(([key, value]) => `${key}=${value}`)
      .join(', '),
  };
  return [
    summary.file,
    ...Object.entries(rows).flatMap(([label, text]) => (text ? [`  ${label.padEnd(12)} ${text}`] : [])),
  ];
}
