import { inspect } from 'node:util';
import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { arraySchema, nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { formatShape } from '../core/shape.js';
import { deserializeField, SumField } from '../fields/arithmetic-fields.js';
import { checkField, type Field } from '../fields/field.js';
import { snapshot } from '../fields/parameters.js';
import type { Bounds } from '../geometry/bounds.js';
import { Box } from '../geometry/box.js';
import { checkInteger } from '../geometry/interval.js';
import { toYX, type YXLike } from '../geometry/pairs.js';
import { Image } from '../image/image.js';
import { fields } from '../native/fields.js';
import { checkPosition, type Position } from '../psf/psf.js';
import { checkInstance } from './parts.js';

/** A convolution kernel that varies with position: a sum of fixed images, each weighted by a field. Immutable. */
export class ImageBasisConvolutionKernel implements Serializable {
  static readonly schema = new TreeSchema(
    'image_basis_convolution_kernel',
    z.object({
      basis: arraySchema,
      spatial: z.array(nodeSchema),
      center_y: z.int(),
      center_x: z.int(),
      kernel_type: z.literal('IMAGE_BASIS').optional(),
    }),
  );

  /** Indexed (image, row, column). Read-only. */
  readonly basis: NdArray;
  /** The weight of each image. */
  readonly spatial: readonly Field[];
  /** The box of every kernel image, with the kernel's centre at (0, 0). */
  readonly kernelBbox: Box;

  /** `basis` is copied. `center` is the (row, column) of the kernel's centre in it, by default the middle. */
  constructor(basis: NdArray, spatial: Iterable<Field>, { center }: { center?: YXLike } = {}) {
    this.spatial = Object.freeze(
      Array.from(spatial ?? [], (field) => checkField(field, 'the weight of a basis image')),
    );
    const [count, ...shape] = checkInstance(basis, NdArray, 'basis').shape;
    if (shape.length !== 2 || basis.size === 0 || count !== this.spatial.length) {
      const wanted = `(${this.spatial.length}, rows, columns), one image for each field`;
      throw new ArgumentError(`the basis must have shape ${wanted}, not ${formatShape(basis.shape)}`);
    }
    this.basis = snapshot(basis);
    const middle = toYX(center ?? [Math.floor(shape[0]! / 2), Math.floor(shape[1]! / 2)], 'center');
    this.kernelBbox = Box.fromShape(shape, { start: middle.map((index) => 0 - checkInteger(index, 'center')) });
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<ImageBasisConvolutionKernel> {
    const node = ImageBasisConvolutionKernel.schema.parse(tree);
    const spatial: Field[] = [];
    for (const field of node.spatial) spatial.push(await deserializeField(field, archive));
    const center = [node.center_y, node.center_x] as const;
    return new ImageBasisConvolutionKernel(await archive.getArray(node.basis), spatial, { center });
  }

  /** Where every weight is valid. They are not enforced. */
  get bounds(): Bounds {
    return new SumField(this.spatial).bounds;
  }

  /** A new image of the kernel at a position in absolute pixel coordinates. */
  computeKernelImage(position: Position): Image<'float64'> {
    const pixels = NdArray.zeros(this.kernelBbox.shape);
    checkPosition(position);
    this.spatial.forEach((field, index) => {
      fields.addValues(pixels.data, this.basis.pick(index).astype('float64').data, field.evaluate(position));
    });
    return new Image(pixels, { bbox: this.kernelBbox });
  }

  equals(other: unknown): boolean {
    return (
      other instanceof ImageBasisConvolutionKernel &&
      this.kernelBbox.equals(other.kernelBbox) &&
      this.basis.equals(other.basis) &&
      this.spatial.every((field, index) => field.equals(other.spatial[index]))
    );
  }

  serialize(archive: OutputArchive): Tree {
    return ImageBasisConvolutionKernel.schema.stamp({
      basis: archive.addArray(this.basis, { name: 'basis' }),
      spatial: this.spatial.map((field) => archive.serializeDirect('spatial', (nested) => field.serialize(nested))),
      center_y: 0 - this.kernelBbox.y.start,
      center_x: 0 - this.kernelBbox.x.start,
      kernel_type: 'IMAGE_BASIS',
    });
  }

  toString(): string {
    return `ImageBasisConvolutionKernel(${this.spatial.length} images of ${this.kernelBbox.shape.join('x')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
