import type { OpenOptions, WriteOptions } from '../../archive/file-access.js';
import type { Scalar } from '../../core/dtype.js';
import { Header } from '../../core/header.js';
import type { ArraySource } from '../../core/lazy-array.js';
import type { Operation } from '../../core/operation.js';
import { sameShape } from '../../core/shape.js';
import { foreignCardsOf, toLegalCard } from '../../formats/fits/archive/foreign-cards.js';
import { isGridCard } from '../../formats/fits/archive/keywords.js';
import { merged } from '../../formats/fits/archive/ordinary-image.js';
import { selectImageHdu } from '../../formats/fits/archive/select-hdu.js';
import type { FitsColumn } from '../../formats/fits/columns.js';
import type { FitsFile } from '../../formats/fits/file.js';
import type { FitsHdu } from '../../formats/fits/hdu.js';
import { FitsWriter } from '../../formats/fits/writer.js';
import type { OutputFile } from '../../formats/io/output-file.js';
import { verifyIfAsked } from '../../formats/verification.js';

/** One image HDU: lazy pixels, and the cards that are about them and not about the file. */
export interface FitsPlane {
  readonly array: ArraySource;
  readonly blank: Scalar | null;
  readonly header: Header;
}

export interface FitsTable {
  readonly name: string;
  readonly version: number;
  readonly columns: readonly FitsColumn[];
  readonly header: Header;
}

/** A cube or a spectrum as FITS holds it. The names of the extensions are those of Starlink's CONVERT. */
export interface FitsCube {
  readonly data: FitsPlane;
  readonly variance: FitsPlane | null;
  readonly quality: FitsPlane | null;
  /** The tables that belong to its WCS. */
  readonly tables: readonly FitsTable[];
}

/** The table with the whole FrameSet, for a WCS that cards cannot say all of. */
export const FRAME_SET_TABLE = 'AST-WCS';

const VARIANCE_NAMES = ['VARIANCE', 'VAR', 'STAT'];

async function planeOf(hdu: FitsHdu, header = foreignCardsOf(hdu.header)): Promise<FitsPlane> {
  const { array, blank } = await hdu.image();
  return { array, blank, header };
}

/** The cube in the chosen HDU, or else in the first that has pixels, and the extensions that go with it. */
export async function openFitsCube(file: FitsFile, options: OpenOptions, operation: Operation): Promise<FitsCube> {
  await verifyIfAsked(file, options, operation);
  const hdu = await selectImageHdu(file, options.hdu);
  const [primary, ...extensions] = await file.hdus();
  const own = foreignCardsOf(hdu.header);
  const inherited = primary!.kind === 'empty' ? foreignCardsOf(primary!.header) : new Header();
  // Two WCSs are never mixed.
  const header = merged(own.has('CTYPE1') ? inherited.delete(isGridCard) : inherited, own);

  const later = extensions.filter(({ index }) => index! > hdu.index!);
  const companion = (names: readonly string[]): FitsHdu | undefined =>
    later.find(
      ({ kind, name, version, shape }) =>
        kind === 'image' &&
        names.includes(name.toUpperCase()) &&
        version === hdu.version &&
        sameShape(shape, hdu.shape),
    );
  const variance = companion(VARIANCE_NAMES);
  const quality = [companion(['QUALITY'])].find((candidate) => candidate?.dtype === 'uint8');
  const tableNames = [
    FRAME_SET_TABLE,
    ...[...header].flatMap(({ keyword, value }) => (/^PS\d+_0/.test(keyword) ? value : [])),
  ];
  const tableHdus = later.filter(({ kind, name }) => kind === 'table' && tableNames.includes(name));

  const used = [hdu, variance, quality, ...tableHdus];
  const unused = options.hdu === undefined ? extensions.filter((other) => !used.includes(other)) : [];
  if (unused.length > 0) {
    const list = unused.slice(0, 12).map(({ index, name }) => `${index} ${name}`.trim());
    operation.warn(
      'LEFT_OUT',
      `only HDU ${hdu.index} was converted, and ${unused.length} more were left out: ${list.join(', ')}`,
    );
  }
  const tables: FitsTable[] = [];
  for (const table of tableHdus) {
    tables.push({
      name: table.name,
      version: table.version,
      columns: await table.readTable(),
      header: foreignCardsOf(table.header),
    });
  }
  return {
    data: await planeOf(hdu, header),
    variance: variance ? await planeOf(variance) : null,
    quality: quality ? await planeOf(quality) : null,
    tables,
  };
}

/** Unless the options ask for compression, the data are the primary HDU, which is where most programs look. */
export async function writeFitsCube(
  { data, variance, quality, tables }: FitsCube,
  output: OutputFile,
  options: WriteOptions,
  operation: Operation,
): Promise<void> {
  const { compression = null } = options;
  const { imageCompression = compression, varianceCompression = compression, maskCompression = compression } = options;
  const planes = [
    { plane: data, name: null, compression: imageCompression },
    { plane: variance, name: 'VARIANCE', compression: varianceCompression },
    { plane: quality, name: 'QUALITY', compression: maskCompression },
  ];
  const cardsOf = (name: string | null, header: Header) =>
    [...Header.from(name === null ? {} : { EXTNAME: name }), ...header].map(toLegalCard);
  operation.expect(planes.reduce((sum, { plane }) => sum + (plane?.array.byteLength ?? 0), 0));
  const writer = new FitsWriter(output, operation, options);
  for (const { plane, name, compression: chosen } of planes) {
    if (plane)
      await writer.addImage(plane.array, {
        header: cardsOf(name, plane.header),
        blank: plane.blank,
        compression: chosen,
      });
  }
  for (const { name, version, columns, header } of tables) {
    await writer.addTable(columns, { header: cardsOf(name, header.copy().set('EXTVER', version)) });
  }
  await writer.finish();
}
