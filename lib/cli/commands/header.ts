import type { Command } from 'commander';
import { OpaqueMetadata } from '../../archive/opaque-metadata.js';
import { FormatError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import type { HdsObject } from '../../formats/hds/structure.js';
import { readFitsExtension } from '../../formats/ndf/model/fits-extension.js';
import { NOTES_NAME, readExtensionHeaders } from '../../formats/ndf/notes.js';
import { chooseStructure, findLsst } from '../../formats/ndf/read/open-ndf.js';
import { type Contents, withContents } from '../../pipeline/contents.js';
import { addCommand, addSelection, parseInput, type SelectionFlags } from '../arguments.js';
import { addRemoteFlags, type RemoteFlags, remoteOptionsOf } from '../remote-flags.js';
import type { Terminal } from '../terminal.js';

interface Flags extends SelectionFlags, RemoteFlags {
  stored?: boolean;
  json?: boolean;
}

interface Section {
  /** Null in an NDF. */
  readonly hdu: number | null;
  readonly name: string;
  readonly version: number;
  readonly header: Header;
}

export function addHeader(program: Command, terminal: Terminal): void {
  const examples = ['in.fits', 'mosaic.fits --hdu SCI,2', 'in.sdf --json'];
  addRemoteFlags(
    addSelection(
      addCommand(program, 'header', 'print the FITS cards of every HDU, or those that an NDF keeps', examples),
    ),
  )
    .argument('<file>', 'a FITS file or an NDF', parseInput)
    .option('--stored', "for a compressed image, the cards of the table of tiles in place of the image's")
    .option('--json', 'print JSON')
    .action(async (input: string | URL, flags: Flags) => {
      const sections = await withContents(input, { ...remoteOptionsOf(flags), ...terminal.options }, async (file) => {
        if (file.format === 'json') throw new FormatError('WRONG_TYPE', 'it is a JSON file, which has no FITS cards');
        const found =
          file.format === 'fits' ? await fitsSections(file, flags) : ndfSections((await file.hds()).root, flags);
        if (found.length === 0) terminal.note(`${file.name} has no FITS cards`);
        return found;
      });
      const result = sections.map(({ header, ...place }) => ({
        ...place,
        cards: Array.from(header, ({ keyword, value, comment }) => ({ keyword, value, comment })),
      }));
      terminal.print(result, flags, () =>
        sections.length === 1 ? linesOf(sections[0]!) : sections.flatMap(titledLinesOf).slice(1),
      );
    });
}

async function fitsSections(file: Contents, { hdu, stored }: Flags): Promise<Section[]> {
  const { name, version } = typeof hdu === 'object' ? hdu : { name: hdu, version: undefined };
  const hdus = name === undefined ? await file.hdus() : [await file.fits().hdu(name, version)];
  return hdus.map((one) => ({
    hdu: one.index,
    name: one.name,
    version: one.version,
    header: stored ? one.storedHeader : one.header,
  }));
}

/** MORE.FITS, and then the cards that came with each array of a FITS file, such as those of its WCS. */
function ndfSections(root: HdsObject, { component }: Flags): Section[] {
  const structure = chooseStructure(root, component);
  const [cards, notes] = [structure.find('MORE.FITS'), findLsst(structure)?.findStructure(NOTES_NAME)];
  const kept = new OpaqueMetadata();
  if (notes) readExtensionHeaders(notes, kept);
  const main = cards ? [{ name: 'MORE.FITS', version: 1, header: readFitsExtension(cards) }] : [];
  return [...main, ...kept.extensionHeaders()].map((section) => ({ hdu: null, ...section }));
}

function linesOf({ header }: Section): string[] {
  return header.toRecords().map((record) => record.trimEnd());
}

function titledLinesOf(section: Section): string[] {
  const { hdu, name, version } = section;
  const title = [hdu !== null && `HDU ${hdu}`, version === 1 ? name : `${name},${version}`].filter(Boolean).join(' ');
  return ['', `# ${title}`, ...linesOf(section)];
}
