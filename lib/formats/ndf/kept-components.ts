import type { OpaquePart } from '../../archive/opaque-metadata.js';
import type { Operation } from '../../core/operation.js';
import { sameShape } from '../../core/shape.js';
import type { Box } from '../../geometry/box.js';
import type { AstFrameSet } from '../../wcs/ast/objects.js';
import type { Projection } from '../../wcs/projection.js';
import { loadObject } from '../hds/hds-file.js';
import { HdsPrimitive } from '../hds/primitive.js';
import { type HdsStructure, HdsStructureArray, walkHds } from '../hds/structure.js';
import { cutAxes } from './model/axes.js';
import { ndfsBelow } from './model/locate.js';
import { Ndf } from './model/ndf.js';
import { writeQualityNames } from './model/quality-names.js';
import type { QualityPlanes } from './quality-planes.js';
import type { NdfImage } from './read/ndf-image.js';
import type { ImageWcs } from './wcs/projection.js';

/** How the file that was read used QUALITY. */
export interface QualityChoice {
  readonly planes: QualityPlanes;
  /** The planes that BADBITS selected. */
  readonly bad: readonly string[];
  /** The planes for which these two lists were a choice. Any others get the defaults. */
  readonly settled: readonly string[];
}

interface Facts {
  /** Where in the file the NDF is written: empty for the root, or as in `/RED`. */
  readonly path?: string;
  /** The structure that holds the tree, which is written anew. */
  readonly lsst?: HdsStructure;
  readonly quality?: QualityChoice | null;
  /** Whether header cards that are kept too say all that its WCS does. */
  readonly isWcsInCards?: boolean;
}

const MODELLED = ['DATA_ARRAY', 'VARIANCE', 'QUALITY', 'UNITS', 'WCS'];
const WORDS: Readonly<Record<string, string>> = {
  TITLE: 'the title',
  LABEL: 'the label',
  AXIS: 'the axes',
  HISTORY: 'the history',
};

/** What an NDF had that an image has no place for, to be put back when the image is written as an NDF. */
export class KeptComponents implements OpaquePart {
  readonly format = 'ndf';
  readonly contents: readonly string[];
  readonly path: string;
  readonly quality: QualityChoice | null;
  readonly lacksVariance: boolean;
  readonly #bbox: Box;
  /** The NDF's own bounds, with any axes of length 1, and which of them are y and x. */
  readonly #grid: Pick<NdfImage, 'axes'> & Pick<Ndf, 'shape' | 'origin'>;
  readonly #wcs: ImageWcs | null;
  #components: HdsStructure;
  #loading: Promise<void> | null = null;

  constructor(
    { ndf, bbox, axes, wcs }: NdfImage,
    { path = '', lsst, quality = null, isWcsInCards = false }: Facts = {},
  ) {
    this.path = path;
    this.quality = quality;
    this.lacksVariance = ndf.variance === null;
    this.#bbox = bbox;
    this.#grid = { axes, shape: ndf.shape, origin: ndf.origin };
    this.#wcs = wcs;
    this.#components = withoutModelled(ndf.structure, lsst, path === '');
    this.contents = [
      ...inWords(this.#components),
      ...(wcs && !isWcsInCards ? wcs.ownFrames : []),
      ...(!lsst && ndf.badBits !== 0 ? ['the bad-bits mask'] : []),
    ];
  }

  load(operation: Operation): Promise<void> {
    this.#loading ??= loadObject(this.#components, operation).then(
      (components) => {
        this.#components = components;
      },
      (error) => {
        this.#loading = null;
        throw error;
      },
    );
    return this.#loading;
  }

  /** The NDF's own frames for an array that covers `bbox`, unless the image has been given another projection. */
  framesFor(bbox: Box, projection: Projection | null, operation: Operation): AstFrameSet | null {
    const wcs = this.#wcs;
    if (!wcs) return null;
    const stillHolds = projection ? wcs.describes(projection, bbox) : !wcs.projection && this.#bbox.contains(bbox);
    if (stillHolds) return wcs.framesFor(bbox);
    warnOfStale(wcs.ownFrames, operation);
    return null;
  }

  /**
   * Adds the components to an NDF that covers `bbox`, cut to match if that is a part of the one that was read. It is
   * null if the pixels have been renumbered.
   */
  restore(target: HdsStructure, bbox: Box | null, operation: Operation): void {
    const components = this.#components.copy();
    const part = bbox && this.#bbox.contains(bbox) ? bbox : null;
    const axes = components.component('AXIS');
    if (axes instanceof HdsStructureArray && part) {
      components.set('AXIS', this.#cutAxes(axes, part, operation));
    } else if (components.delete('AXIS')) {
      warnOfStale([WORDS.AXIS!], operation);
    }
    if (!this.#bbox.equals(part)) this.#fitNestedNdfs(components, part, operation);
    warnOfUnusualText(components, operation);
    for (const [name, component] of components) {
      if (name !== 'MORE') target.set(name, component);
    }
    for (const [name, extension] of components.findStructure('MORE') ?? []) {
      const more = target.ensureStructure('MORE', 'EXT');
      if (more.has(name)) warnOfStale([`the earlier extension ${name}`], operation);
      else more.set(name, extension);
    }
  }

  /** The start and shape of `bbox` along all the NDF's axes. */
  #regionOf(bbox: Box): [start: number[], shape: number[]] {
    const { axes, shape } = this.#grid;
    const offset = bbox.offsetWithin(this.#bbox);
    return [
      shape.map((_, axis) => offset[axes.indexOf(axis)] ?? 0),
      shape.map((_, axis) => bbox.shape[axes.indexOf(axis)] ?? 1),
    ];
  }

  #cutAxes(axes: HdsStructureArray, bbox: Box, operation: Operation): HdsStructureArray {
    const { shape, axes: kept } = this.#grid;
    if (!bbox.equals(this.#bbox)) cutAxes(axes, shape, ...this.#regionOf(bbox));
    if (shape.length > kept.length) warnOfStale(['the coordinates of the axes that had one pixel'], operation);
    const cells = axes.cells.filter((_, position) => kept.includes(shape.length - 1 - position));
    return new HdsStructureArray(axes.type, [kept.length], cells);
  }

  /** An NDF with its parent's bounds, such as an exposure map, belongs to the same pixels. */
  #fitNestedNdfs(components: HdsStructure, part: Box | null, operation: Operation): void {
    const { shape, origin } = this.#grid;
    // Children first, since cutting a parent copies them.
    for (const [path, structure] of [...ndfsBelow(components)].reverse()) {
      const nested = new Ndf(structure);
      if (!sameShape(nested.shape, shape) || !sameShape(nested.origin, origin)) continue;
      if (part) {
        const [start, lengths] = this.#regionOf(part);
        const first = origin.map((index, axis) => index + start[axis]!);
        for (const [name, component] of nested.section(first, lengths).structure) structure.set(name, component);
      } else {
        const steps = path.split('.');
        const name = steps.pop()!;
        if (components.findStructure(steps.join('.'))?.delete(name)) warnOfStale([`the NDF ${path}`], operation);
      }
    }
  }
}

function inWords(components: HdsStructure): string[] {
  const others = components.names.filter((name) => name !== 'MORE');
  return [
    ...others.map((name) => WORDS[name] ?? `the component ${name}`),
    ...(components.findStructure('MORE')?.names ?? []).map((name) => `the extension ${name}`),
  ];
}

/** In words, the components that are not arrays, units, WCS, quality names, FITS cards or one of `others`. */
export function namesOfUnmodelled({ structure }: Ndf, others: readonly string[]): string[] {
  const components = withoutModelled(structure, undefined, true);
  for (const name of others) components.delete(name);
  return inWords(components);
}

function withoutModelled(ndf: HdsStructure, lsst: HdsStructure | undefined, hasOurCards: boolean): HdsStructure {
  const lsstPath = [...walkHds(ndf)].find(([, object]) => object === lsst)?.[0].split('.');
  const components = ndf.copy();
  if (lsstPath) components.findStructure(lsstPath.slice(0, -1).join('.'))?.delete(lsstPath.at(-1)!);
  for (const name of MODELLED) components.delete(name);
  writeQualityNames(components, []);
  if (hasOurCards) components.findStructure('MORE')?.delete('FITS');
  return components;
}

function warnOfStale(what: readonly string[], operation: Operation): void {
  if (what.length === 0) return;
  operation.warn('LEFT_OUT', `these no longer fit the image, so they were left out: ${what.join(', ')}`);
}

function warnOfUnusualText(components: HdsStructure, operation: Operation): void {
  const isUnusual = (text: HdsPrimitive): boolean =>
    text.shape.length > 1 || (text.isDefined && text.toStrings().some((line) => /[^\0-\x7f]/.test(line)));
  const paths = [...walkHds(components)].flatMap(([path, object]) =>
    object instanceof HdsPrimitive && object.isText && isUnusual(object) ? path : [],
  );
  if (paths.length === 0) return;
  const reason = 'is not ASCII, or has more than one axis. It was kept, but lsst.images will refuse the file';
  operation.warn('NOT_PORTABLE', `the text in ${paths.slice(0, 5).join(', ')} ${reason}`);
}

export function keptComponentsOf(parts: readonly OpaquePart[], path: string): KeptComponents | null {
  return parts.find((part): part is KeptComponents => part instanceof KeptComponents && part.path === path) ?? null;
}
