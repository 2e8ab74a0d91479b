import { FormatError } from '../core/errors.js';
import { selectImageHdu } from '../formats/fits/archive/select-hdu.js';
import type { FitsFile } from '../formats/fits/file.js';

const MAX_LISTED_HDUS = 12;

/** In words for a warning, what an ordinary FITS file holds besides its first image. Null if there is nothing. */
export async function describeOtherHdus(file: FitsFile): Promise<string | null> {
  const { kind, header } = await file.hdu(0);
  const isArchive = kind === 'empty' && (header.has('JSONADDR') || header.has('DATAMODL'));
  if (isArchive) return null;
  const chosen = await selectImageHdu(file);
  const others: string[] = [];
  try {
    for await (const hdu of file) {
      if (hdu.index !== chosen.index && hdu.kind !== 'empty') others.push(`${hdu.index} ${hdu.name}`.trim());
    }
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    others.push('a damaged one');
  }
  if (others.length === 0) return null;
  const list = others.length > MAX_LISTED_HDUS ? [...others.slice(0, MAX_LISTED_HDUS), '...'] : others;
  return `only HDU ${chosen.index} was converted, and these were left out: ${list.join(', ')}. Choose one with --hdu.`;
}
