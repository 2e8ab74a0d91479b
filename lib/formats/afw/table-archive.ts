import { FormatError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { checkLimit, type Limits } from '../../core/limits.js';
import type { FitsColumn } from '../fits/columns.js';
import type { FitsFile } from '../fits/file.js';
import { asBuffer } from '../fits/hdu-layout.js';
import { SkyWcs } from './sky-wcs.js';

// After its pixels an Exposure has an index table, and then catalogues whose rows hold its other parts.

const OLD_ID_KEYWORD =
  /^(FILTER|DETECTOR|VALID_POLYGON|SKYWCS|WCS|PSF|SUMMARYSTATS|AP_CORR_MAP|PHOTOCALIB|COADD_INPUTS|TRANSMISSION_CURVE)_ID$/;

/** The parts that a primary header says the archive holds, such as PSF, each with its id. */
export function archivedParts(primary: Header): Map<string, number> {
  const parts = new Map<string, number>();
  for (const { keyword, value } of primary.has('AR_HDU') ? primary : []) {
    const name = /^ARCHIVE_ID_(.+)$/.exec(keyword)?.[1] ?? OLD_ID_KEYWORD.exec(keyword)?.[1];
    if (name !== undefined && typeof value === 'number' && value > 0) parts.set(name, value);
  }
  return parts;
}

/** Removes the cards that point into the archive. */
export function stripArchiveCards(primary: Header): Header {
  const isTwin = (keyword: string): boolean =>
    keyword.endsWith('_ID') && primary.has(`ARCHIVE_ID_${keyword.slice(0, -3)}`);
  return primary.filter(
    ({ keyword }) => !(/^(AR_HDU$|ARCHIVE_ID_)/.test(keyword) || OLD_ID_KEYWORD.test(keyword) || isTwin(keyword)),
  );
}

/** The exact WCS of an Exposure. Null if it has none, or one of the old kind that the image's header also gives. */
export async function readSkyWcs(file: FitsFile, primary: Header, limits: Limits): Promise<SkyWcs | null> {
  const parts = archivedParts(primary);
  const id = parts.get('SKYWCS') ?? parts.get('WCS');
  if (id === undefined) return null;
  // It counts from 1.
  const indexHdu = (primary.getNumber('AR_HDU') ?? 0) - 1;
  const index = await readCatalogue(file, indexHdu);
  const row = integersOf(index, 'id').indexOf(id);
  const names = index.find(({ name }) => name === 'name');
  if (row < 0 || !names || !('strings' in names)) throw damaged(`its index has no object ${id}`);
  if (names.strings[row] !== 'SkyWcs') return null;

  const catalogue = await readCatalogue(file, indexHdu + integersOf(index, 'cat.archive')[row]!);
  const [exact, approximation] = ['wcs', 'approx'].map((name) => {
    const column = catalogue.find((candidate) => candidate.name === name);
    const cell = column && 'cells' in column ? column.cells[integersOf(index, 'row0')[row]!] : undefined;
    if (cell?.dtype !== 'uint8' || cell.size === 0) return null;
    checkLimit(limits, 'maxAstTextBytes', cell.size, 'the length of the SkyWcs text');
    return SkyWcs.readString(asBuffer(cell.toTypedArray() as Uint8Array).toString('latin1'), { limits });
  });
  if (!exact) throw damaged('the SkyWcs has no text');
  return exact.copyWithFitsApproximation(approximation ?? null);
}

async function readCatalogue(file: FitsFile, index: number): Promise<FitsColumn[]> {
  const hdu = Number.isInteger(index) && index > 0 ? await file.find(index) : null;
  if (hdu?.kind !== 'table') throw damaged(`HDU ${index} is not a table`);
  return hdu.readTable();
}

function integersOf(columns: readonly FitsColumn[], name: string): Int32Array {
  const column = columns.find((candidate) => candidate.name === name);
  if (column && 'array' in column && column.array.dtype === 'int32') return column.array.toTypedArray() as Int32Array;
  throw damaged(`its index has no column ${name}`);
}

function damaged(detail: string): FormatError {
  return new FormatError('CORRUPT', `the table archive is damaged: ${detail}`);
}
