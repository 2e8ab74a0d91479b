import { extname } from 'node:path';
import type { FormatName } from '../archive/file-access.js';
import { ArgumentError, FormatError } from '../core/errors.js';
import type { Container } from './container.js';
import { fitsContainer } from './fits/archive/container.js';
import type { ByteSource } from './io/byte-source.js';
import { jsonContainer } from './json/container.js';
import { ndfContainer } from './ndf/container.js';

const CONTAINERS: readonly Container[] = [fitsContainer, ndfContainer, jsonContainer];

/** The container that a file's first bytes point to. */
export async function containerOfContent(source: ByteSource): Promise<Container> {
  if (source.size === 0) throw new FormatError('TRUNCATED', 'the file is empty');
  const head = await source.read(0, Math.min(source.size, 512));
  const container = CONTAINERS.find((candidate) => candidate.recognises(head));
  if (!container) throw new FormatError('UNKNOWN_FORMAT', 'it is not a FITS, NDF or lsst.images JSON file');
  return container;
}

export function containerNamed(format: FormatName): Container {
  const container = CONTAINERS.find((candidate) => candidate.format === format);
  if (!container) throw new ArgumentError(`the format must be fits, ndf or json, not ${format}`);
  return container;
}

/** The container that a path's suffix asks for, in any case. */
export function containerOfPath(path: string): Container {
  const suffix = extname(path).toLowerCase();
  const container = CONTAINERS.find(({ suffixes }) => suffixes.includes(suffix));
  if (!container) throw new ArgumentError('the name does not tell the format. End it with .fits, .sdf or .json.');
  return container;
}
