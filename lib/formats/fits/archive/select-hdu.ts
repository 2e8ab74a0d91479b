import { ArgumentError, FormatError, UnknownNameError } from '../../../core/errors.js';
import { sizeOf } from '../../../core/shape.js';
import type { FitsFile } from '../file.js';
import type { FitsHdu } from '../hdu.js';
import type { HduSelector } from './options.js';

const MAX_LISTED_HDUS = 12;
const KINDS = { empty: 'has no pixels', table: 'is a table', other: 'is not an image' };

/** The image HDU that a selector names, or with none the first that has pixels. `option` is how a user chooses. */
export async function selectImageHdu(file: FitsFile, selector?: HduSelector, option = '--hdu'): Promise<FitsHdu> {
  if (selector === undefined) return firstImage(file);
  const { name, version } =
    typeof selector === 'object' && selector ? selector : { name: selector, version: undefined };
  if (version !== undefined && !Number.isInteger(version)) {
    throw new ArgumentError(`the version of an HDU is a whole number, not ${version}`);
  }
  const hdu = await file.find(name, version);
  if (hdu?.kind === 'image') return hdu;
  const wanted = version === undefined ? name : `${name},${version}`;
  const images = (await file.hdus()).filter(({ kind }) => kind === 'image');
  const contents = `${file.name} has ${listImages(images)}`;
  const advice = images.length > 0 ? ` Choose one with ${option}.` : '';
  if (!hdu) throw new UnknownNameError(`${contents} and no HDU ${wanted}.${advice}`);
  throw new FormatError('WRONG_TYPE', `${contents}, and HDU ${wanted} ${KINDS[hdu.kind]}.${advice}`);
}

async function firstImage(file: FitsFile): Promise<FitsHdu> {
  let withoutPixels: FitsHdu | undefined;
  for await (const hdu of file) {
    if (hdu.kind !== 'image') continue;
    if (sizeOf(hdu.shape) > 0) return hdu;
    withoutPixels ??= hdu;
  }
  if (withoutPixels) return withoutPixels;
  throw new FormatError('WRONG_TYPE', `${file.name} has no image HDU. To read its tables, use starplate/fits.`);
}

function listImages(images: readonly FitsHdu[]): string {
  if (images.length === 0) return 'no image HDU';
  const listed = images.slice(0, MAX_LISTED_HDUS).map(({ index, name }) => `${index} ${name}`.trim());
  if (images.length > listed.length) listed.push('...');
  return `${images.length} image HDU${images.length > 1 ? 's' : ''} (${listed.join(', ')})`;
}
