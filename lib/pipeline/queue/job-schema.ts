import { isAbsolute } from 'node:path';
import * as z from 'zod';
import { ArgumentError } from '../../core/errors.js';
import { nameOf } from '../../formats/io/open-source.js';
import { isRemote } from '../../formats/io/remote-options.js';
import type { JobResult } from '../batch/job-result.js';
import { EDGES } from '../cutouts/placement.js';
import type { Job, JobInput, JobOptions } from './jobs.js';

const path = z.string().refine((text) => isAbsolute(text) && !text.includes('\0'), 'expected an absolute path');
const url = z.string().refine((text) => URL.canParse(text) && isRemote(new URL(text)), 'expected an http(s) URL');
const input = z.union([path, z.strictObject({ url })], 'expected an absolute path, or { url } with an http(s) URL');
const interval = z.strictObject({ start: z.int(), stop: z.int() });
const bbox = z.strictObject({ y: interval, x: interval });
const pixel = z.strictObject({ x: z.number(), y: z.number() });
const sky = z.strictObject({ raDeg: z.number(), decDeg: z.number() });
const id = z.string().optional();
const length = z.union([z.number(), z.string()]);

// Only the structure is checked here. The code that uses a value says best what is wrong with it.
const compression = z
  .strictObject({
    algorithm: z.string(),
    tileShape: z.array(z.int()).nullable(),
    quantization: z
      .strictObject({ dither: z.string(), level: z.number(), seed: z.int().nullable() })
      .partial()
      .nullable(),
  })
  .partial()
  .nullable();

const options = z.strictObject({
  hdu: z.union([z.int(), z.string(), z.strictObject({ name: z.string(), version: z.int().optional() })]),
  component: z.string(),
  verifyChecksums: z.boolean(),
  provenance: z.boolean(),
  // Never `imports`: a job must not choose the code that a worker runs.
  isolate: z.union([z.boolean(), z.strictObject({ timeout: z.number().optional() })]),
  headers: z.record(z.string(), z.string()),
  timeout: z.number(),
  retries: z.int(),
  format: z.enum(['fits', 'ndf', 'json']),
  overwrite: z.boolean(),
  durable: z.boolean(),
  compression,
  imageCompression: compression,
  maskCompression: compression,
  varianceCompression: compression,
  compressionByPath: z.record(z.string(), compression),
  compressionSeed: z.int().nullable(),
  checksum: z.boolean(),
  nan: z.enum(['bad', 'keep']),
  rootName: z.string(),
  qualityPlanes: z.array(z.string().nullable()),
  badPlanes: z.array(z.string()),
  compressionOptions: z
    .strictObject({ level: z.int(), shuffle: z.boolean(), chunks: z.array(z.int()) })
    .partial()
    .nullable(),
} satisfies Record<keyof JobOptions, z.ZodType>);

const cutoutOptions = options
  .extend({ size: z.union([length, z.tuple([length, length])]), edge: z.enum(EDGES) })
  .partial();

const job = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('convert'),
    input,
    output: path,
    options: options.extend({ bbox }).partial().optional(),
  }),
  z.strictObject({
    type: z.literal('cutout'),
    input,
    output: path,
    position: z.union([pixel, sky, z.strictObject({ bbox })], 'expected { x, y }, { raDeg, decDeg } or { bbox }'),
    options: cutoutOptions.optional(),
  }),
  z.strictObject({
    type: z.literal('cutouts'),
    input,
    output: path,
    targets: z.array(z.union([pixel.extend({ id }), sky.extend({ id })], 'expected { x, y } or { raDeg, decDeg }')),
    options: cutoutOptions,
  }),
]);

/** A checked copy of a job, which may have come from anywhere. The message quotes none of its values. */
export function parseJob(data: unknown, what = 'the job'): Job {
  const { data: parsed, error } = job.safeParse(data);
  if (!error) return parsed as Job;
  const { path, message } = error.issues[0]!;
  throw new ArgumentError(`${what} is not valid${path.length > 0 ? ` at ${path.join('.')}` : ''}: ${message}`);
}

export function locationOf(input: JobInput): string | URL {
  return typeof input === 'string' ? input : new URL(input.url);
}

export function namesOf({ input, output }: Job): Pick<JobResult, 'input' | 'output'> {
  return { input: nameOf(locationOf(input)), output };
}
