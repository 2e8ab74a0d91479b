import { dirname } from 'node:path';
import { BoundsError, FileError, nameFile } from '../../core/errors.js';
import type { OperationOptions } from '../../core/operation.js';
import { nameOf } from '../../formats/io/open-source.js';
import { write } from '../../formats/write.js';
import { Box } from '../../geometry/box.js';
import type { BoxTree } from '../../geometry/trees.js';
import { convertOnce } from '../batch/convert-many.js';
import { resultOf } from '../batch/job-result.js';
import { produce } from '../batch/produce.js';
import { cutouts } from '../cutouts/cutouts.js';
import { SKIP_REASONS } from '../cutouts/placement.js';
import { type CutoutOutcome, writeCutouts } from '../cutouts/write-cutouts.js';
import { locationOf, namesOf } from './job-schema.js';
import type { CutoutJob, CutoutListJob, Job, QueuedJobResult } from './jobs.js';

/** The folder that a job writes in. */
export function folderOf({ type, output }: Job): string {
  return type === 'cutouts' ? output : dirname(output);
}

/** Does a job in this process. */
export function runJob(job: Job, context: OperationOptions): Promise<QueuedJobResult> {
  if (job.type === 'cutouts') return cutList(job, context);
  if (job.type === 'cutout')
    return resultOf(namesOf(job), context, (onWarning) => cutOne(job, { ...context, onWarning }));
  const { bbox, ...options } = job.options ?? {};
  return convertOnce(locationOf(job.input), job.output, { ...options, ...context, bbox: bbox && boxOf(bbox) });
}

function cutOne(job: CutoutJob, context: OperationOptions): Promise<'written' | 'kept'> {
  const input = locationOf(job.input);
  const position = 'bbox' in job.position ? boxOf(job.position.bbox) : job.position;
  return produce({
    input,
    output: job.output,
    options: { ...job.options, ...context },
    details: job.position,
    async make(path, options) {
      for await (const { stamp, skipped } of cutouts(input, [position], options)) {
        if (!stamp) throw nameFile(new BoundsError(SKIP_REASONS[skipped]), nameOf(input));
        await write(stamp, path, options);
      }
    },
  });
}

async function cutList(job: CutoutListJob, context: OperationOptions): Promise<QueuedJobResult> {
  let stamps: CutoutOutcome[] | undefined;
  const result = await resultOf(namesOf(job), context, async (onWarning) => {
    stamps = await writeCutouts(locationOf(job.input), job.output, job.targets, {
      ...job.options,
      ...context,
      onWarning,
    });
    const failed = stamps.filter(({ status }) => status === 'failed');
    if (failed[0])
      throw new FileError('EXISTS', `${failed.length} of ${stamps.length} stamps failed: ${failed[0].problem}`);
    return stamps.some(({ status }) => status === 'written') ? 'written' : 'kept';
  });
  return stamps ? { ...result, stamps } : result;
}

function boxOf({ y, x }: BoxTree): Box {
  return Box.factory.slice([y.start, y.stop], [x.start, x.stop]);
}
