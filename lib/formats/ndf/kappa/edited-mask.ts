import type { Tree } from '../../../archive/tree.js';
import { type Band, withBand } from '../../../core/bands.js';
import { itemSize } from '../../../core/dtype.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import type { NdArray } from '../../../core/ndarray.js';
import type { Box } from '../../../geometry/box.js';
import { Mask } from '../../../image/mask.js';
import { MaskSchema } from '../../../image/mask-schema.js';
import { withElementAxis } from '../../../image/mask-storage.js';
import { lazyConstant } from '../../../image/pixel-grid.js';
import { type BitMove, maskBits } from '../../../native/mask-bits.js';
import type { QualityChoice } from '../kept-components.js';
import { SOURCE_PREFIX } from '../layout.js';
import { ALL_BITS } from '../quality-planes.js';
import { isWorthChecking } from '../read/decode.js';
import { BARE_PLANES } from '../read/foreign.js';
import type { NdfInputArchive } from '../read/input-archive.js';
import type { NdfImage } from '../read/ndf-image.js';
import { QualityFlags, type QualityWatcher, type WrittenQuality } from '../read/quality-flags.js';
import { paddedRegion, refit } from '../read/refit.js';
import { bandsToScan } from '../scan.js';
import { withKeys } from '../tree-nodes.js';
import { type BitCount, countBits, newBitsIn, surveyMask, unionOfBytes } from './bit-counts.js';
import { type PlaneNode, placeOf, type Shift } from './plane-nodes.js';

/** What lsst.images writes, whatever the planes mean. */
const ALL_BAD = 0xff;

/** A mask as it is now, as (y, x, element) on the NDF's box. */
interface CurrentMask {
  readonly schema: MaskSchema;
  readonly array: ArraySource;
}

/** The full mask that was written, and the QUALITY that Starlink programs may have changed since. */
export class EditedMask {
  readonly #image: NdfImage;
  readonly #archive: NdfInputArchive;
  readonly #plane: PlaneNode | null;
  /** Null if the tree has no mask. */
  readonly #schema: MaskSchema | null;
  /** Null if the tree has no mask, or its array has been erased. */
  readonly #full: ArraySource | null;
  readonly #quality: QualityFlags | null;
  readonly #counts = new Map<string, Promise<BitCount[]>>();

  private constructor(image: NdfImage, archive: NdfInputArchive, plane: PlaneNode | null, full: ArraySource | null) {
    const keys = plane && Mask.schema.parse(plane.node);
    this.#image = image;
    this.#archive = archive;
    this.#plane = plane;
    this.#schema = keys && new MaskSchema(keys.planes, keys.dtype);
    this.#full = full;
    this.#quality = image.ndf.quality && new QualityFlags(image, this.#writtenQuality());
  }

  static async open(image: NdfImage, archive: NdfInputArchive, plane: PlaneNode | null): Promise<EditedMask> {
    const isThere = plane && archive.findArray(plane.reference.source);
    const full = isThere ? await Mask.deserialize(plane.node, archive, { lazy: true }) : null;
    return new EditedMask(image, archive, plane, full?.source ?? null);
  }

  /**
   * How the bits of QUALITY that were copies of the mask compare with it, if its pixels have moved by `shift`. Bits
   * that every pixel has are left out, since they would match anywhere.
   */
  async evidenceFor(shift: Shift): Promise<BitCount[]> {
    const place = this.#place(shift);
    const { bbox } = this.#image;
    if (!this.#quality || !place?.overlaps(bbox)) return [];
    const copies = new Set(this.#writtenMoves().map(([, bit]) => bit));
    const { area } = place.intersection(bbox);
    return (await this.#count(shift)).filter(({ kept }, bit) => copies.has(bit) && kept < area);
  }

  /** The mask's node and how to write its QUALITY again. `shift` is null if the full mask no longer fits the pixels. */
  async settle(shift: Shift | null): Promise<{ nodeOn(bbox: Box): Tree; choice: QualityChoice | null }> {
    const { schema, array } = await this.#current(shift);
    const { ndf, bbox } = this.#image;
    const archive = this.#archive;
    const isDefault = !archive.origin.notes && this.#schema !== null && ndf.badBits === ALL_BAD;
    const inQuality = this.#quality?.flags.map(({ plane }) => plane.name) ?? [];
    const settled = archive.origin.notes ? schema.names : isDefault ? [] : inQuality;
    const source = this.#plane?.reference.source ?? `${SOURCE_PREFIX}/QUALITY/QUALITY/DATA`;
    const nodeOn = (box: Box): Tree => {
      const elements = refit(array, bbox, box, 0);
      const reference = { ...archive.substitute(source, elements.transpose(2, 0, 1)), shape: elements.shape };
      const keys = { data: [reference], yx0: box.start, start: undefined };
      if (schema === this.#schema) return withKeys(this.#plane!.node, keys);
      const planes = schema.planes.map((plane) => plane && { name: plane.name, description: plane.description });
      return withKeys(this.#plane?.node ?? Mask.schema.stamp({}), { ...keys, planes, dtype: schema.dtype });
    };
    return { nodeOn, choice: this.#quality?.choice(settled) ?? null };
  }

  async #current(shift: Shift | null): Promise<CurrentMask> {
    const { bbox } = this.#image;
    const quality = this.#quality;
    const place = shift && this.#place(shift);
    if (!this.#schema) return this.#overClear(quality?.toSchema() ?? new MaskSchema(BARE_PLANES));
    if (!place) return this.#overClear(await this.#withoutStalePlanes(this.#schema));
    const full = refit(this.#full!, place, bbox, 0);
    if (!quality) return { schema: this.#schema, array: full };

    const isChecked = isWorthChecking(this.#archive.origin, bbox.area) || this.#willAllBeRead();
    if (isChecked) await this.#claimNewBits(shift);
    const schema = this.#withNewPlanes(this.#schema, this.#schema.planes);
    const base = paddedRegion(full, [0, 0, 0], [...bbox.shape, schema.maskSize], 0);
    const added = schema.planes.slice(this.#schema.length).map((plane) => plane!.name);
    return { schema, array: quality.over(base, schema, added, isChecked ? undefined : this.#watchForNewBits()) };
  }

  #willAllBeRead(): boolean {
    const { origin, operation } = this.#archive;
    return origin.readsWhole && this.#image.bbox.area <= operation.limits.maxDecodedBytes;
  }

  #overClear(schema: MaskSchema): CurrentMask {
    const clear = lazyConstant([...this.#image.bbox.shape, schema.maskSize], schema.dtype, 0);
    return { schema, array: this.#quality?.over(clear, schema) ?? clear };
  }

  /** What is left when only QUALITY has followed the pixels. A plane that was empty is still right. */
  async #withoutStalePlanes(written: MaskSchema): Promise<MaskSchema> {
    const { operation } = this.#archive;
    await this.#claimNewBits(null);
    const isUsed = this.#full ? await surveyMask(this.#full, operation) : () => true;
    const isCopied = (name: string) => this.#quality?.flags.some(({ plane, isCopy }) => isCopy && plane.name === name);
    const stale = written.names.filter((name) => !isCopied(name) && isUsed(written.position(name)));
    if (stale.length > 0) {
      const reason = 'the NDF has been changed, and these mask planes may no longer match its pixels';
      operation.warn('STALE', `${reason}, so they were left out: ${stale.join(', ')}`);
    }
    return this.#withNewPlanes(
      written,
      written.planes.filter((plane) => !plane || !stale.includes(plane.name)),
    );
  }

  #withNewPlanes(written: MaskSchema, kept: MaskSchema['planes']): MaskSchema {
    const flagged = this.#quality?.flags.map(({ plane }) => plane) ?? [];
    const added = flagged.filter(({ name }) => !kept.some((plane) => plane?.name === name));
    const isSame = added.length === 0 && kept.length === written.length;
    return isSame ? written : new MaskSchema([...kept, ...added], written.dtype);
  }

  /** Gives a plane to each bit that has no name and says something that the full mask does not. */
  async #claimNewBits(shift: Shift | null): Promise<void> {
    const quality = this.#quality;
    if (!quality || quality.unclaimedBits.length === 0) return;
    const moves = shift ? this.#unclaimedMoves() : [];
    const full = moves.length > 0 ? refit(this.#full!, this.#place(shift!)!, this.#image.bbox, 0) : null;
    let bits = 0;
    for (const band of bandsToScan(quality.array, this.#archive.operation)) {
      bits |= await withBand(quality.array, band, async (found) =>
        full ? withElements(full, band, (mask) => newBitsIn(found, mask, moves)) : unionOfBytes(found),
      );
    }
    for (const bit of quality.unclaimedBits) if ((bits >> bit) & 1) quality.claim(bit);
  }

  /** For a part of a large file with no sign of change, whose planes were settled before any QUALITY was read. */
  #watchForNewBits(): QualityWatcher | undefined {
    const { unclaimedBits } = this.#quality!;
    if (unclaimedBits.length === 0) return undefined;
    const moves = this.#unclaimedMoves();
    return async (found, mask) => {
      const bits = await newBitsIn(found, mask, moves);
      if (!unclaimedBits.some((bit) => (bits >> bit) & 1)) return;
      const problem = 'its QUALITY has bits set that have no name, and they are not in the mask';
      this.#archive.operation.warn('LEFT_OUT', `${problem}. Read the whole image, or name them with SETQUAL.`);
    };
  }

  /** What lsst.images wrote in the bits of QUALITY that are no plane's. */
  #unclaimedMoves(): BitMove[] {
    const { unclaimedBits } = this.#quality!;
    return this.#writtenMoves().filter(([, bit]) => unclaimedBits.includes(bit));
  }

  #place(shift: Shift): Box | null {
    return this.#full && placeOf(this.#plane!, shift, this.#archive);
  }

  #count(shift: Shift): Promise<BitCount[]> {
    const key = String(shift);
    if (!this.#counts.has(key)) {
      this.#counts.set(key, countBits(this.#qualityAsWritten(shift), this.#quality!.array, this.#archive.operation));
    }
    return this.#counts.get(key)!;
  }

  #qualityAsWritten(shift: Shift): ArraySource {
    const { bbox } = this.#image;
    const [full, moves] = [refit(this.#full!, this.#place(shift)!, bbox, 0), this.#writtenMoves()];
    return new LazyArray(bbox.shape, 'uint8', (target, start) =>
      withElements(full, { start, shape: target.shape }, (mask) =>
        maskBits.moveAsync(withElementAxis(target), mask, moves, 'assign'),
      ),
    );
  }

  /** From the bits of the full mask to the bits of QUALITY that were copies of them. */
  #writtenMoves(): BitMove[] {
    const schema = this.#schema!;
    const everyBit = 8 * itemSize(schema.dtype) * schema.maskSize;
    const summary = this.#quality!.isSummary ? Array.from({ length: everyBit }, (_, bit): BitMove => [bit, 0]) : [];
    // lsst.images copies the whole byte, with the bits of any placeholders.
    const isWholeByte = !this.#archive.origin.notes && everyBit === ALL_BITS.length;
    const spare = isWholeByte ? this.#quality!.unclaimedBits.map((bit): BitMove => [bit, bit]) : [];
    const copies = this.#quality!.flags.filter(({ isCopy, fixed }) => isCopy && fixed === null);
    return [...summary, ...spare, ...copies.map(({ plane, bit }): BitMove => [schema.position(plane.name), bit!])];
  }

  #writtenQuality(): WrittenQuality | undefined {
    const schema = this.#schema;
    if (!schema) return undefined;
    const { notes } = this.#archive.origin;
    const hadQuality = schema.dtype === 'uint8';
    const slots = notes?.qualitySlots ?? (hadQuality && schema.maskSize === 1 ? ALL_BITS : []);
    const planes = slots.map((slot) => schema.planes[slot]?.name ?? null);
    return { schema, planes, isSummary: !notes && hadQuality && schema.maskSize > 1 };
  }
}

/** Lends the (y, x, element) mask of a band of pixels. */
function withElements<T>(mask: ArraySource, { start, shape }: Band, use: (band: NdArray) => Promise<T>): Promise<T> {
  return withBand(mask, { start: [...start, 0], shape: [...shape, mask.shape[2]!] }, use);
}
