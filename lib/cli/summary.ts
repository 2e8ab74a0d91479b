import type { FormatName } from '../archive/file-access.js';
import type { Serializable } from '../archive/registry.js';
import type { DType } from '../core/dtype.js';
import type { Shape } from '../core/shape.js';
import type { FitsHdu } from '../formats/fits/hdu.js';
import type { OpenTree } from '../formats/hds/reading.js';
import { HdsStructure } from '../formats/hds/structure.js';
import { textIn } from '../formats/ndf/model/components.js';
import { isNdf, ndfsBelow } from '../formats/ndf/model/locate.js';
import type { Box } from '../geometry/box.js';
import { GeneralizedImage } from '../image/generalized-image.js';
import type { Metadata } from '../image/metadata.js';
import type { Contents, Main } from '../pipeline/contents.js';
import type { FitsCube } from '../pipeline/cubes/fits-cube.js';
import { originOf } from '../pipeline/cubes/fits-to-ndf.js';
import { imagesOf, maskOf, planesOfCube } from '../pipeline/statistics/named-planes.js';
import type { ImageStatistics } from '../pipeline/statistics/statistics.js';

/** What `info` reports. Null marks what the file does not have. Lists of axes run slowest first. */
export interface Summary {
  file: string;
  format: FormatName;
  type: string | null;
  /** For what is not an image: what it is, or why the file has nothing for `read`. */
  description: string | null;
  bbox: Box | null;
  shape: Shape | null;
  axes: { name: string | null; unit: string | null; first: number; length: number }[] | null;
  dtype: DType | null;
  unit: string | null;
  skyCenter: { raDeg: number; decDeg: number } | null;
  pixelScaleArcsec: number | null;
  planes: string[] | null;
  maskPlanes: readonly string[] | null;
  parts: Record<string, string> | null;
  metadata: Metadata | null;
  hdus: ReturnType<typeof summarizeHdu>[] | null;
  hds: ReturnType<typeof summarizeHds> | null;
  statistics: ImageStatistics | null;
}

/** The properties of data products that say something in a few words. */
const PARTS = ['band', 'skymap', 'tract', 'patch', 'detector', 'psf', 'kernel', 'provenance', 'photometricScaling'];

export async function summarize(file: Contents, main: Main): Promise<Summary> {
  const nothing = { type: null, description: null, bbox: null, shape: null, axes: null, dtype: null, unit: null };
  return {
    file: file.name,
    format: file.format,
    ...nothing,
    skyCenter: null,
    pixelScaleArcsec: null,
    planes: null,
    maskPlanes: null,
    parts: null,
    metadata: null,
    ...('object' in main && summarizeObject(main.object)),
    ...('cube' in main && summarizeCube(main.cube)),
    ...('refusal' in main && { description: main.refusal.message.replace(file.name, '').replace(/^:? /, '') }),
    hdus: file.format === 'fits' ? (await file.hdus()).map(summarizeHdu) : null,
    hds: file.format === 'ndf' ? summarizeHds(await file.hds()) : null,
    statistics: null,
  };
}

function summarizeObject(object: Serializable): Partial<Summary> {
  const type = object.constructor.name;
  if (!(object instanceof GeneralizedImage)) {
    return { type, description: object.toString === Object.prototype.toString ? null : String(object) };
  }
  const { bbox, projection, metadata } = object;
  const images = imagesOf(object);
  const [first] = images.values();
  const mask = maskOf(object);
  const center = projection?.pixelToSky(bbox.center);
  const isOnSky = projection && center && !Number.isNaN(center.ra);
  const parts = PARTS.flatMap((name) => {
    const part: unknown = Reflect.get(object, name);
    return part === undefined || part === null ? [] : [[name, String(part)]];
  });
  return {
    type,
    bbox,
    shape: bbox.shape,
    dtype: first?.dtype ?? null,
    unit: first?.unit ? String(first.unit) : null,
    skyCenter: isOnSky ? { raDeg: center.raDeg, decDeg: center.decDeg } : null,
    pixelScaleArcsec: isOnSky ? projection.pixelScale(bbox.center).valueIn('arcsec') : null,
    planes: [...images.keys(), ...(mask ? ['mask'] : [])],
    maskPlanes: mask?.schema.names ?? null,
    parts: parts.length > 0 ? Object.fromEntries(parts) : null,
    metadata,
  };
}

function summarizeCube(cube: FitsCube): Partial<Summary> {
  const { array, header } = cube.data;
  const { shape, dtype } = array;
  const origin = originOf(header, shape);
  const text = (keyword: string): string | null => header.getString(keyword) || null;
  return {
    type: shape.filter((length) => length > 1).length > 1 ? 'Cube' : 'Spectrum',
    shape,
    axes: shape.map((length, axis) => {
      const number = shape.length - axis;
      const name = text(`CTYPE${number}`) ?? text(`CNAME${number}`);
      return { name, unit: text(`CUNIT${number}`), first: origin[axis]!, length };
    }),
    dtype,
    unit: text('BUNIT'),
    planes: [...planesOfCube(cube).keys()],
  };
}

function summarizeHdu(hdu: FitsHdu) {
  const { index, name, version, kind, shape, dtype, header } = hdu;
  const compression = hdu.compressed ? (hdu.storedHeader.getString('ZCMPTYPE') ?? null) : null;
  const columns = header.getNumber('TFIELDS');
  const isTable = kind !== 'image' && columns !== undefined;
  return { index, name, version, kind, shape: isTable ? [shape[0] ?? 0, columns] : shape, dtype, compression, isTable };
}

function summarizeHds({ name, root, version }: OpenTree) {
  const title = isNdf(root) ? root.findPrimitive('TITLE') : null;
  return {
    version,
    name,
    type: root.type,
    title: title?.isText ? textIn(root as HdsStructure, 'TITLE') : null,
    components: root instanceof HdsStructure ? root.names : [],
    ndfs: [...ndfsBelow(root).keys()],
  };
}
