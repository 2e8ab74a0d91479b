import * as z from 'zod';
import { integerSchema } from '../archive/models.js';
import type { Tree } from '../archive/tree.js';
import { ArgumentError } from '../core/errors.js';
import { type Metadata, metadataSchema } from './metadata.js';

/** Identifies a dataset in a Rubin butler repository. */
export interface DatasetRef {
  /** A UUID. */
  readonly id: string;
  readonly datasetType?: {
    readonly name: string;
    readonly storageClass?: string | null;
    readonly dimensions?: readonly string[] | null;
    readonly parentStorageClass?: string | null;
    readonly isCalibration?: boolean;
  } | null;
  readonly dataId?: {
    readonly dataId: Readonly<Record<string, string | number | bigint>>;
    readonly records?: Readonly<
      Record<string, { readonly definition: string; readonly record: Readonly<Record<string, unknown>> }>
    > | null;
  } | null;
  readonly run?: string | null;
  readonly component?: string | null;
}

/** The task that made a dataset, and what it read. */
export interface DatasetProvenance {
  readonly inputs?: readonly DatasetRef[];
  /** A UUID. */
  readonly quantumId?: string | null;
  /** Further facts about the inputs, by their ids. */
  readonly extras?: Readonly<Record<string, Metadata>>;
}

const datasetSchema: z.ZodType<DatasetRef> = z.object({
  id: z.string(),
  datasetType: z
    .object({
      name: z.string(),
      storageClass: z.string().nullish(),
      dimensions: z.array(z.string()).nullish(),
      parentStorageClass: z.string().nullish(),
      isCalibration: z.boolean().optional(),
    })
    .nullish(),
  dataId: z
    .object({
      dataId: z.record(z.string(), z.union([z.string(), integerSchema])),
      records: z
        .record(z.string(), z.object({ definition: z.string(), record: z.record(z.string(), z.unknown()) }))
        .nullish(),
    })
    .nullish(),
  run: z.string().nullish(),
  component: z.string().nullish(),
});

export const butlerInfoSchema = z.object({
  dataset: datasetSchema,
  provenance: z
    .object({
      inputs: z.array(datasetSchema).optional(),
      quantum_id: z.string().nullish(),
      extras: z.record(z.string(), metadataSchema).optional(),
    })
    .transform(
      ({ quantum_id: quantumId, ...rest }): DatasetProvenance =>
        quantumId === undefined ? rest : { ...rest, quantumId },
    )
    .optional(),
});

export function butlerInfoToTree(dataset: DatasetRef | null, provenance: DatasetProvenance | null): Tree | undefined {
  if (!dataset && !provenance) return undefined;
  if (!dataset) throw new ArgumentError('butlerProvenance cannot be saved without a butlerDataset');
  const tree = {
    dataset,
    provenance: provenance
      ? { inputs: provenance.inputs, quantum_id: provenance.quantumId, extras: provenance.extras }
      : undefined,
  };
  const issue = butlerInfoSchema.safeParse(tree).error?.issues[0];
  if (issue) throw new ArgumentError(`the butler ${issue.path.join('.')} is wrong: ${issue.message}`, 'INVALID_TYPE');
  return tree;
}
