import * as z from 'zod';
import { FitsFile } from '../../lib/formats/fits/index.js';
import {
  Box,
  CameraFrameSet,
  DetectorFrame,
  FieldAngleFrame,
  FocalPlaneFrame,
  read,
  registerType,
  Transform,
  TreeSchema,
  toBytes,
} from '../../lib/index.js';

/** Two rows of three pixels, from (y, x) = (10, 20). */
export const BBOX = Box.fromShape([2, 3], { start: [10, 20] });
export const LAST_COLUMN = Box.fromShape([2, 1], { start: [10, 22] });
export const ROWS = [
  [1, 2, 3],
  [4, 5, 6],
];
export const QUANTIZED = { algorithm: 'RICE_1', quantization: { level: -0.25 } };

export const DETECTOR = new DetectorFrame({ instrument: 'Cam', detector: 7, bbox: Box.fromShape([100, 200]) });
export const FOCAL_PLANE = new FocalPlaneFrame({ instrument: 'Cam', unit: 'mm' });
export const FIELD_ANGLE = new FieldAngleFrame({ instrument: 'Cam' });

/** (x, y) to (2x + 1, 4y - 1). */
export const placement = Transform.affine(DETECTOR, FOCAL_PLANE, [
  [2, 0, 1],
  [0, 4, -1],
  [0, 0, 1],
]);

/** Divides by 1024. */
export const optics = Transform.affine(FOCAL_PLANE, FIELD_ANGLE, [
  [2 ** -10, 0],
  [0, 2 ** -10],
]);

export const camera = CameraFrameSet.fromTransforms(optics, [placement]);

let probes = 0;

/**
 * Writes the tree that `serialize` returns, and gives `deserialize` that tree and the file's archive. Resolves to the
 * file's bytes and to what `deserialize` returned.
 */
export async function throughArchive(serialize, deserialize = (tree) => tree, format = 'fits') {
  const schema = new TreeSchema(`probe_${probes++}`, z.object({}));
  registerType({ schema, deserialize: async (tree, archive) => ({ result: await deserialize(tree.part, archive) }) });
  const bytes = await toBytes({ serialize: (archive) => schema.stamp({ part: serialize(archive) }) }, { format });
  return { bytes, result: (await read(bytes)).result };
}

/** The header of one HDU as it is stored, compression cards included. */
export async function headerOf(input, which) {
  const file = await FitsFile.open(input);
  const { storedHeader } = await file.hdu(which);
  await file.close();
  return storedHeader;
}

export const valuesOf = (header, ...keywords) => keywords.map((keyword) => header.get(keyword));
