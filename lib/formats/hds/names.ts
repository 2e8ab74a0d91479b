import { ArgumentError } from '../../core/errors.js';
import { rowMajorStride, type Shape } from '../../core/shape.js';

/** The most characters in a component's name or a structure's type. */
export const MAX_NAME_LENGTH = 15;

function fold(text: string, what: string): string {
  if (typeof text !== 'string') throw new ArgumentError(`an HDS ${what} must be a string`, 'INVALID_TYPE');
  const packed = text.replace(/\s/g, '');
  if (packed.length > MAX_NAME_LENGTH || /[^!-~]/.test(packed)) {
    throw new ArgumentError(
      `${JSON.stringify(text)} is not an HDS ${what}: use at most ${MAX_NAME_LENGTH} printable ASCII characters`,
    );
  }
  return packed.toUpperCase();
}

/** A component's name as HDS stores it: upper case, with no white space. Throws if there is no such form. */
export function toComponentName(text: string): string {
  const name = fold(text, 'name');
  // HDF5 would take these for a path.
  if (name === '' || name === '.' || name.includes('/')) {
    throw new ArgumentError(`${JSON.stringify(text)} is not an HDS name: it must not be empty or "." or contain "/"`);
  }
  return name;
}

/** A structure's type as HDS stores it. It may be empty. */
export function toStructureType(text: string): string {
  const type = fold(text, 'type');
  if (type.startsWith('_') || type.includes('*')) {
    throw new ArgumentError(`"${text}" is not a type for an HDS structure: it must not start with "_" or contain "*"`);
  }
  return type;
}

function squeeze(text: string): string {
  const printable = text.replace(/\s/g, '').replace(/[^!-~]/gu, '_');
  return printable.slice(0, MAX_NAME_LENGTH).toUpperCase();
}

/** The nearest legal name to any text: cut to length, with `_` for each character that HDS cannot hold. */
export function nearestName(text: string): string {
  return squeeze(text).replace(/\/|^\.$/g, '_');
}

/** The nearest legal structure type to one that another program wrote. */
export function nearestStructureType(text: string): string {
  return squeeze(text).replace(/^[_*]+|\*/g, '');
}

/** The name that Starlink gives the root of a file: its base name without the suffix. Bytes get `NDF`. */
export function rootNameFor(path: string | null): string {
  const base = path?.slice(path.lastIndexOf('/') + 1) ?? '';
  return nearestName(base.replace(/\.[^.]*$/, '')).replaceAll('.', '_') || 'NDF';
}

/** Whether NDF accepts `name` for an extension, and Starlink programs can spell it in a path. */
export function isStandardName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && /^[A-Z][A-Z0-9_]*$/.test(name);
}

/** Starlink's subscripts for the cell at a row-major position, as in `(2,1)`. */
export function cellSubscripts(shape: Shape, position: number): string {
  const subscripts = rowMajorStride(shape).map((step, axis) => (Math.floor(position / step) % shape[axis]!) + 1);
  return `(${subscripts.reverse().join(',')})`;
}

/** The name of the HDF5 group that holds that cell. */
export function cellName(shape: Shape, position: number): string {
  return `ARRAY_OF_STRUCTURES_CELL${cellSubscripts(shape, position)}`;
}
