import { formatBox } from '../pipeline/compare/objects.js';
import type { ImageStatistics } from '../pipeline/statistics/statistics.js';
import { SkyCoord } from '../wcs/sky-coord.js';
import type { Summary } from './summary.js';

const MAX_LISTED = 20;

/** Rows of cells in aligned columns. */
export function tabulate(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]!))
      .join('  ')
      .trimEnd(),
  );
}

function listed(items: readonly string[] = []): string {
  const rest = items.length - MAX_LISTED;
  return items.slice(0, MAX_LISTED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function rounded(value: number, digits: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));
}

export function summaryLines(summary: Summary): string[] {
  const { bbox, skyCenter: center, pixelScaleArcsec: scale, planes, hds, hdus, statistics } = summary;
  const format = summary.format.toUpperCase();
  const facts: Record<string, string | null | undefined | false> = {
    Type: summary.type ? `${summary.type} in ${format}` : hds ? 'HDS' : format,
    [summary.type ? 'Content' : 'No image']: summary.description,
    Title: hds?.title,
    Box: bbox && `${formatBox(bbox)} (${counted(bbox.x.size, 'column')}, ${counted(bbox.y.size, 'row')})`,
    ...Object.fromEntries(
      (summary.axes ?? []).toReversed().map(({ name, unit, first, length }, axis) => {
        const meaning = [name, unit && `[${unit}]`].filter(Boolean).join(' ');
        return [`Axis ${axis + 1}`, `${counted(length, 'pixel')} from ${first}${meaning && `, ${meaning}`}`];
      }),
    ),
    Pixels: summary.dtype,
    Unit: summary.unit,
    'Sky centre':
      center &&
      `${center.raDeg.toFixed(7)} ${center.decDeg.toFixed(7)} ICRS (${SkyCoord.fromDegrees(center.raDeg, center.decDeg).toSexagesimal()})`,
    'Pixel scale': scale !== null && `${rounded(scale, 5)} arcsec`,
    Planes: planes && planes.length > 1 && listed(planes),
    'Mask planes': summary.maskPlanes?.join(', '),
    ...Object.fromEntries(Object.entries(summary.parts ?? {}).map(([name, text]) => [labelOf(name), text])),
    Metadata: listed(Object.entries(summary.metadata ?? {}).map(([key, value]) => `${key}=${value}`)),
    'HDS root': hds && `${hds.name} <${hds.type}>, version ${hds.version}`,
    Components: listed(hds?.components),
    'NDFs inside': listed(hds?.ndfs),
  };
  const tables = [
    Object.entries(facts).flatMap(([label, text]) => (text ? [[label, text]] : [])),
    hdus && (hdus.length > 1 || !summary.type) ? hduRows(hdus) : [],
    ...(statistics ? statisticsTables(statistics, bbox?.area ?? 1) : []),
  ].filter((rows) => rows.length > 0);
  const lines = tables.flatMap((rows) => ['', ...tabulate(rows).map((line) => `  ${line}`)]);
  return [summary.file, ...lines.slice(1)];
}

function labelOf(property: string): string {
  if (property === 'psf') return 'PSF';
  return property[0]!.toUpperCase() + property.slice(1).replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
}

function hduRows(hdus: NonNullable<Summary['hdus']>): string[][] {
  const rows = hdus.map(({ index, name, version, kind, shape, dtype, compression, isTable }) => [
    String(index),
    version === 1 ? name : `${name},${version}`,
    isTable ? 'table' : kind,
    isTable ? `${counted(shape[1]!, 'column')}, ${counted(shape[0]!, 'row')}` : shape.toReversed().join(' x '),
    [dtype, compression].filter(Boolean).join(', '),
  ]);
  return [['HDU', 'Name', 'Kind', 'Size', 'Pixels'], ...rows];
}

function statisticsTables({ planes, maskCounts }: ImageStatistics, area: number): string[][][] {
  const figures = Object.entries(planes).map(([name, plane]) => [
    name,
    ...[plane.min, plane.max, plane.mean, plane.standardDeviation].map((value) => rounded(value, 7)),
    ...[plane.finiteCount, plane.undefinedCount, plane.infiniteCount].map(String),
  ]);
  const counts = Object.entries(maskCounts ?? {}).map(([name, count]) => [
    name,
    String(count),
    `${rounded((100 * count) / area, 3)}%`,
  ]);
  return [
    [['Plane', 'Min', 'Max', 'Mean', 'Std dev', 'Finite', 'Undefined', 'Infinite'], ...figures],
    [['Mask plane', 'Pixels', 'Share'], ...counts],
  ].filter((rows) => rows.length > 1);
}
