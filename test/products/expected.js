// Checks PSFs, detectors and data products against the reference answers that lsst.images gave.
import { expect } from 'vitest';
import {
  BoundsError,
  CellApertureCorrectionMap,
  CellCoadd,
  CellField,
  CellPointSpreadFunction,
  CoaddProvenance,
  Detector,
  DifferenceImage,
  GaussianPointSpreadFunction,
  ImageBasisConvolutionKernel,
  ObservationSummaryStats,
  PiffPointSpreadFunction,
  VisitImage,
} from '../../lib/index.js';
import { expectApertureCorrections, expectBackgroundMap, expectBounds, expectField } from '../fields/expected.js';
import { expectClose, pixelsOf } from '../fields/helpers.js';
import { boxOf, expectArray, expectImageObject, expectPlane, valuesOf } from '../support/expected.js';

const snakeCase = (name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** An object of ours with the keys and the plain values that a tree has. */
export function asTree(value) {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(asTree);
  if ('toJSON' in value) return value.toJSON();
  if ('dtype' in value) return { data: value.toArray(), datatype: value.dtype };
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [snakeCase(key), asTree(item)]));
}

function expectComputed(image, expected) {
  expect([image.bbox.toJSON(), image.unit, image.dtype]).toEqual([expected.bbox, null, expected.dtype]);
  expectClose(pixelsOf(image), valuesOf(expected), 1e-14);
}

function expectPsf(psf, expected) {
  // lsst.images had no Piff to evaluate these with, so its answer is an error too.
  if (expected.error) {
    expect(psf).toBeInstanceOf(PiffPointSpreadFunction);
    return expect(() => psf.computeKernelImage({ x: 1, y: 1 })).toThrow(/Piff PSF but cannot evaluate/);
  }
  const isCells = expected.type === 'cell_psf';
  expect(psf).toBeInstanceOf(isCells ? CellPointSpreadFunction : GaussianPointSpreadFunction);
  expectBounds(psf.bounds, expected.bounds);
  expect([psf.kernelBbox.toJSON(), psf.sigma]).toEqual([expected.kernel_bbox, expected.sigma]);
  if (isCells) expectArray(psf.array, expected.array);
  for (const { image, ...position } of expected.kernels) {
    if (image.error) expect(() => psf.computeKernelImage(position)).toThrow(BoundsError);
    else (isCells ? expectPlane : expectComputed)(psf.computeKernelImage(position), image);
  }
  for (const { image, bbox, ...position } of expected.stellar ?? []) {
    const star = psf.computeStellarImage(position);
    expect([star.bbox.toJSON(), psf.computeStellarBbox(position).toJSON()]).toEqual([bbox, bbox]);
    expectComputed(star.subset(boxOf(image.bbox)), image);
  }
}

function expectCellCorrections(map, expected) {
  expect(map).toBeInstanceOf(CellApertureCorrectionMap);
  expect([...map.keys()]).toEqual(Object.keys(expected));
  for (const [name, { bounds, unit, is_constant, points, outside = [], render }] of Object.entries(expected)) {
    const field = map.get(name);
    expect(field).toBeInstanceOf(CellField);
    expectBounds(field.bounds, bounds);
    expect([field.unit, field.isConstant]).toEqual([unit, is_constant]);
    for (const [x, y, value] of [...points, ...outside]) expect(field.evaluate({ x, y })).toBe(Number(value));
    if (render) expectPlane(field.render(boxOf(render.bbox)), render);
  }
}

/** The rows of an Arrow table as plain objects. */
export function rowsOf(table) {
  return table.toArray().map((row) => {
    const { polygon, ...rest } = row.toJSON();
    return polygon ? { ...rest, polygon: { x: [...polygon.x], y: [...polygon.y] } } : rest;
  });
}

function expectTable(table, expected, { asSet = false } = {}) {
  const arrowNames = { string: 'utf8', polygon: 'struct<{x:list<float64>, y:list<float64>}>' };
  const described = table.schema.fields.map(({ name, type, metadata }) => [
    name,
    [String(type).toLowerCase(), metadata.get('unit') ?? null],
  ]);
  const columns = Object.entries(expected);
  expect(Object.fromEntries(described)).toEqual(
    Object.fromEntries(columns.map(([name, { dtype, unit }]) => [name, [arrowNames[dtype] ?? dtype, unit ?? null]])),
  );
  const values = columns.map(([, column]) => (/int|float/.test(column.dtype) ? valuesOf(column) : column.values));
  const rows = values[0].map((_, row) => Object.fromEntries(columns.map(([name], at) => [name, values[at][row]])));
  const isFirst = (row, at) =>
    rows.findIndex((other) => other.visit === row.visit && other.detector === row.detector) === at;
  expect(rowsOf(table)).toEqual(asSet ? rows.filter(isFirst) : rows);
}

function expectProvenance(provenance, expected, { isSubset = false } = {}) {
  if (!expected || expected.error) return expect(provenance).toBeNull();
  expect(provenance).toBeInstanceOf(CoaddProvenance);
  // In a subset lsst.images repeats an input for each of its contributions.
  expectTable(provenance.inputs, expected.inputs, { asSet: isSubset });
  expectTable(provenance.contributions, expected.contributions);
}

function expectCoadd(coadd, expected, options) {
  expect(coadd).toBeInstanceOf(CellCoadd);
  expectImageObject(coadd, expected, options);
  expect([...coadd.maskFractions.keys()]).toEqual(Object.keys(expected.mask_fractions));
  for (const [name, plane] of coadd.maskFractions) expectPlane(plane, expected.mask_fractions[name]);
  expect(coadd.noiseRealizations).toHaveLength(expected.noise_realizations.length);
  for (const [at, plane] of coadd.noiseRealizations.entries()) expectPlane(plane, expected.noise_realizations[at]);
  expectPsf(coadd.psf, expected.psf);
  expectProvenance(coadd.provenance, expected.provenance, options);
  if (options.isSubset) return;
  expect([coadd.band, coadd.skymap, coadd.tract]).toEqual([expected.band, expected.skymap, expected.tract]);
  expect(coadd.patch?.toJSON() ?? null).toEqual(expected.patch?.error ? null : expected.patch);
  expectCellCorrections(coadd.apertureCorrections, expected.aperture_corrections);
  expectBackgroundMap(coadd.backgrounds, expected.backgrounds);
}

function expectDetectorTransform(transform, expected, bbox) {
  // The reference frame of a camera from afw lacks the last row and column. The detector's own box is right.
  expect(transform.inFrame.toJSON()).toEqual({ ...expected.in_frame, bbox });
  expect(transform.outFrame.toJSON()).toEqual(expected.out_frame);
  expect([transform.inBounds.toJSON(), transform.outBounds]).toEqual([bbox, expected.out_bounds]);
  expect(transform.decompose()).toHaveLength(expected.n_components);
  const column = (rows, at) => rows.map((row) => row[at]);
  const outputs = { x: column(expected.forward, 2), y: column(expected.forward, 3) };
  const forward = transform.applyForward({ x: column(expected.forward, 0), y: column(expected.forward, 1) });
  expectClose([...forward.x, ...forward.y], [...outputs.x, ...outputs.y]);
  const back = transform.applyInverse(outputs);
  for (const [at, [x, y]] of expected.inverse.entries()) {
    expect(Math.hypot(back.x[at] - x, back.y[at] - y)).toBeLessThan(1e-6);
  }
}

function expectDetector(detector, expected) {
  expect(detector).toBeInstanceOf(Detector);
  const { amplifiers, frames: _, visit, ...attributes } = detector;
  expect([detector.instrument, visit]).toEqual([expected.instrument, expected.visit]);
  expect(asTree(attributes)).toEqual(expected.attributes);
  expect(amplifiers.map(({ name }) => name)).toEqual(expected.amplifiers);
  expectDetectorTransform(detector.toFocalPlane, expected.to_focal_plane, expected.attributes.bbox);
  expectDetectorTransform(detector.toFieldAngle, expected.to_field_angle, expected.attributes.bbox);
}

function expectSummaryStats(stats, expected) {
  expect(stats).toBeInstanceOf(ObservationSummaryStats);
  const decode = (value) => (Array.isArray(value) ? value.map(Number) : Number(value));
  const isStatistic = ([key]) => !['schema_version', 'min_read_version', 'schema_url'].includes(key);
  expect({ ...stats }).toEqual(
    Object.fromEntries(
      Object.entries(expected)
        .filter(isStatistic)
        .map(([key, value]) => [key, decode(value)]),
    ),
  );
}

function expectVisitImage(visit, expected, options) {
  expect(visit.constructor).toBe(expected.type === 'visit_image' ? VisitImage : DifferenceImage);
  expectImageObject(visit, expected, options);
  expectBounds(visit.bounds, expected.bounds);
  if (options.isSubset) return;
  expect([visit.band, visit.physicalFilter]).toEqual([expected.band, expected.obs_info.physical_filter]);
  const { translator, ...info } = asTree(visit.obsInfo);
  expect({ ...info, translator_name: translator }).toEqual(expected.obs_info);
  expectPsf(visit.psf, expected.psf);
  expectSummaryStats(visit.summaryStats, expected.summary_stats);
  expectDetector(visit.detector, expected.detector);
  if (expected.photometric_scaling) expectField(visit.photometricScaling, expected.photometric_scaling);
  else expect(visit.photometricScaling).toBeNull();
  expectApertureCorrections(visit.apertureCorrections, { fields: expected.aperture_corrections });
  expectBackgroundMap(visit.backgrounds, expected.backgrounds);
}

function expectKernel(kernel, expected) {
  expect(kernel).toBeInstanceOf(ImageBasisConvolutionKernel);
  expectBounds(kernel.bounds, expected.bounds);
  expect(kernel.kernelBbox.toJSON()).toEqual(expected.kernel_bbox);
  expectArray(kernel.basis, expected.basis);
  for (const { image, ...position } of expected.kernels) expectPlane(kernel.computeKernelImage(position), image);
}

const CHECKS = {
  cell_coadd: expectCoadd,
  cell_psf: expectPsf,
  coadd_provenance: expectProvenance,
  detector: expectDetector,
  difference_image: expectVisitImage,
  field_map: (map, { fields }) => expectCellCorrections(map, fields),
  gaussian_psf: expectPsf,
  image_basis_convolution_kernel: expectKernel,
  observation_summary_stats: (stats, { values }) => expectSummaryStats(stats, values),
  visit_image: expectVisitImage,
};

/** The options are `isSubset`, for the fewer answers of a box, and those of `expectImageObject`. */
export function expectProduct(object, expected, options = {}) {
  CHECKS[expected.type](object, expected, options);
}
