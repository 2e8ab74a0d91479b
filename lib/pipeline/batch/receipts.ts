import { createHash } from 'node:crypto';
import type { BigIntStats } from 'node:fs';
import { appendFile, mkdir, readFile, realpath, stat } from 'node:fs/promises';
import { basename, dirname, sep } from 'node:path';
import type { OpenOptions } from '../../archive/file-access.js';
import { isStrong } from '../../formats/io/http-answer.js';
import { describeUrl } from '../../formats/io/http-source.js';
import { nameOf, pathOf } from '../../formats/io/open-source.js';
import { isRemote } from '../../formats/io/remote-options.js';
import { attempt } from '../../formats/io/system-errors.js';

const FOLDER = '.starplate';

/** The options that have no bearing on what is written. */
const INCIDENTAL = new Set([
  ...['signal', 'onProgress', 'onWarning', 'limits', 'cacheBytes', 'isolate'],
  ...['headers', 'timeout', 'retries', 'overwrite', 'durable'],
]);

/** What an output is made from, as digests, since a URL may hold a secret. */
export interface Origin {
  readonly input: string;
  /** Null if nothing tells whether the input has changed. */
  readonly version: string | null;
  readonly recipe: string;
}

interface Receipt extends Origin {
  readonly output: string;
}

/** `recipe` is everything but the input that decides the output. */
export async function originOf(input: string | URL, recipe: object, options: OpenOptions): Promise<Origin> {
  const essential = Object.fromEntries(Object.entries(recipe).filter(([key]) => !INCIDENTAL.has(key)));
  const [identity, version] = await (isRemote(input) ? identifyUrl(input, options) : identifyFile(pathOf(input)));
  return { input: digest(identity), version, recipe: digest(essential) };
}

/** Notes that a file with this size and time is the output. Receipts are added to, so that two writers lose none. */
export function addReceipt(output: string, origin: Origin, status: BigIntStats): Promise<void> {
  const receipt: Receipt = { ...origin, output: versionOf(status) };
  return attempt('record it as finished', async () => {
    await mkdir(dirname(receiptsOf(output)), { recursive: true });
    // The line break comes first, in case the last writer was killed within its line.
    await appendFile(receiptsOf(output), `\n${JSON.stringify(receipt)}`, { flush: true });
  });
}

/** Why the file at `output` cannot count as made from `origin`, or null if it can. */
export async function objectionTo(output: string, origin: Origin, status: BigIntStats): Promise<string | null> {
  const lines = (await readFile(receiptsOf(output), 'utf8').catch(() => '')).split('\n');
  const receipt = lines.map(parseReceipt).findLast((candidate) => candidate?.output === versionOf(status));
  if (!receipt) return 'was not written by a batch or has been changed since';
  if (receipt.input !== origin.input) return 'was made from another input';
  if (receipt.recipe !== origin.recipe) return 'was made with other options';
  if (origin.version === null) return 'nothing tells whether its input has changed since';
  return receipt.version === origin.version ? null : 'its input has changed since';
}

function receiptsOf(output: string): string {
  return [dirname(output), FOLDER, basename(output)].join(sep);
}

function parseReceipt(line: string): Partial<Receipt> | null {
  try {
    return JSON.parse(line);
  } catch {
    return null;
  }
}

function identifyFile(path: string): Promise<[identity: string, version: string | null]> {
  return attempt('open it', async () => {
    const status = await stat(path, { bigint: true });
    return status.isFile() ? [await realpath(path), versionOf(status)] : [path, null];
  });
}

/** A query may be a signature, which is new each time, or may choose the file. Only a strong ETag settles which. */
async function identifyUrl(url: URL, options: OpenOptions): Promise<[identity: string, version: string | null]> {
  const { validator, size } = await describeUrl(url, options, options.signal);
  const query = validator && isStrong(validator) ? '' : url.search;
  return [nameOf(url), validator && digest([validator, size, query])];
}

function versionOf({ size, mtimeNs }: BigIntStats): string {
  return `${size}@${mtimeNs}`;
}

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value, withSortedKeys)).digest('hex').slice(0, 32);
}

function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([first], [second]) => (first < second ? -1 : 1)));
}
