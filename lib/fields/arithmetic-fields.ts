// Sums and products hold fields of every type, their own included, so the reader of any field lives with them.
import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema, validate } from '../archive/tree-schema.js';
import { UnitError } from '../core/errors.js';
import type { Unit } from '../core/unit.js';
import { fields } from '../native/fields.js';
import { ChebyshevField } from './chebyshev-field.js';
import { CompositeField } from './composite-field.js';
import type { Field } from './field.js';
import { multiplyUnits } from './parameters.js';
import { SplineField } from './spline-field.js';

function compositeSchema(name: string, fieldType: string) {
  return new TreeSchema(
    name,
    z.object({ operands: z.array(nodeSchema).min(1), field_type: z.literal(fieldType).optional() }),
  );
}

/** The sum of fields, in the unit of the first. Either all have units that convert to it, or none has a unit. */
export class SumField extends CompositeField {
  static readonly schema = compositeSchema('sum_field', 'SUM');

  readonly unit: Unit | null;
  readonly #factors: readonly number[];

  constructor(operands: Iterable<Field>) {
    super(operands);
    const { unit } = this.operands[0]!;
    this.unit = unit;
    this.#factors = this.operands.map((operand) => {
      if (operand.unit && unit) return operand.unit.factorTo(unit);
      if (operand.unit === unit) return 1;
      throw new UnitError(`a field in ${unit ?? operand.unit} cannot be added to one with no unit; give both a unit`);
    });
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<SumField> {
    return new SumField(await deserializeAll(SumField.schema.parse(tree).operands, archive));
  }

  serialize(archive: OutputArchive): Tree {
    return SumField.schema.stamp({ operands: this.serializeOperands(archive), field_type: 'SUM' });
  }

  /** @internal */
  scaled(factor: number, unit: Unit | null): SumField {
    return new SumField(this.operands.map((operand) => operand.scaled(factor, unit)));
  }

  /** @internal */
  protected accumulate(total: Float64Array, values: Float64Array, index: number): void {
    fields.addValues(total, values, this.#factors[index]!);
  }
}

/** The product of fields. Its unit is the product of those that they have. */
export class ProductField extends CompositeField {
  static readonly schema = compositeSchema('product_field', 'PRODUCT');

  readonly unit: Unit | null;

  constructor(operands: Iterable<Field>) {
    super(operands);
    this.unit = this.operands.map(({ unit }) => unit).reduce(multiplyUnits);
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<ProductField> {
    return new ProductField(await deserializeAll(ProductField.schema.parse(tree).operands, archive));
  }

  serialize(archive: OutputArchive): Tree {
    return ProductField.schema.stamp({ operands: this.serializeOperands(archive), field_type: 'PRODUCT' });
  }

  /** @internal */
  scaled(factor: number, unit: Unit | null): ProductField {
    return new ProductField(this.operands.with(-1, this.operands.at(-1)!.scaled(factor, unit)));
  }

  /** @internal */
  protected accumulate(total: Float64Array, values: Float64Array): void {
    fields.multiplyValues(total, values);
  }
}

const FIELD_CLASSES = { SPLINE: SplineField, CHEBYSHEV: ChebyshevField, SUM: SumField, PRODUCT: ProductField };
const tagSchema = z.object({ field_type: z.enum(['SPLINE', 'CHEBYSHEV', 'SUM', 'PRODUCT']) });

/** Reads a node that holds a field of any type. */
export async function deserializeField(tree: unknown, archive: InputArchive): Promise<Field> {
  return FIELD_CLASSES[validate(tagSchema, tree, 'field').field_type].deserialize(tree as Tree, archive);
}

async function deserializeAll(trees: readonly Tree[], archive: InputArchive): Promise<Field[]> {
  const operands: Field[] = [];
  for (const tree of trees) operands.push(await deserializeField(tree, archive));
  return operands;
}
