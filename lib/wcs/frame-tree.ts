import * as z from 'zod';
import { integerSchema } from '../archive/models.js';
import { Unit } from '../core/unit.js';
import { boxFromTree, boxSchema } from '../geometry/schemas.js';
import {
  DetectorFrame,
  FieldAngleFrame,
  FocalPlaneFrame,
  type Frame,
  GeneralFrame,
  ICRS,
  TractFrame,
} from './frames.js';

const camera = { instrument: z.string(), visit: integerSchema.nullish() };

export const frameSchema = z.union(
  [
    z.literal('ICRS'),
    z.discriminatedUnion('frame_type', [
      z.object({ frame_type: z.literal('DETECTOR'), ...camera, detector: z.int(), bbox: boxSchema }),
      z.object({ frame_type: z.literal('TRACT'), skymap: z.string(), tract: z.int(), bbox: boxSchema }),
      z.object({ frame_type: z.literal('FOCAL_PLANE'), ...camera, unit: z.string() }),
      z.object({ frame_type: z.literal('FIELD_ANGLE'), ...camera }),
      z.object({ frame_type: z.literal('GENERAL'), unit: z.string() }),
    ]),
  ],
  'expected "ICRS" or a frame with all its fields',
);

export function frameFromTree(node: z.output<typeof frameSchema>): Frame {
  if (node === 'ICRS') return ICRS;
  switch (node.frame_type) {
    case 'DETECTOR':
      return new DetectorFrame({ ...node, bbox: boxFromTree(node.bbox) });
    case 'TRACT':
      return new TractFrame({ ...node, bbox: boxFromTree(node.bbox) });
    case 'FOCAL_PLANE':
      return new FocalPlaneFrame({ ...node, unit: Unit.fromFile(node.unit, 'vounit') });
    case 'FIELD_ANGLE':
      return new FieldAngleFrame(node);
    case 'GENERAL':
      return new GeneralFrame({ unit: Unit.fromFile(node.unit, 'vounit') });
  }
}
