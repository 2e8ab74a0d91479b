import querystring from 'node:querystring';
import type { OpaqueMetadata } from '../../archive/opaque-metadata.js';
import type { ArraySource } from '../../core/lazy-array.js';
import { NdArray } from '../../core/ndarray.js';
import { HdsPrimitive } from '../hds/primitive.js';
import { HdsStructure, HdsStructureArray } from '../hds/structure.js';
import { logicalIn, numberIn, textIn } from './model/components.js';
import { buildFitsExtension, readFitsExtension } from './model/fits-extension.js';

// What Starplate records beside the tree, and lsst.images does not. Its presence also tells who wrote a file.

export const NOTES_NAME = 'STARPLATE';

export interface Notes {
  /** Starlink names the root of each new file after it, so another name shows that a program has made a copy. */
  readonly rootName: string | null;
  /** The writer chose to leave out a WCS, so its absence is no edit. */
  readonly omitsWcs: boolean;
  /** For each bit of QUALITY, the number of the mask plane that it was given; -1 for none. */
  readonly qualitySlots: readonly number[];
  /** By the source of an array: 1 where its bad value is a number, and does not mark an undefined pixel. */
  readonly genuine: ReadonlyMap<string, ArraySource>;
}

function listOf(type: string, cells: HdsStructure[]): HdsStructureArray {
  return new HdsStructureArray(type, [cells.length], cells);
}

export function buildNotes({ rootName, omitsWcs, qualitySlots, genuine }: Notes, opaque: OpaqueMetadata): HdsStructure {
  const notes = new HdsStructure(NOTES_NAME, { ROOT_NAME: HdsPrimitive.fromText(rootName ?? '') });
  if (omitsWcs) notes.set('OMITS_WCS', HdsPrimitive.of('_LOGICAL', true));
  if (qualitySlots.length > 0) notes.set('QUALITY_SLOTS', HdsPrimitive.of('_INTEGER', qualitySlots));
  const headers = Array.from(opaque.extensionHeaders(), ({ name, version, header }) => {
    return new HdsStructure('HEADER', {
      // Escaped, since lsst.images refuses a file with any text that is not ASCII.
      NAME: HdsPrimitive.fromText(querystring.escape(Buffer.from(name).toString())),
      VERSION: HdsPrimitive.of('_INTEGER', version),
      CARDS: buildFitsExtension(header),
    });
  });
  if (headers.length > 0) notes.set('HEADERS', listOf('HEADER', headers));
  const flags = Array.from(genuine, ([source, where]) => {
    return new HdsStructure('GENUINE', {
      SOURCE: HdsPrimitive.fromText(source),
      FLAGS: HdsPrimitive.fromArray(where, { level: 1 }),
    });
  });
  if (flags.length > 0) notes.set('GENUINE', listOf('GENUINE', flags));
  return notes;
}

export function readNotes(notes: HdsStructure): Notes {
  const genuine = new Map<string, ArraySource>();
  for (const cell of notes.findStructureArray('GENUINE')?.cells ?? []) {
    const [source, flags] = [textIn(cell, 'SOURCE'), cell.findPrimitive('FLAGS')];
    if (source && flags?.type === '_UBYTE' && flags.values) genuine.set(source, flags.values);
  }
  const slots = notes.findPrimitive('QUALITY_SLOTS');
  return {
    rootName: textIn(notes, 'ROOT_NAME'),
    omitsWcs: logicalIn(notes, 'OMITS_WCS') ?? false,
    qualitySlots: slots?.values instanceof NdArray ? slots.toNumbers().map(Number) : [],
    genuine,
  };
}

/** Gives `opaque` the cards that came from a FITS file's extensions. */
export function readExtensionHeaders(notes: HdsStructure, opaque: OpaqueMetadata): void {
  for (const cell of notes.findStructureArray('HEADERS')?.cells ?? []) {
    const cards = cell.component('CARDS');
    const name = querystring.unescape(textIn(cell, 'NAME') ?? '');
    if (cards) opaque.setExtensionHeader(name, numberIn(cell, 'VERSION') ?? 1, readFitsExtension(cards));
  }
}
