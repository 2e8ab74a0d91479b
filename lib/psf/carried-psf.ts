import { FormatError } from '../core/errors.js';
import { PointSpreadFunction, type Position } from './psf.js';

/** A PSF model that goes from file to file unchanged, but whose images Starplate cannot compute. */
export abstract class CarriedPointSpreadFunction extends PointSpreadFunction {
  /** Throws a `FormatError`. */
  computeKernelImage(_position: Position): never {
    throw this.refusal();
  }

  /** Throws a `FormatError`. */
  computeStellarImage(_position: Position): never {
    throw this.refusal();
  }

  /** @internal */
  protected abstract refusal(): FormatError;
}

/** `program` is the one that made the model. */
export function cannotEvaluate(program: string): FormatError {
  return new FormatError(
    'UNSUPPORTED',
    `Starplate keeps a ${program} PSF but cannot evaluate it. Use lsst.images, or a GaussianPointSpreadFunction of width summaryStats.psfSigma.`,
  );
}
