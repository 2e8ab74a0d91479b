import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { UnknownKeys } from '../archive/unknown-keys.js';
import { FormatError } from '../core/errors.js';
import type { Bounds } from '../geometry/bounds.js';
import type { Box } from '../geometry/box.js';
import { CarriedPointSpreadFunction } from './carried-psf.js';

/** Claims no key, so that whatever lies under it is carried as unknown keys are, arrays and tables included. */
const holderSchema = new TreeSchema('psf', z.object({}));

/** Stands for a PSF of an unknown kind, of a later version, or with damage. Every use but writing it throws. */
export class UnreadablePointSpreadFunction extends CarriedPointSpreadFunction {
  /** Why it could not be read. */
  readonly reason: FormatError;
  readonly #content: UnknownKeys | null;

  private constructor(reason: FormatError, content: UnknownKeys | null) {
    super();
    this.reason = reason;
    this.#content = content;
  }

  /** @internal */
  static async carry(
    node: unknown,
    archive: InputArchive,
    reason: FormatError,
  ): Promise<UnreadablePointSpreadFunction> {
    const holder = { model: node ?? null };
    holderSchema.parse(holder);
    try {
      return new UnreadablePointSpreadFunction(reason, await UnknownKeys.collect(holder, archive));
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      return new UnreadablePointSpreadFunction(reason, null);
    }
  }

  get bounds(): Bounds {
    throw this.refusal();
  }

  get kernelBbox(): Box {
    throw this.refusal();
  }

  /** Throws if arrays that the PSF refers to could not be read. */
  serialize(archive: OutputArchive): Tree {
    if (!this.#content) throw this.refusal();
    return this.#content.restore({}, archive).model as Tree;
  }

  toString(): string {
    return `UnreadablePointSpreadFunction(${this.reason.message})`;
  }

  /** @internal */
  protected refusal(): FormatError {
    const { reason } = this;
    return new FormatError(reason.code, `the PSF could not be read: ${reason.message}`, { cause: reason });
  }
}
