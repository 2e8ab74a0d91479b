import { setMaxListeners } from 'node:events';
import type { FormatName } from '../../archive/file-access.js';
import { OpaqueMetadata } from '../../archive/opaque-metadata.js';
import { forEachConcurrently, getThreadCount } from '../../core/concurrency.js';
import { ArgumentError } from '../../core/errors.js';
import { Operation, type Progress } from '../../core/operation.js';
import { containerNamed } from '../../formats/containers.js';
import { sweepLeftovers } from '../../formats/io/leftovers.js';
import { nameOf, pathOf } from '../../formats/io/open-source.js';
import { type ConvertOptions, convert } from '../convert.js';
import { BatchProgress, type JobResult, type ManyJobsOptions, resultOf } from './job-result.js';
import { outputsFor } from './output-names.js';
import { makeFolder, produce } from './produce.js';

export interface ConvertManyOptions extends ConvertOptions, ManyJobsOptions {
  /** The format of every output. */
  format: FormatName;
  /** How many files are converted at once. By default the thread count, but at most 4. */
  jobs?: number;
}

/**
 * Converts each input into `folder`, under its own name with the format's suffix, and returns their results in order.
 * A bad file fails alone. An output that an earlier run made from the same input and options is kept; any other is
 * replaced only with `overwrite`.
 */
export async function convertMany(
  inputs: Iterable<string | URL>,
  folder: string | URL,
  { jobs = Math.min(getThreadCount(), 4), onResult, onProgress, ...options }: ConvertManyOptions,
): Promise<JobResult[]> {
  if (typeof inputs === 'string' || !(Symbol.iterator in Object(inputs))) {
    throw new ArgumentError('the inputs must be a list of paths and URLs', 'INVALID_TYPE');
  }
  checkJobCount(jobs);
  const [list, path] = [[...inputs], pathOf(folder) || '.'];
  const outputs = outputsFor(list, path, options.format);
  const operation = new Operation(options);
  operation.throwIfAborted();
  // Wrong options would otherwise fail once for each file.
  containerNamed(options.format).draft({ path: null, options, opaque: new OpaqueMetadata(), operation });
  await makeFolder(path);
  await sweepLeftovers(path);

  // Each download listens for an abort, and Node warns of a leak if the caller's signal has over ten listeners.
  const signal = AbortSignal.any(options.signal ? [options.signal] : []);
  setMaxListeners(0, signal);
  const results = new Array<JobResult>(list.length);
  const progress = new BatchProgress(list.length, onProgress);
  await forEachConcurrently(list.entries(), Math.min(jobs, list.length), async ([index, input]) => {
    const onProgress = ({ done, total }: Progress): void => progress.update(index, done / total);
    const result = await convertOnce(input, outputs[index]!, { ...options, signal, onProgress });
    results[index] = result;
    onResult?.(result, index);
    progress.finish(index);
  });
  return results;
}

/** One conversion of a batch or a queue. */
export function convertOnce(input: string | URL, output: string, options: ConvertOptions): Promise<JobResult> {
  return resultOf({ input: nameOf(input), output }, options, (onWarning) =>
    produce({ input, output, options: { ...options, onWarning }, make: (path, given) => convert(input, path, given) }),
  );
}

export function checkJobCount(jobs: number): void {
  if (!(Number.isInteger(jobs) && jobs >= 1 && jobs <= 1024)) {
    throw new ArgumentError(`jobs must be a whole number from 1 to 1024, not ${jobs}`);
  }
}
