import type { ArchiveType } from '../archive/registry.js';
import { CameraFrameSet } from './camera-frame-set.js';
import { Projection } from './projection.js';
import { Transform } from './transform.js';

export const WCS_TYPES: readonly ArchiveType[] = [Transform, Projection, CameraFrameSet];
