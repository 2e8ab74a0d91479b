import { MAX_NAME_LENGTH } from '../hds/names.js';

/** A name for any text that Starlink programs can spell: a letter, then letters, digits and `_`, numbered if taken. */
export function uniqueName(text: string, isTaken: (name: string) => boolean): string {
  const spelled = text.toUpperCase().replace(/[^A-Z0-9_]/gu, '_');
  const stem = /^[A-Z]/.test(spelled) ? spelled : `N${spelled}`;
  for (let number = 1; ; number++) {
    const suffix = number === 1 ? '' : `_${number}`;
    const name = stem.slice(0, MAX_NAME_LENGTH - suffix.length) + suffix;
    if (!isTaken(name)) return name;
  }
}
