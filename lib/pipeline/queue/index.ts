/**
 * Conversions and cutouts as BullMQ jobs.
 * @module starplate/queue
 */

export { JobQueue, type QueueOptions, type QueueWaitOptions } from './job-queue.js';
export type {
  ConvertJob,
  CutoutJob,
  CutoutJobOptions,
  CutoutListJob,
  Job,
  JobInput,
  JobOptions,
  QueuedJobResult,
} from './jobs.js';
export { QueueWorker, type QueueWorkerOptions } from './worker.js';
