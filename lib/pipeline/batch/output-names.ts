import { basename, posix, sep } from 'node:path';
import type { FormatName } from '../../archive/file-access.js';
import { ArgumentError } from '../../core/errors.js';
import { containerNamed } from '../../formats/containers.js';
import { nameOf, pathOf } from '../../formats/io/open-source.js';
import { isRemote } from '../../formats/io/remote-options.js';

/** Only these are taken off, since names such as `scan.001` and `scan.002` differ in nothing else. */
const SUFFIXES = /(?<=.)(\.(fits?|fts|sdf|ndf|h5|json))?(\.fz)?(\.gz)?$/i;
/** Their file systems usually ignore case. */
const FOLDS_CASE = process.platform === 'darwin' || process.platform === 'win32';

/** The path in `folder` of each input's output. Throws if two would be the same. */
export function outputsFor(inputs: readonly (string | URL)[], folder: string, format: FormatName): string[] {
  const [suffix] = containerNamed(format).suffixes;
  const prefix = folder.endsWith(sep) ? folder : folder + sep;
  const taken = new Map<string, string | URL>();
  return inputs.map((input) => {
    const output = prefix + baseNameOf(input).replace(SUFFIXES, '') + suffix;
    const key = FOLDS_CASE ? output.normalize().toLowerCase() : output;
    const rival = taken.get(key);
    if (rival !== undefined) {
      const both = `${nameOf(rival)} and ${nameOf(input)} would both become ${output}`;
      throw new ArgumentError(`${both}. Convert them into different folders, or rename one.`);
    }
    taken.set(key, input);
    return output;
  });
}

function baseNameOf(input: string | URL): string {
  if (!isRemote(input)) return basename(pathOf(input));
  const encoded = posix.basename(input.pathname);
  if (encoded === '') throw new ArgumentError(`${nameOf(input)} has no file name to give to its output`);
  try {
    // An escaped slash must not lead out of the folder.
    return decodeURIComponent(encoded).replace(/[/\\\p{Cc}]/gu, '_');
  } catch {
    return encoded;
  }
}
