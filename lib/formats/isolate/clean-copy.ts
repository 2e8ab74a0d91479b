import { fstat } from 'node:fs';
import { promisify } from 'node:util';
import type { FormatName, Input, ReadOptions } from '../../archive/file-access.js';
import type { Limits } from '../../core/limits.js';
import type { Operation } from '../../core/operation.js';
import type { Box } from '../../geometry/box.js';
import { checkBox } from '../../geometry/box.js';
import { createAnonymousFile } from '../io/anonymous-file.js';
import { type ByteSource, LocalSource } from '../io/byte-source.js';
import { nameOf } from '../io/open-source.js';
import { withIsolatedInput } from './run.js';

/** A box, which would lose its class on the way to another process. */
export type PlainBox = { readonly shape: readonly [number, number]; readonly start: readonly [number, number] };

export interface CopyRequest extends Pick<ReadOptions, 'hdu' | 'component' | 'verifyChecksums' | 'provenance'> {
  readonly box: PlainBox | undefined;
  readonly limits: Limits;
}

export function toPlainBox(bbox: Box | undefined): PlainBox | undefined {
  return bbox && { shape: checkBox(bbox).shape, start: bbox.start };
}

/**
 * Has a child process read the input and write what it holds to an anonymous file, so that this process parses only
 * what Starplate wrote. `format` is that of the input.
 */
export async function makeCleanCopy(
  input: Input,
  options: ReadOptions,
  operation: Operation,
): Promise<{ source: ByteSource; format: FormatName }> {
  const { hdu, component, verifyChecksums, provenance, bbox } = options;
  const request: CopyRequest = {
    hdu,
    component,
    verifyChecksums,
    provenance,
    box: toPlainBox(bbox),
    limits: operation.limits,
  };
  return withIsolatedInput(input, options, operation, async (run) => {
    const copy = await createAnonymousFile();
    try {
      const format = await run<FormatName>({
        entry: 'formats/isolate/clean-copy-child.js',
        request,
        outputFd: copy.fd,
      });
      return { source: new LocalSource(nameOf(input), copy, (await promisify(fstat)(copy.fd)).size), format };
    } catch (error) {
      await copy.close();
      throw error;
    }
  });
}
