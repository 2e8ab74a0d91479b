import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { arraySchema, realSchema, toInlineArray } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import type { FormatError } from '../core/errors.js';
import type { NdArray } from '../core/ndarray.js';
import type { Bounds } from '../geometry/bounds.js';
import type { Box } from '../geometry/box.js';
import { boundsFromTree, boundsSchema } from '../geometry/schemas.js';
import { CarriedPointSpreadFunction, cannotEvaluate } from './carried-psf.js';

/** A PSFEx model, in PSFEx's own terms. */
export interface PsfExModel {
  /** The mean position of the stars of the fit. */
  readonly averageX: number;
  readonly averageY: number;
  /** The size of a model pixel, in image pixels. */
  readonly pixelStep: number;
  readonly group?: readonly number[];
  readonly degree: readonly number[];
  readonly basis: readonly number[];
  readonly coeff: readonly number[];
  readonly parameters: NdArray;
  readonly context: NdArray;
}

/** A PSF that PSFEx fitted. It can be read, inspected and written, but not evaluated. */
export class PsfExPointSpreadFunction extends CarriedPointSpreadFunction {
  static readonly schema = new TreeSchema(
    'psfex_psf',
    z.object({
      average_x: realSchema,
      average_y: realSchema,
      pixel_step: realSchema,
      group: z.array(z.int()).optional(),
      degree: z.array(z.int()),
      basis: z.array(realSchema),
      coeff: z.array(realSchema),
      parameters: arraySchema,
      context: arraySchema,
      bounds: boundsSchema,
    }),
  );

  private constructor(
    readonly model: PsfExModel,
    readonly bounds: Bounds,
  ) {
    super();
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<PsfExPointSpreadFunction> {
    const { average_x, average_y, pixel_step, bounds, ...keys } = PsfExPointSpreadFunction.schema.parse(tree);
    const model = {
      ...keys,
      averageX: average_x,
      averageY: average_y,
      pixelStep: pixel_step,
      parameters: await archive.getArray(keys.parameters),
      context: await archive.getArray(keys.context),
    };
    return new PsfExPointSpreadFunction(model, boundsFromTree(bounds));
  }

  /** Throws a `FormatError`: only evaluating the model tells. */
  get kernelBbox(): Box {
    throw this.refusal();
  }

  serialize(archive: OutputArchive): Tree {
    const { averageX, averageY, pixelStep, parameters, context, ...lists } = this.model;
    return PsfExPointSpreadFunction.schema.stamp({
      average_x: averageX,
      average_y: averageY,
      pixel_step: pixelStep,
      ...lists,
      parameters: archive.addArray(parameters, { name: 'parameters' }),
      context: toInlineArray(context),
      bounds: this.bounds.toJSON(),
    });
  }

  toString(): string {
    return `PsfExPointSpreadFunction(degree ${this.model.degree.join(', ')}, ${this.bounds})`;
  }

  /** @internal */
  protected refusal(): FormatError {
    return cannotEvaluate('PSFEx');
  }
}
