import type { ArrayEntry } from '../../../archive/document-archive.js';
import type { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import type { PlaneDescription } from '../../../archive/plane.js';
import { Card } from '../../../core/card.js';
import { Header } from '../../../core/header.js';
import type { Operation } from '../../../core/operation.js';
import type { Unit } from '../../../core/unit.js';
import { foreignCardsOf, isArrayCard, toLegalCard, unitCard } from './foreign-cards.js';
import type { HduName } from './hdu-names.js';
import { isFileCard, isGridCard, isMaskPlaneCard, isWcsContextCard } from './keywords.js';
import { PlaneWcs } from './plane-wcs.js';

/** The version of the file's layout that we write, and the highest that we read. */
export const FORMAT_VERSION = 1;

type Described = Pick<ArrayEntry, 'path' | 'plane' | 'updateHeader'>;

/** Makes the descriptive cards of each HDU of one archive: the generated ones, then those kept from an earlier file. */
export class ArchiveHeaders {
  readonly #opaque: OpaqueMetadata;
  readonly #wcs: PlaneWcs;
  readonly #date = Card.of('DATE', timestamp(), 'when this file was written (UTC)');
  #imageUnit: Unit | null | undefined;

  constructor(opaque: OpaqueMetadata, operation: Operation) {
    this.#opaque = opaque;
    this.#wcs = new PlaneWcs(operation);
  }

  /** Call after every array has been added. */
  forPrimary(addresses: Header, schemaUrl: string): Header {
    const unit = this.#imageUnit;
    // The primary has no pixels for a WCS to describe. Cards that still hold have gone to the planes.
    const kept = foreignCardsOf(this.#opaque.primaryHeader).filter((card) =>
      card.keyword === 'BUNIT' ? !unit || unit.equals(String(card.value)) : !isArrayCard(card),
    );
    return new Header([
      Card.of('FMTVER', FORMAT_VERSION, 'version of the lsst.images FITS layout'),
      ...addresses,
      ...[...kept].map(toLegalCard),
      this.#date,
      Card.of('DATAMODL', schemaUrl),
    ]);
  }

  /** For the JSON and INDEX HDUs. */
  forOwn(name: HduName): Header {
    return nameCards(name).append([this.#date]);
  }

  /** For an array or a table. */
  forEntry(name: HduName, { path, plane, updateHeader }: Described): Header {
    const opaque = this.#opaque;
    const kept = opaque.extensionHeader(path, name.version) ?? opaque.extensionHeader(name.name, name.version);
    const header = plane ? this.#planeCards(plane, kept) : new Header();
    updateHeader?.(header);
    const isStale = (card: Card): boolean => {
      if (card.isCommentary) return false;
      if (header.has(card.keyword)) return true;
      if (!plane || card.keyword === 'BUNIT') return false;
      return isArrayCard(card) || isMaskPlaneCard(card) || isCopiedContext(card, kept!);
    };
    const cards = [...header, ...(kept?.filter((card) => !isStale(card)) ?? [])];
    return nameCards(name).append([...cards.filter((card) => !isFileCard(card)).map(toLegalCard), this.#date]);
  }

  #planeCards(plane: PlaneDescription, kept: Header | undefined): Header {
    const { primaryHeader } = this.#opaque;
    const own = kept ? [kept, primaryHeader] : [primaryHeader];
    const header = new Header(plane.unit ? [unitCard(plane.unit, own)] : []);
    if (!plane.mask && this.#imageUnit === undefined) this.#imageUnit = plane.unit;
    // A mask or a variance that was added later shares the WCS of the image.
    const sources = [kept, this.#opaque.extensionHeader('image'), primaryHeader];
    const withGrid = sources.find((source) => source && [...source].some(isGridCard));
    return header.append(this.#wcs.cardsFor(plane, withGrid ?? primaryHeader));
  }
}

function nameCards({ name, version }: HduName): Header {
  return Header.from(version > 1 ? { EXTNAME: name, EXTVER: version } : { EXTNAME: name });
}

/** Whether a card such as EQUINOX came with a WCS, and so stands or falls with it. */
function isCopiedContext(card: Card, kept: Header): boolean {
  return isWcsContextCard(card) && kept.has('CTYPE1');
}

/** Now, unless SOURCE_DATE_EPOCH asks for files that are the same on every run. */
function timestamp(): string {
  const fixed = process.env.SOURCE_DATE_EPOCH ?? '';
  return new Date(/^\d{1,11}$/.test(fixed) ? Number(fixed) * 1000 : Date.now()).toISOString().slice(0, -1);
}
