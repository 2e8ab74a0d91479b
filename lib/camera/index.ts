export type { Amplifier, AmplifierCalibrations, AmplifierRawGeometry, ReadoutCorner } from './amplifier.js';
export { Detector, type DetectorOptions, type DetectorType } from './detector.js';
export type { Orientation, OrientationOptions } from './orientation.js';
