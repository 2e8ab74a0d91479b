/** Leaves room for a number and a suffix, also where each character takes four bytes. */
const MAX_CHARACTERS = 50;
const MAX_ASCII_CHARACTERS = 200;
const WINDOWS_DEVICES = /^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))/i;

/**
 * Gives each id of a list a file name, without a suffix, that is one plain entry of a folder and unlike the others,
 * even where the file system ignores case. The same list always gets the same names.
 */
export class StampNames {
  readonly #uses = new Map<string, number>();

  /** `fallback` names a position that has no id. */
  next(id: string | undefined, fallback: number): string {
    const safe = String(id ?? '')
      .normalize('NFKC')
      .replace(/[^\p{L}\p{M}\p{N}._+-]/gu, '_')
      .replace(/^[.-]+/, (marks) => '_'.repeat(marks.length))
      .replace(WINDOWS_DEVICES, '_');
    const longest = /^[ -~]*$/.test(safe) ? MAX_ASCII_CHARACTERS : MAX_CHARACTERS;
    const name = [...safe].slice(0, longest).join('') || String(fallback);
    const key = name.toUpperCase().toLowerCase();
    const use = (this.#uses.get(key) ?? 0) + 1;
    this.#uses.set(key, use);
    // No name has a tilde of its own.
    return use === 1 ? name : `${name}~${use}`;
  }
}
