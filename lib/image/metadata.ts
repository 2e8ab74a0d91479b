import * as z from 'zod';
import { isTree } from '../archive/tree.js';
import { ArgumentError } from '../core/errors.js';

/** Integers beyond 2^53 are bigints. */
export type MetadataValue = string | number | bigint | boolean | null;

/** Free-form values by name. It is flat, because lsst.images cannot read a file with lists or objects here. */
export type Metadata = Record<string, MetadataValue>;

function isMetadataValue(value: unknown): boolean {
  return value === null || ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
}

/** Gives the node itself, which knows which of its whole numbers are floats. */
export const metadataSchema = z.custom<Metadata>(
  (value) => isTree(value) && Object.values(value).every(isMetadataValue),
  'expected an object of strings, numbers, booleans and nulls',
);

export function checkMetadata(metadata: Metadata): Metadata {
  if (!isTree(metadata) || Symbol.iterator in metadata) {
    throw new ArgumentError('metadata must be a plain object', 'INVALID_TYPE');
  }
  const odd = Object.keys(metadata).find((key) => metadata[key] !== undefined && !isMetadataValue(metadata[key]));
  if (odd !== undefined) {
    throw new ArgumentError(`metadata "${odd}" must be a string, a number, a boolean or null`, 'INVALID_TYPE');
  }
  return metadata;
}
