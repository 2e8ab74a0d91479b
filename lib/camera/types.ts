import type { ArchiveType } from '../archive/registry.js';
import { Detector } from './detector.js';

/** The types in this folder that can be the root of a file. */
export const CAMERA_TYPES: readonly ArchiveType[] = [Detector];
