import * as z from 'zod';
import { dtypeSchema, fromInlineArray, realSchema, toInlineArray } from '../archive/models.js';
import type { Tree } from '../archive/tree.js';
import { NdArray } from '../core/ndarray.js';
import { Box } from '../geometry/box.js';
import { boxFromTree, boxSchema } from '../geometry/schemas.js';

/** Lower or upper, then left or right, with x rising to the right and y upward. */
export type ReadoutCorner = 'LL' | 'LR' | 'UR' | 'UL';

/** The part of a detector that one amplifier reads. */
export interface Amplifier {
  readonly name: string;
  /** Its pixels in the trimmed, assembled image. */
  readonly bbox: Box;
  readonly readoutCorner: ReadoutCorner;
  /** In a raw image that has every amplifier. */
  readonly assembledRawGeometry?: AmplifierRawGeometry | null;
  /** In a raw image of this amplifier alone. */
  readonly unassembledRawGeometry?: AmplifierRawGeometry | null;
  readonly nominalCalibrations?: AmplifierCalibrations | null;
}

/** Where an amplifier's regions lie in an untrimmed image. */
export interface AmplifierRawGeometry {
  /** All of its regions together. */
  readonly bbox: Box;
  readonly dataBbox: Box;
  /** Whether assembly mirrors this axis. */
  readonly flipX: boolean;
  readonly flipY: boolean;
  /** How far assembly moves it, in pixels. */
  readonly xOffset: number;
  readonly yOffset: number;
  readonly serialOverscanBbox: Box;
  readonly parallelOverscanBbox: Box;
  readonly prescanBbox: Box;
  readonly readoutCorner: ReadoutCorner;
}

/** The camera's own figures for an amplifier. A calibration data set usually has better ones. */
export interface AmplifierCalibrations {
  readonly gain: number;
  readonly readNoise: number;
  readonly saturation: number;
  readonly suspectLevel: number;
  readonly linearityCoefficients: NdArray;
  readonly linearityType: string;
}

const cornerSchema = z.enum(['LL', 'LR', 'UR', 'UL']);

const rawGeometrySchema = z.object({
  bbox: boxSchema,
  data_bbox: boxSchema,
  flip_x: z.boolean().default(false),
  flip_y: z.boolean().default(false),
  x_offset: z.int().default(0),
  y_offset: z.int().default(0),
  serial_overscan_bbox: boxSchema,
  parallel_overscan_bbox: boxSchema,
  prescan_bbox: boxSchema,
  readout_corner: cornerSchema,
});

const calibrationsSchema = z.object({
  gain: realSchema,
  read_noise: realSchema,
  saturation: realSchema,
  suspect_level: realSchema,
  linearity_coefficients: z.object({ data: z.custom(Array.isArray), datatype: dtypeSchema }),
  linearity_type: z.string(),
});

export const amplifierSchema = z.object({
  name: z.string(),
  bbox: boxSchema,
  readout_corner: cornerSchema,
  assembled_raw_geometry: rawGeometrySchema.nullish(),
  unassembled_raw_geometry: rawGeometrySchema.nullish(),
  nominal_calibrations: calibrationsSchema.nullish(),
});

export function amplifierFromTree(node: z.output<typeof amplifierSchema>): Amplifier {
  const { assembled_raw_geometry: assembled, unassembled_raw_geometry: unassembled, nominal_calibrations } = node;
  return Object.freeze({
    name: node.name,
    bbox: boxFromTree(node.bbox),
    readoutCorner: node.readout_corner,
    assembledRawGeometry: assembled ? rawGeometryFromTree(assembled) : null,
    unassembledRawGeometry: unassembled ? rawGeometryFromTree(unassembled) : null,
    nominalCalibrations: nominal_calibrations ? calibrationsFromTree(nominal_calibrations) : null,
  });
}

/** Takes anything, and leaves the judging to `amplifierSchema`. */
export function amplifierToTree(amplifier: Amplifier): Tree {
  const { name, bbox, readoutCorner, assembledRawGeometry, unassembledRawGeometry, nominalCalibrations } =
    amplifier ?? {};
  return {
    name,
    bbox: boxToTree(bbox),
    readout_corner: readoutCorner,
    assembled_raw_geometry: assembledRawGeometry ? rawGeometryToTree(assembledRawGeometry) : null,
    unassembled_raw_geometry: unassembledRawGeometry ? rawGeometryToTree(unassembledRawGeometry) : null,
    nominal_calibrations: nominalCalibrations ? calibrationsToTree(nominalCalibrations) : null,
  };
}

export function boxToTree(box: Box): unknown {
  return box instanceof Box ? box.toJSON() : box;
}

function rawGeometryFromTree(node: z.output<typeof rawGeometrySchema>): AmplifierRawGeometry {
  return Object.freeze({
    bbox: boxFromTree(node.bbox),
    dataBbox: boxFromTree(node.data_bbox),
    flipX: node.flip_x,
    flipY: node.flip_y,
    xOffset: node.x_offset,
    yOffset: node.y_offset,
    serialOverscanBbox: boxFromTree(node.serial_overscan_bbox),
    parallelOverscanBbox: boxFromTree(node.parallel_overscan_bbox),
    prescanBbox: boxFromTree(node.prescan_bbox),
    readoutCorner: node.readout_corner,
  });
}

function rawGeometryToTree(geometry: AmplifierRawGeometry): Tree {
  return {
    bbox: boxToTree(geometry.bbox),
    data_bbox: boxToTree(geometry.dataBbox),
    flip_x: geometry.flipX,
    flip_y: geometry.flipY,
    x_offset: geometry.xOffset,
    y_offset: geometry.yOffset,
    serial_overscan_bbox: boxToTree(geometry.serialOverscanBbox),
    parallel_overscan_bbox: boxToTree(geometry.parallelOverscanBbox),
    prescan_bbox: boxToTree(geometry.prescanBbox),
    readout_corner: geometry.readoutCorner,
  };
}

function calibrationsFromTree(node: z.output<typeof calibrationsSchema>): AmplifierCalibrations {
  return Object.freeze({
    gain: node.gain,
    readNoise: node.read_noise,
    saturation: node.saturation,
    suspectLevel: node.suspect_level,
    linearityCoefficients: fromInlineArray(node.linearity_coefficients).asReadOnly(),
    linearityType: node.linearity_type,
  });
}

function calibrationsToTree(calibrations: AmplifierCalibrations): Tree {
  const coefficients = calibrations.linearityCoefficients;
  return {
    gain: calibrations.gain,
    read_noise: calibrations.readNoise,
    saturation: calibrations.saturation,
    suspect_level: calibrations.suspectLevel,
    linearity_coefficients: toInlineArray(coefficients instanceof NdArray ? coefficients : NdArray.from(coefficients)),
    linearity_type: calibrations.linearityType,
  };
}
