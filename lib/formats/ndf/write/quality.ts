import type { MaskDescription } from '../../../archive/plane.js';
import { toPrintableAscii } from '../../../core/card.js';
import { ArgumentError, UnknownNameError } from '../../../core/errors.js';
import type { QualityChoice } from '../kept-components.js';
import type { Ndf } from '../model/ndf.js';
import { QUALITY_BITS } from '../model/quality-names.js';
import type { NdfWriteOptions } from '../options.js';
import { ALL_BITS, type QualityPlanes, qualityNamesOf, unnamedPlane } from '../quality-planes.js';

/** The planes whose pixels hold no measurement, under their present names and those of afw. */
const UNUSABLE = ['BAD', 'NO_DATA', 'SATURATED', 'SAT', 'COSMIC_RAY', 'CR', 'UNMASKED_NAN', 'UNMASKEDNAN'];

type QualityOptions = Pick<NdfWriteOptions, 'qualityPlanes' | 'badPlanes'>;

export function checkQualityOptions({ qualityPlanes = [], badPlanes = [] }: QualityOptions): void {
  if (!Array.isArray(qualityPlanes) || !Array.isArray(badPlanes)) {
    throw new ArgumentError("qualityPlanes and badPlanes are lists of names, such as ['BAD']", 'INVALID_TYPE');
  }
  const longest = Math.max(qualityPlanes.length, badPlanes.length);
  if (longest > QUALITY_BITS) throw new ArgumentError(`QUALITY has room for ${QUALITY_BITS} planes, not ${longest}`);
  const twice = qualityPlanes.find((name, bit) => name !== null && qualityPlanes.indexOf(name) < bit);
  if (twice !== undefined) throw new ArgumentError(`qualityPlanes lists ${twice} twice`);
}

function namesIn({ planes }: MaskDescription): string[] {
  return [...new Set(planes.flatMap((plane) => plane?.name ?? []))];
}

/** Which planes QUALITY carries and BADBITS selects: as the caller says, or else as in the file that was read. */
export function chooseQuality(
  mask: MaskDescription,
  { qualityPlanes, badPlanes }: QualityOptions,
  earlier: QualityChoice | null,
): { planes: QualityPlanes; bad: readonly string[] } {
  const names = namesIn(mask);
  const unknown = [...(qualityPlanes ?? []), ...(badPlanes ?? [])].find(
    (name) => name !== null && !names.includes(name),
  );
  if (unknown !== undefined) {
    throw new UnknownNameError(`the mask has no plane "${unknown}" for QUALITY; it has ${names.join(', ') || 'none'}`);
  }
  const settled = earlier?.settled ?? [];
  const bad = badPlanes ?? names.filter((name) => (settled.includes(name) ? earlier!.bad : UNUSABLE).includes(name));
  const planes = qualityPlanes ?? defaultPlanes(mask, bad, earlier);
  const homeless = badPlanes?.find((name) => !planes.includes(name));
  if (homeless !== undefined)
    throw new ArgumentError(`${homeless} is in badPlanes, so it must be in qualityPlanes too`);
  return { planes, bad };
}

function defaultPlanes(mask: MaskDescription, bad: readonly string[], earlier: QualityChoice | null): QualityPlanes {
  const names = namesIn(mask);
  const slots = mask.planes.map((plane) => plane?.name ?? null);
  const bySlot = slots.map((name, slot) => (slots.lastIndexOf(name) === slot ? name : null));
  const start = earlier?.planes ?? (slots.length <= QUALITY_BITS ? bySlot : []);
  const planes = ALL_BITS.map((bit) => names.find((name) => name === start[bit]) ?? null);
  const waiting = names.filter(
    (name) => !planes.includes(name) && (bad.includes(name) || !earlier?.settled.includes(name)),
  );
  const room = planes.filter((name) => name === null).length;
  const urgentFirst = waiting.toSorted((a, b) => Number(bad.includes(b)) - Number(bad.includes(a)));
  // In the mask's order, so that neighbouring bits are packed together.
  const admitted = waiting.filter((name) => urgentFirst.indexOf(name) < room);
  const filled = planes.map((name) => name ?? admitted.shift() ?? null);
  for (const name of bad.filter((plane) => !filled.includes(plane))) {
    const bit = filled.findLastIndex((other) => !bad.includes(other!));
    if (bit >= 0) filled[bit] = name;
  }
  return filled;
}

/** Gives an NDF the QUALITY array, the bad bits and the quality names of these planes of a mask. */
export function addQuality(
  ndf: Ndf,
  mask: MaskDescription,
  { planes, bad }: ReturnType<typeof chooseQuality>,
  compression: NdfWriteOptions['compressionOptions'],
): void {
  ndf.setQuality(mask.pack(planes), { compression });
  ndf.badBits = planes.reduce((bits, name, bit) => (name !== null && bad.includes(name) ? bits | (1 << bit) : bits), 0);
  const qualityNames = qualityNamesOf(namesIn(mask));
  ndf.setQualityNames(
    planes.flatMap((plane, bit) => {
      if (plane === null || plane === unnamedPlane(bit)) return [];
      const { description } = mask.planes.findLast((candidate) => candidate?.name === plane)!;
      return { name: qualityNames.get(plane)!, bit, comment: toPrintableAscii(description) };
    }),
  );
}
