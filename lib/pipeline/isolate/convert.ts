import { mkdir, rm } from 'node:fs/promises';
import { basename, sep } from 'node:path';
import type { Input, ReadOptions, WriteOptions } from '../../archive/file-access.js';
import { ArgumentError, nameFile, StarplateError, withFile } from '../../core/errors.js';
import { Operation } from '../../core/operation.js';
import { temporaryPathFor } from '../../formats/io/leftovers.js';
import { nameOf, openAsStored, pathOf } from '../../formats/io/open-source.js';
import { writeAtomically } from '../../formats/io/output-file.js';
import { attempt } from '../../formats/io/system-errors.js';
import { type PlainBox, toPlainBox } from '../../formats/isolate/clean-copy.js';
import { copyBytes, withIsolatedInput } from '../../formats/isolate/run.js';

type Options = ReadOptions & WriteOptions;

export interface ConvertRequest {
  readonly path: string;
  readonly box: PlainBox | undefined;
  readonly options: Options;
}

/** The options that this process acts on. */
const KEPT_HERE = ['isolate', 'bbox', 'signal', 'onProgress', 'onWarning', 'headers', 'overwrite', 'durable'];

function optionsForChild(options: Options): Options {
  try {
    return structuredClone(Object.fromEntries(Object.entries(options).filter(([key]) => !KEPT_HERE.includes(key))));
  } catch {
    throw new ArgumentError('with isolate, the options of a conversion must be plain data', 'INVALID_TYPE');
  }
}

/** `convert` in a child process. */
export function convertIsolated(input: Input, output: string | URL, options: Options): Promise<void> {
  const name = nameOf(input);
  return withFile(name, () => {
    const operation = new Operation(options, name);
    const settings = { box: toPlainBox(options.bbox), options: optionsForChild(options) };
    return withIsolatedInput(input, options, operation, (run) => {
      const convertTo = (path: string): Promise<void> => {
        const request: ConvertRequest = { path, ...settings };
        const task = { entry: 'pipeline/isolate/convert-child.js', request, onProgress: options.onProgress };
        return run<void>(task).catch((error) => {
          if (!(error instanceof StarplateError && error.file === path)) throw nameFile(error, name);
          throw Object.assign(error, { file: null, message: error.message.replace(`${path}: `, '') });
        });
      };
      return withFile(nameOf(output), () => publish(pathOf(output), convertTo, options, operation));
    });
  });
}

/** Lets `make` write a file in a folder of its own, so that a crash leaves nothing behind, and copies that. */
function publish(
  target: string,
  make: (path: string) => Promise<void>,
  options: Options,
  operation: Operation,
): Promise<void> {
  return writeAtomically(target, options, operation, async ({ fd }) => {
    const folder = temporaryPathFor(target);
    await attempt('create a folder beside it', () => mkdir(folder));
    try {
      // The same base name, from which the format and an NDF's root name follow.
      const path = folder + sep + basename(target);
      await make(path);
      const result = await openAsStored(path, operation);
      await copyBytes(result, fd, operation).finally(() => result.close());
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  });
}
