import { typeOfUrl } from '../../../archive/registry.js';
import { isTree, type Tree } from '../../../archive/tree.js';
import { STAMP_KEYS, schemaNameOf } from '../../../archive/tree-schema.js';
import { isFloat } from '../../../core/dtype.js';
import { StarplateError } from '../../../core/errors.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import type { Box } from '../../../geometry/box.js';
import { GeneralizedImage } from '../../../image/generalized-image.js';
import { Image } from '../../../image/image.js';
import { MaskedImage } from '../../../image/masked-image.js';
import { lazyConstant } from '../../../image/pixel-grid.js';
import { elementwise } from '../../../native/elementwise.js';
import type { StoredTree } from '../../container.js';
import type { HdsStructure } from '../../hds/structure.js';
import { KeptComponents } from '../kept-components.js';
import { Ndf } from '../model/ndf.js';
import type { NdfInputArchive } from '../read/input-archive.js';
import { NdfImage, type Pixels } from '../read/ndf-image.js';
import { refit } from '../read/refit.js';
import { replaceNodes, withKeys } from '../tree-nodes.js';
import { EditedMask } from './edited-mask.js';
import { type Edits, findEdits, projectionNodeOf, settleKeptCards } from './edits.js';
import { DATA_SOURCE, type MainPlanes, mainPlanesOf, refersTo, VARIANCE_SOURCE } from './main-planes.js';
import { withMovedGeometry, withMovedOutlines, withStatedUnits } from './moved-nodes.js';
import { isNoShift, type PlaneNode, placeOf, planesIn, unitTextOf, withContent } from './plane-nodes.js';

/** The keys of any image that say nothing of where its pixels are, or that are brought up to date. */
const COMMON_KEYS = ['metadata', 'butler_info', 'obs_info', 'sky_projection', 'projection'];
/** The types that are no more than an NDF and its mask. */
const PLAIN_TYPES = ['image', 'mask', 'masked_image'];
/** The types in which every position is a box, a polygon, a spline or a plane. A detector's are its hardware's. */
const MOVABLE_TYPES = ['cell_coadd'];

type Stored = StoredTree & { readonly archive: NdfInputArchive; readonly url: string };
type SettledMask = Awaited<ReturnType<EditedMask['settle']>>;

/** The tree of an object whose image is an NDF's data. */
export class EditedTree {
  readonly #stored: Stored;
  readonly #image: NdfImage;
  readonly #planes: MainPlanes;
  readonly #edits: Edits;
  readonly #mask: SettledMask;

  private constructor(stored: Stored, image: NdfImage, planes: MainPlanes, edits: Edits, mask: SettledMask) {
    this.#stored = stored;
    this.#image = image;
    this.#planes = planes;
    this.#edits = edits;
    this.#mask = mask;
  }

  static async open(stored: Stored, data: PlaneNode, lsst: HdsStructure): Promise<EditedTree> {
    const { tree, archive } = stored;
    const image = new NdfImage(new Ndf(archive.root), archive.operation);
    const planes = mainPlanesOf(tree, data);
    const editedMask = await EditedMask.open(image, archive, planes.mask);
    const edits = await findEdits(image, tree, data, archive, (shift) => editedMask.evidenceFor(shift));
    const mask = await editedMask.settle(edits.shift);
    const opaque = archive.getOpaqueMetadata();
    const isWcsInCards = settleKeptCards(image, data, edits, opaque);
    opaque.parts.push(new KeptComponents(image, { lsst, quality: mask.choice, isWcsInCards }));
    return new EditedTree(stored, image, planes, edits, mask);
  }

  /** The tree of the same type if all of it can be brought up to date, and else that of its main planes alone. */
  async settle(): Promise<StoredTree> {
    const { url } = this.#stored;
    const { bbox } = this.#image;
    const { data } = this.#planes;
    const { shift, isSameBox, isSameWcs, isSameUnit } = this.#edits;
    const type = schemaNameOf(url) ?? '';
    if (this.#hasGainedPlanes()) return this.#plain();
    if (PLAIN_TYPES.includes(type) || (shift && isSameBox && isSameWcs && isSameUnit)) return this.#whole(bbox);
    if (!shift || !(isNoShift(shift) || MOVABLE_TYPES.includes(type))) return this.#plain();

    // Given its old box and asked for the new one, a type cuts its other parts by its own rules.
    const written = data.bbox.shiftedBy(shift);
    for (const box of written.contains(bbox) && !written.equals(bbox) ? [written, bbox] : [bbox]) {
      const whole = await this.#whole(box);
      if (await this.#isReadable(whole)) return whole;
    }
    return this.#plain();
  }

  /** Whether the NDF has a variance or a quality that the tree knows nothing of. */
  #hasGainedPlanes(): boolean {
    const { tree } = this.#stored;
    const { ndf } = this.#image;
    const { data, variance } = this.#planes;
    if (data.isMask) return false;
    const hasNewVariance = ndf.variance !== null && !variance && !refersTo(tree, VARIANCE_SOURCE);
    return hasNewVariance || (ndf.quality !== null && !planesIn(tree).some(({ isMask }) => isMask));
  }

  async #isReadable({ tree, archive, bbox }: StoredTree): Promise<boolean> {
    const type = typeOfUrl(this.#stored.url);
    try {
      const object = await type.deserialize(tree, archive, { bbox, lazy: true });
      return !bbox || (object instanceof GeneralizedImage && object.bbox.equals(bbox));
    } catch (error) {
      if (!(error instanceof StarplateError) || ['ABORTED', 'LIMIT', 'IO'].includes(error.code)) throw error;
      return false;
    }
  }

  /** The whole tree, with its planes on `box`, which holds the NDF's. */
  async #whole(box: Box): Promise<StoredTree> {
    const { data, mask, variance } = this.#planes;
    const { bbox } = this.#image;
    const source = PLAIN_TYPES.includes(schemaNameOf(this.#stored.url) ?? '')
      ? this.#stored.tree
      : await this.#withOtherParts();
    const updated = new Map<unknown, Tree>();
    if (!data.isMask) updated.set(data.node, await this.#dataNode(box));
    if (mask) updated.set(mask.node, this.#mask.nodeOn(box));
    if (variance) updated.set(variance.node, await this.#varianceNode(box));
    for (const plane of planesIn(source)) {
      if (updated.has(plane.node) || plane.isMask || !plane.bbox.equals(data.bbox)) continue;
      const node = await this.#otherPlaneNode(plane, box);
      if (!node) return this.#plain();
      updated.set(plane.node, node);
    }
    const tree = replaceNodes(source, (node) => {
      const plane = updated.get(node);
      return plane && projectionNodeOf(plane) ? this.#edits.withProjection(plane) : plane;
    });
    return { ...this.#stored, tree: this.#edits.withProjection(tree), bbox: box.equals(bbox) ? undefined : bbox };
  }

  /** The tree with what is not a plane moved, and without what was tied to a unit that has gone. */
  async #withOtherParts(): Promise<Tree> {
    const { archive } = this.#stored;
    const { shift, isSameUnit } = this.#edits;
    let { tree } = this.#stored;
    if (shift && !isNoShift(shift)) {
      const others = Object.entries(tree).filter(([key]) => !COMMON_KEYS.includes(key));
      tree = withKeys(tree, Object.fromEntries(others.map(([key, value]) => [key, withMovedGeometry(value, shift)])));
      tree = withKeys(tree, { provenance: await withMovedOutlines(tree.provenance, shift, archive) });
    }
    if (isSameUnit) return tree;
    if (this.#unitFactor() !== null) {
      return withKeys(tree, { backgrounds: await withStatedUnits(tree.backgrounds, this.#planes.data.unit!, archive) });
    }
    const { noise_realizations: noise, backgrounds, photometric_scaling: scaling } = tree;
    const emptied = {
      ...(hasContent(noise) && { noise_realizations: [] }),
      ...(hasContent(scaling) && { photometric_scaling: null }),
      ...(isTree(backgrounds) &&
        hasContent(backgrounds) && {
          backgrounds: withKeys(backgrounds, { fields: {}, descriptions: {}, subtracted: null }),
        }),
    };
    this.#warnOfStale(Object.keys(emptied), 'its unit has been changed to another kind');
    return withKeys(tree, emptied);
  }

  /** An Image or a MaskedImage. */
  async #plain(): Promise<StoredTree> {
    const { tree, archive } = this.#stored;
    const { ndf, bbox } = this.#image;
    const { data, mask, variance } = this.#planes;
    const isOwn = (key: string): boolean => COMMON_KEYS.includes(key) || STAMP_KEYS.includes(key);
    const isMain = (value: unknown): boolean => [data, mask, variance].some((plane) => plane?.node === value);
    const others = data.node === tree ? [] : Object.keys(tree).filter((key) => !isOwn(key) && !isMain(tree[key]));
    const lost = others.filter((key) => hasContent(tree[key]));
    this.#warnOfStale(lost, `the NDF has been changed, so this is no longer a ${schemaNameOf(this.#stored.url)}`);

    const common = Object.fromEntries(COMMON_KEYS.map((key) => [key, tree[key] ?? data.node[key]]));
    const image = withKeys(await this.#dataNode(bbox), Object.fromEntries(COMMON_KEYS.map((key) => [key, undefined])));
    if (!(mask || variance || ndf.variance || ndf.quality)) {
      return { tree: this.#edits.withProjection(withKeys(image, common)), url: Image.schema.url, archive };
    }
    const planes = MaskedImage.schema.stamp({
      image,
      mask: this.#mask.nodeOn(bbox),
      variance: await this.#varianceNode(bbox),
    });
    return { tree: this.#edits.withProjection(withKeys(planes, common)), url: MaskedImage.schema.url, archive };
  }

  async #dataNode(box: Box): Promise<Tree> {
    const { node, reference, blank } = this.#planes.data;
    const pixels = await this.#stored.archive.openPixels(reference, blank);
    return this.#nodeOn(box, node, DATA_SOURCE, pixels, this.#edits.unit);
  }

  async #varianceNode(box: Box): Promise<Tree> {
    const { archive } = this.#stored;
    const { ndf, bbox } = this.#image;
    const plane = this.#planes.variance;
    const node = plane?.node ?? Image.schema.stamp({});
    // With no unit, it takes the square of the image's.
    const unit = plane && this.#edits.isSameUnit ? unitTextOf(plane) : null;
    const wasMain = plane?.reference.source === VARIANCE_SOURCE;
    if (ndf.variance) {
      const { shape, dtype } = ndf.variance;
      const reference = wasMain ? plane.reference : { source: VARIANCE_SOURCE, shape, datatype: dtype };
      const pixels = await archive.openPixels(reference, wasMain ? plane.blank : null);
      return this.#nodeOn(box, node, VARIANCE_SOURCE, pixels, unit);
    }
    if (wasMain) archive.operation.warn('STALE', 'the NDF no longer has a variance, so the image has the default of 1');
    const ones = {
      array: lazyConstant(bbox.shape, wasMain ? 'float32' : (plane?.reference.datatype ?? 'float32'), 1),
      blank: null,
    };
    return this.#nodeOn(box, node, plane?.reference.source ?? VARIANCE_SOURCE, ones, unit);
  }

  #nodeOn(box: Box, node: Tree, source: string, pixels: Pixels, unit: string | null): Tree {
    const array = refit(this.#image.flatten(pixels.array), this.#image.bbox, box, 0);
    return withContent(node, { source, array, blank: pixels.blank, bbox: box, unit }, this.#stored.archive);
  }

  /** A plane in the extension, such as a noise realization, on `box`. Null if it cannot be put there. */
  async #otherPlaneNode(plane: PlaneNode, box: Box): Promise<Tree | null> {
    const { archive } = this.#stored;
    const { node, reference } = plane;
    const place = this.#edits.shift && placeOf(plane, this.#edits.shift, archive);
    if (!place) return null;
    let { array, blank } = await archive.openPixels(reference, plane.blank);
    const padding = isFloat(array.dtype) ? Number.NaN : blank;
    if (array.dimension !== 2 || (padding === null && !place.contains(this.#image.bbox))) return null;
    const factor = isFloat(array.dtype) && plane.unit?.equals(this.#planes.data.unit) ? this.#unitFactor() : null;
    if (factor !== null) array = scaled(array, factor);
    const unit = factor === null ? unitTextOf(plane) : this.#edits.unit;
    const content = { source: reference.source, array: refit(array, place, box, padding ?? 0), blank, bbox: box, unit };
    return withContent(node, content, archive);
  }

  /** From the unit that was written to the one that the NDF has now, if they differ and are of one kind. */
  #unitFactor(): number | null {
    const [before, after] = [this.#planes.data.unit, this.#image.unit];
    return !this.#edits.isSameUnit && after && before?.isConvertibleTo(after) ? before.factorTo(after) : null;
  }

  #warnOfStale(keys: readonly string[], reason: string): void {
    if (keys.length === 0) return;
    this.#stored.archive.operation.warn('STALE', `${reason}. These were left out: ${keys.join(', ')}`);
  }
}

function hasContent(value: unknown): boolean {
  if (typeof value !== 'object') return value !== undefined;
  return value !== null && Object.entries(value).some(([key, child]) => !STAMP_KEYS.includes(key) && hasContent(child));
}

function scaled(array: ArraySource, factor: number): LazyArray {
  const source = LazyArray.of(array);
  return new LazyArray(
    source.shape,
    source.dtype,
    async (target, start) => {
      await source.readInto(target, start);
      await elementwise.scaleAsync(target, target, factor, 0);
    },
    source.blocks,
  );
}
