import { withBand, withScratch } from '../../../core/bands.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import { NdArray } from '../../../core/ndarray.js';
import type { Shape } from '../../../core/shape.js';
import { MaskPlane, MaskSchema } from '../../../image/mask-schema.js';
import { lazyMask, withElementAxis } from '../../../image/mask-storage.js';
import { elementwise } from '../../../native/elementwise.js';
import { arrayForms } from '../../../native/hds.js';
import { type BitMove, maskBits } from '../../../native/mask-bits.js';
import type { QualityChoice } from '../kept-components.js';
import { ALL_BITS, type QualityPlanes, qualityNamesOf, unnamedPlane } from '../quality-planes.js';
import type { NdfImage } from './ndf-image.js';

/** A mask plane as QUALITY gives it. */
export interface Flag {
  readonly plane: MaskPlane;
  readonly bit: number | null;
  /** Set if every pixel has it (true) or none has (false), whatever the bit says. */
  readonly fixed: boolean | null;
  /** Whether the bit was written as a copy of this plane, and so replaces it. Any other bit adds to a plane. */
  readonly isCopy: boolean;
}

/** What was put in QUALITY when the mask was written. */
export interface WrittenQuality {
  readonly schema: MaskSchema;
  readonly planes: QualityPlanes;
  /** lsst.images gives a wide mask only bit 0, which is set wherever any plane is. */
  readonly isSummary: boolean;
}

/** Sees each band of QUALITY as it is read, with the mask that it is about to be laid over. */
export type QualityWatcher = (quality: NdArray, mask: NdArray) => Promise<void>;

/** The meaning of each bit of an NDF's QUALITY. */
export class QualityFlags {
  /** On the NDF's box. */
  readonly array: ArraySource;
  readonly flags: Flag[] = [];
  /** Whether bit 0 is still the summary that lsst.images wrote. */
  readonly isSummary: boolean;
  readonly #badBits: number;
  readonly #schema: MaskSchema | undefined;

  /** The NDF must have a QUALITY. */
  constructor(image: NdfImage, written?: WrittenQuality) {
    const { quality, qualityNames, badBits } = image.ndf;
    this.array = image.flatten(quality!.values!);
    this.#badBits = badBits;
    this.#schema = written?.schema;
    const planeNamed = new Map(
      Array.from(qualityNamesOf(written?.schema.names ?? []), ([plane, name]) => [name, plane]),
    );
    for (const { name, bit, comment, fixed } of qualityNames) {
      const known = planeNamed.get(name);
      const plane = known === undefined ? new MaskPlane(name, comment) : this.#planeOf(known);
      if (this.#has(plane.name)) continue;
      // KAPPA gives up the bit of a quality that all pixels have, or none.
      const isCopy = bit === null ? written?.planes.includes(plane.name) : written?.planes[bit] === plane.name;
      this.flags.push({ plane, bit, fixed, isCopy: isCopy ?? false });
    }
    for (const bit of this.unclaimedBits) {
      const name = written?.planes[bit] ?? null;
      if (name !== null && !this.#has(name))
        this.flags.push({ plane: this.#planeOf(name), bit, fixed: null, isCopy: true });
    }
    this.isSummary = written?.isSummary === true && this.unclaimedBits.includes(0);
  }

  get unclaimedBits(): number[] {
    return ALL_BITS.filter((bit) => !this.flags.some((flag) => flag.bit === bit));
  }

  /** Gives a bit that has no name a plane of its own. */
  claim(bit: number): void {
    let name = unnamedPlane(bit);
    while (this.#has(name) || this.#schema?.has(name)) name += '_';
    const meaning = this.#isBad(bit) ? 'which BADBITS selects' : 'which BADBITS does not select';
    this.flags.push({
      plane: new MaskPlane(name, `NDF quality bit ${bit}, ${meaning}.`),
      bit,
      fixed: null,
      isCopy: false,
    });
  }

  /** To write QUALITY and BADBITS again as they are. Planes that are not in `settled` or in QUALITY get the defaults. */
  choice(settled: readonly string[]): QualityChoice {
    const planes = ALL_BITS.map((bit) => this.flags.find((flag) => flag.bit === bit)?.plane.name ?? null);
    const bad = planes.flatMap((name, bit) => (name !== null && this.#isBad(bit) ? name : []));
    return { planes, bad, settled };
  }

  /** The mask of an NDF that has no other: bit k is plane k, and qualities that have no bit follow. */
  toSchema(): MaskSchema {
    for (const bit of this.unclaimedBits) this.claim(bit);
    const first = ALL_BITS.map((bit) => this.flags.find((flag) => flag.bit === bit)!);
    return new MaskSchema([...first, ...this.flags.filter((flag) => !first.includes(flag))].map(({ plane }) => plane));
  }

  /**
   * A mask array, as (y, x, element) on the NDF's box, with these flags laid over it. `added` are planes that it
   * did not have, whose bits may hold anything.
   */
  over(base: ArraySource, schema: MaskSchema, added: readonly string[] = [], watch?: QualityWatcher): LazyArray {
    const source = LazyArray.of(base);
    const moves = (test: (flag: Flag) => boolean): BitMove[] =>
      this.flags.filter(test).map((flag) => [flag.bit ?? 0, schema.position(flag.plane.name)]);
    const replaced = moves(({ isCopy, plane }) => isCopy || added.includes(plane.name));
    const copied = moves(({ fixed }) => fixed === null);
    const everywhere = moves(({ fixed }) => fixed === true);
    const blocks = { shape: source.blocks.shape.slice(0, 2), origin: source.blocks.origin.slice(0, 2) };
    return lazyMask(this.array.shape, schema, blocks, async (target, start) => {
      const shape = target.shape.slice(0, 2);
      await source.readInto(target, [...start, 0]);
      await withBand(this.array, { start, shape }, async (band) => {
        await watch?.(band, target);
        const ones = allOnes(shape);
        if (this.isSummary) await clearUnflagged(target, band, ones);
        if (replaced.length > 0) await maskBits.moveAsync(target, ones, replaced, 'clear');
        if (copied.length > 0) await maskBits.moveAsync(target, withElementAxis(band), copied, 'set');
        if (everywhere.length > 0) await maskBits.moveAsync(target, ones, everywhere, 'set');
      });
    });
  }

  #has(name: string): boolean {
    return this.flags.some(({ plane }) => plane.name === name);
  }

  #isBad(bit: number): boolean {
    return ((this.#badBits >> bit) & 1) === 1;
  }

  #planeOf(name: string): MaskPlane {
    return new MaskPlane(name, this.#schema?.descriptions.get(name));
  }
}

/** One row, repeated, so that the bit kernel still finds its pixels side by side. */
function allOnes([rows, columns]: Shape): NdArray {
  return new NdArray(new Uint8Array(columns!).fill(0xff), [columns!, 1]).broadcastTo([rows!, columns!, 1]);
}

/** Clears every plane where bit 0 of the quality is clear. */
function clearUnflagged(mask: NdArray, quality: NdArray, ones: NdArray): Promise<void> {
  return withScratch(quality.shape, 'uint8', async (unflagged) => {
    await elementwise.copyAsync(withElementAxis(unflagged), ones);
    await maskBits.moveAsync(withElementAxis(unflagged), withElementAxis(quality), [[0, 0]], 'clear');
    for (let element = 0; element < mask.shape[2]!; element++) {
      await arrayForms.fillWhereFlagged(mask.pick(null, null, element), unflagged, 1, NdArray.from(0, mask.dtype));
    }
  });
}
