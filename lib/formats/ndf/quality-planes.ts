import { isQualityName, QUALITY_BITS } from './model/quality-names.js';
import { uniqueName } from './names.js';

export const ALL_BITS = Array.from({ length: QUALITY_BITS }, (_, bit) => bit);

/** The plane that each bit of QUALITY carries, from bit 0; null for none. */
export type QualityPlanes = readonly (string | null)[];

/** The plane that stands for a bit that has no name. */
export function unnamedPlane(bit: number): string {
  return `MASK${bit}`;
}

/** The quality name of each plane of a mask. It depends only on the list, so a reader can work it out again. */
export function qualityNamesOf(planes: readonly string[]): Map<string, string> {
  const taken = new Set(planes.filter(isQualityName));
  return new Map(
    planes.map((plane) => {
      if (isQualityName(plane)) return [plane, plane];
      const name = uniqueName(plane, (candidate) => taken.has(candidate) || !isQualityName(candidate));
      taken.add(name);
      return [plane, name];
    }),
  );
}
