// Compiled, never run, by frame-types.test.js.
import type { DetectorFrame, FieldAngleFrame, FocalPlaneFrame, Transform } from '../../dist/index.js';

declare const placement: Transform<DetectorFrame, FocalPlaneFrame>;
declare const optics: Transform<FocalPlaneFrame, FieldAngleFrame>;
declare const fromFile: Transform;

export const whole: Transform<DetectorFrame, FieldAngleFrame> = placement.then(optics);
export const unchecked: Transform = placement.then(fromFile).then(optics);

// @ts-expect-error: the optics end in field angles, and a placement starts on a detector.
optics.then(placement);

async function later(): Promise<Transform<DetectorFrame, FocalPlaneFrame>> {
  return placement;
}

export const awaited: Transform<DetectorFrame, FocalPlaneFrame> = await later();
export const joined: Transform<DetectorFrame, FieldAngleFrame> = awaited.then(optics);
export const detector: number = (await later()).inFrame.detector;
