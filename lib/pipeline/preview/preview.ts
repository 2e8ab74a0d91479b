import { setImmediate } from 'node:timers/promises';
import type { Input, ReadOptions } from '../../archive/file-access.js';
import type { Serializable } from '../../archive/registry.js';
import { ArgumentError, FormatError, withFile } from '../../core/errors.js';
import { Operation } from '../../core/operation.js';
import { nameOf, pathOf } from '../../formats/io/open-source.js';
import { type PublishOptions, writeAtomically } from '../../formats/io/output-file.js';
import { openObject } from '../../formats/open-object.js';
import { selectBox } from '../../formats/read.js';
import { ColorImage } from '../../image/color-image.js';
import { GeneralizedImage } from '../../image/generalized-image.js';
import { runtime } from '../../native/runtime.js';
import { hasPlanes, imagesOf, maskOf, pixelsIn } from '../statistics/named-planes.js';
import { binMeans, binnedShape } from './binning.js';
import { drawFigure } from './figure.js';
import { traceGrid } from './grid.js';
import { binOverlays, checkPlanes } from './overlays.js';
import { type PreviewStretch, STRETCHES, shadingOf } from './stretch.js';

export interface PreviewOptions extends ReadOptions {
  /** By default `zscale`, except that 8-bit colour is shown as it is. */
  stretch?: PreviewStretch;
  /** The values that are black and white, in place of those that the stretch chooses. */
  range?: readonly [low: number, high: number];
  /** The most picture pixels along the image's longer side: 1024 by default. It is binned or enlarged by a whole factor. */
  size?: number;
  /** The mask planes to overlay, up to 12. By default those that are set anywhere. */
  planes?: readonly string[];
  /** Whether to draw the ICRS grid, or with no projection to mark pixel coordinates. True by default. */
  grid?: boolean;
  /** True by default. With neither legend nor grid, the picture has no margin. */
  legend?: boolean;
}

const [MIN_SIZE, DEFAULT_SIZE, MAX_SIZE] = [16, 1024, 4096];

/** Draws an image or a file, with y upwards, and writes it as a PNG file that appears whole or not at all. */
export async function preview(
  source: GeneralizedImage | Input,
  path: string | URL,
  options: PreviewOptions & PublishOptions = {},
): Promise<void> {
  checkOptions(options);
  await withFile(nameOf(path), () => {
    // Guards against the slip of giving the image's own name.
    if (!/\.png$/i.test(pathOf(path))) throw new ArgumentError('a preview is a PNG file, so end its name with .png');
    return writeAtomically(pathOf(path), options, new Operation(options), async ({ fd }) => {
      await runtime.writeBytes(fd, 0, await previewBytes(source, options));
    });
  });
}

/** Like `preview`, but gives the bytes of the PNG file. A file of any size is binned as it is read. */
export async function previewBytes(
  source: GeneralizedImage | Input,
  options: PreviewOptions = {},
): Promise<Uint8Array> {
  checkOptions(options);
  if (source instanceof GeneralizedImage) return draw(source, options, new Operation(options));
  const name = nameOf(source);
  return withFile(name, async () => {
    const operation = new Operation(options, name);
    const { object, close } = await openObject(source, options, operation);
    try {
      return await draw(object, options, operation);
    } finally {
      await close();
    }
  });
}

function checkOptions({ stretch = 'zscale', range, size = DEFAULT_SIZE }: PreviewOptions): void {
  if (!STRETCHES.includes(stretch))
    throw new ArgumentError(`the stretches are ${STRETCHES.join(', ')}, and not ${stretch}`);
  if (!(Number.isInteger(size) && size >= MIN_SIZE && size <= MAX_SIZE)) {
    throw new ArgumentError(`the size is a whole number from ${MIN_SIZE} to ${MAX_SIZE}, not ${size}`);
  }
  if (range && !(range.length === 2 && range.every(Number.isFinite) && range[0] < range[1])) {
    throw new ArgumentError(`the range is two numbers, the lower first, not ${range}`);
  }
}

async function draw(object: Serializable, options: PreviewOptions, operation: Operation): Promise<Uint8Array> {
  if (!hasPlanes(object)) {
    throw new FormatError('WRONG_TYPE', `its type is ${object.constructor.name}, which has no pixels to draw`);
  }
  const image = selectBox(object, options.bbox) as GeneralizedImage;
  const { size = DEFAULT_SIZE, planes, grid = true, legend = true } = options;
  const { bbox, projection } = image;
  checkPlanes(maskOf(image), planes);
  const mask = planes?.length === 0 ? null : maskOf(image);
  const channels = [...imagesOf(image).values()].slice(0, image instanceof ColorImage ? 3 : 1);
  const longest = Math.max(...bbox.shape);
  const [factor, zoom] = [Math.ceil(longest / size), Math.max(1, Math.floor(size / longest))];
  const [rows, columns] = binnedShape(bbox.shape, factor);
  const view = {
    width: columns * zoom,
    height: rows * zoom,
    x0: bbox.x.start - 0.5,
    y0: bbox.y.start - 0.5,
    scale: factor / zoom,
  };

  for (const { source } of channels) operation.expect(source.byteLength);
  // A mask is read twice: to count its planes, and to bin them as uint16.
  if (mask) operation.expect(mask.source.byteLength + 2 * bbox.area);
  const values = new Float64Array(channels.length * rows * columns);
  for (const [index, channel] of channels.entries()) {
    values.set(await binMeans(pixelsIn(channel), factor, operation), index * rows * columns);
  }
  const overlays = mask && (await binOverlays(mask, planes, factor, operation));
  const isReady = image instanceof ColorImage && image.dtype === 'uint8' && options.stretch === undefined;
  const { stretch = isReady ? 'linear' : 'zscale', range = isReady ? ([0, 255] as const) : undefined } = options;
  await setImmediate();
  const canvas = await drawFigure({
    view,
    zoom,
    values,
    shading: channels.length > 0 ? shadingOf(values, stretch, range) : null,
    unit: channels[0]?.unit?.toGeneric() ?? '',
    overlays,
    grid: grid ? await traceGrid(view, projection, operation) : null,
    hasLines: projection !== null,
    hasLegend: legend,
  });
  operation.throwIfAborted();
  return canvas.toPng();
}
