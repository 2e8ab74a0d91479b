import type { BigIntStats } from 'node:fs';
import { chmod, lstat, mkdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, sep } from 'node:path';
import type { OpenOptions, WriteOptions } from '../../archive/file-access.js';
import { FileError, StarplateError, withFile } from '../../core/errors.js';
import { Operation, StarplateWarning } from '../../core/operation.js';
import { temporaryPathFor } from '../../formats/io/leftovers.js';
import { nameOf, pathOf } from '../../formats/io/open-source.js';
import { renameIfAbsent, syncFolder } from '../../formats/io/output-file.js';
import { isRemote } from '../../formats/io/remote-options.js';
import { attempt, errorCodeOf } from '../../formats/io/system-errors.js';
import { addReceipt, type Origin, objectionTo, originOf } from './receipts.js';

/** One file to be made from another. */
export interface Product<Options extends OpenOptions & WriteOptions> {
  readonly input: string | URL;
  readonly output: string;
  readonly options: Options;
  /** Whatever decides the output besides the input and the options. */
  readonly details?: object;
  /** Writes the file under another path, which has the output's base name. */
  make(path: string, options: Options): Promise<void>;
}

/**
 * Makes a file unless an earlier run has. It may be killed at any point, or run twice at once: the file is made aside,
 * and gets its receipt before it gets its name, so no output is ever there without one.
 */
export async function produce<Options extends OpenOptions & WriteOptions>(
  product: Product<Options>,
): Promise<'written' | 'kept'> {
  const { input, output, options, details } = product;
  const operation = new Operation(options);
  operation.throwIfAborted();
  const origin = await withFile(nameOf(input), () => originOf(input, { ...options, details }, options));
  return withFile(output, async () => {
    const existing = await lstat(output, { bigint: true }).catch(() => null);
    if (existing && (await isFinished(product, origin, existing))) return 'kept';

    const folder = temporaryPathFor(output);
    await attempt('create a file in its folder', () => mkdir(folder));
    try {
      const staged = folder + sep + basename(output);
      await makeAs(staged, product);
      if (existing) await chmod(staged, Number(existing.mode) & 0o777).catch(() => {});
      await addReceipt(output, origin, await attempt('finish writing', () => stat(staged, { bigint: true })));
      operation.throwIfAborted();
      return await publish(staged, product, origin);
    } finally {
      await rm(folder, { recursive: true, force: true }).catch(() => {});
    }
  });
}

export function makeFolder(folder: string): Promise<unknown> {
  return withFile(folder, () => attempt('make the folder', () => mkdir(folder, { recursive: true })));
}

type Target = Pick<Product<WriteOptions>, 'input' | 'output' | 'options'>;

/** False if the existing file is to be replaced. Throws if it may not be. */
async function isFinished({ input, output, options }: Target, origin: Origin, existing: BigIntStats): Promise<boolean> {
  if (!existing.isFile()) throw new FileError('EXISTS', 'it is a link, a folder or a device, and is not replaced');
  const source = isRemote(input) ? null : await stat(pathOf(input), { bigint: true }).catch(() => null);
  // A job that replaced its input could not be run twice.
  if (source?.ino === existing.ino && source.dev === existing.dev) {
    throw new FileError('EXISTS', 'it is the input, which a batch does not replace. Choose another folder.');
  }
  const objection = await objectionTo(output, origin, existing);
  if (objection === null || options.overwrite) return objection === null;
  const advice = 'To replace it, pass --overwrite or { overwrite: true }.';
  throw new FileError('EXISTS', `it already exists, but ${objection}. ${advice}`);
}

/** Makes the file at `staged`, with messages that name the output. */
async function makeAs<Options extends OpenOptions & WriteOptions>(
  staged: string,
  product: Product<Options>,
): Promise<void> {
  const { output, options } = product;
  const renamed = (text: string): string =>
    text.replaceAll(staged, () => output).replaceAll(dirname(staged), () => dirname(output));
  const onWarning = ({ code, message }: StarplateWarning): void =>
    options.onWarning?.(new StarplateWarning(code, renamed(message)));
  try {
    // Durable, because after a power cut a receipt must not vouch for blocks that never reached the disk.
    await product.make(staged, { ...options, onWarning, durable: true });
  } catch (error) {
    if (error instanceof StarplateError) {
      error.message = renamed(error.message);
      error.file &&= renamed(error.file);
    }
    throw error;
  }
}

async function publish(staged: string, target: Target, origin: Origin): Promise<'written' | 'kept'> {
  const { output, options } = target;
  try {
    await attempt('give it its name', () => (options.overwrite ? rename : renameIfAbsent)(staged, output));
  } catch (error) {
    // Another run of the same job may have been quicker.
    const winner = errorCodeOf(error) === 'EXISTS' && (await lstat(output, { bigint: true }).catch(() => null));
    if (winner && (await isFinished(target, origin, winner))) return 'kept';
    throw error;
  }
  if (options.durable) await syncFolder(dirname(output));
  return 'written';
}
