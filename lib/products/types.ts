import type { ArchiveType } from '../archive/registry.js';
import { CellApertureCorrectionMap } from './cell-aperture-correction-map.js';
import { CellCoadd } from './cell-coadd.js';
import { ImageBasisConvolutionKernel } from './convolution-kernel.js';
import { DifferenceImage } from './difference-image.js';
import { CoaddProvenance } from './provenance.js';
import { ObservationSummaryStats } from './summary-stats.js';
import { VisitImage } from './visit-image.js';

/** The types in this folder that can be the root of a file. */
export const PRODUCT_TYPES: readonly ArchiveType[] = [
  CellCoadd,
  CellApertureCorrectionMap,
  CoaddProvenance,
  VisitImage,
  DifferenceImage,
  ObservationSummaryStats,
  ImageBasisConvolutionKernel,
];
