import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema, realSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError } from '../core/errors.js';
import { Region } from '../geometry/region.js';
import { regionSchema } from '../geometry/schemas.js';
import { EARLY_KEYS, finishReading } from '../image/generalized-image.js';
import type { Image } from '../image/image.js';
import { ImageBasisConvolutionKernel } from './convolution-kernel.js';
import { checkInstance, serializePart } from './parts.js';
import { openVisitParts, VisitImage, type VisitImageOptions, visitImageKeys } from './visit-image.js';

/** One coadd patch that was part of a difference image's template. */
export interface TemplateInfo {
  readonly skymap: string;
  readonly tract: number;
  readonly patch: number;
  /** The butler's UUID and run for the coadd. */
  readonly datasetId: string;
  readonly datasetRun: string;
  /** Roughly where it overlaps the image, in the image's pixels. */
  readonly bounds: Region;
  /** The second moments of its PSF. */
  readonly psfShapeXx: number;
  readonly psfShapeYy: number;
  readonly psfShapeXy: number;
  /** Whether the moments could not be measured. */
  readonly psfShapeFlag: boolean;
}

export interface DifferenceImageOptions extends VisitImageOptions {
  kernel?: ImageBasisConvolutionKernel | null;
  templates?: readonly TemplateInfo[] | null;
}

const templateSchema = z.object({
  skymap: z.string(),
  tract: z.int(),
  patch: z.int(),
  dataset_id: z.string(),
  dataset_run: z.string(),
  bounds: regionSchema,
  psf_shape_xx: realSchema,
  psf_shape_yy: realSchema,
  psf_shape_xy: realSchema,
  psf_shape_flag: z.boolean(),
});

const differenceImageKeys = visitImageKeys.extend({
  kernel: nodeSchema.nullish(),
  templates: z.array(templateSchema).nullish(),
});

/** A visit image from which a template of the static sky has been subtracted. */
export class DifferenceImage extends VisitImage {
  static override readonly schema = new TreeSchema('difference_image', differenceImageKeys, { renamed: EARLY_KEYS });

  /** What the template was convolved with to match this image's PSF. */
  readonly kernel: ImageBasisConvolutionKernel | null;
  #templates: readonly TemplateInfo[] | null;

  constructor(image: Image, options: DifferenceImageOptions) {
    super(image, options);
    const { kernel, templates } = options;
    this.kernel = kernel ? checkInstance(kernel, ImageBasisConvolutionKernel, 'kernel') : null;
    this.#templates = templates ? Object.freeze([...templates].map(settleTemplate)) : null;
  }

  static override async deserialize(
    tree: Tree,
    archive: InputArchive,
    options: DeserializeOptions = {},
  ): Promise<DifferenceImage> {
    const keys = DifferenceImage.schema.parse(tree);
    const { image, ...parts } = await openVisitParts(keys, archive);
    const kernel = keys.kernel && (await ImageBasisConvolutionKernel.deserialize(keys.kernel, archive));
    const templates = keys.templates?.map(templateFromTree);
    return finishReading(new DifferenceImage(image, { ...parts, kernel, templates }), keys, archive, options);
  }

  /** The coadds that made up the template, if they were recorded. */
  get templates(): readonly TemplateInfo[] | null {
    return this.#templates;
  }

  override serialize(archive: OutputArchive): Tree {
    return DifferenceImage.schema.stamp({
      ...this.visitKeys(archive),
      kernel: serializePart(archive, 'kernel', this.kernel),
      templates: this.templates?.map(templateToTree) ?? null,
    });
  }

  /** @internal */
  protected override rebuild(image: Image, options: VisitImageOptions): DifferenceImage {
    const rebuilt = new DifferenceImage(image, { ...options, kernel: this.kernel });
    // They have been checked, which is too slow to repeat for each stamp.
    rebuilt.#templates = this.#templates;
    return rebuilt;
  }
}

function settleTemplate(template: TemplateInfo, index: number): TemplateInfo {
  checkInstance(template?.bounds, Region, `the bounds of template ${index}`);
  const { data, error } = templateSchema.safeParse(templateToTree(template), { jitless: true });
  if (data) return templateFromTree(data);
  const { path, message } = error.issues[0]!;
  throw new ArgumentError(`the ${path.join('.')} of template ${index} is wrong: ${message}`, 'INVALID_TYPE');
}

function templateFromTree(node: z.output<typeof templateSchema>): TemplateInfo {
  return Object.freeze({
    skymap: node.skymap,
    tract: node.tract,
    patch: node.patch,
    datasetId: node.dataset_id,
    datasetRun: node.dataset_run,
    bounds: Region.fromGeoJson(node.bounds),
    psfShapeXx: node.psf_shape_xx,
    psfShapeYy: node.psf_shape_yy,
    psfShapeXy: node.psf_shape_xy,
    psfShapeFlag: node.psf_shape_flag,
  });
}

function templateToTree(template: TemplateInfo): Tree {
  return {
    skymap: template.skymap,
    tract: template.tract,
    patch: template.patch,
    dataset_id: template.datasetId,
    dataset_run: template.datasetRun,
    bounds: template.bounds.toJSON(),
    psf_shape_xx: template.psfShapeXx,
    psf_shape_yy: template.psfShapeYy,
    psf_shape_xy: template.psfShapeXy,
    psf_shape_flag: template.psfShapeFlag,
  };
}
