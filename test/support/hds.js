import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { NdArray } from '../../lib/core/ndarray.js';
import { badValue } from '../../lib/formats/hds/index.js';
import { readJson } from './corpus.js';
import { python } from './python.js';

/**
 * What hds-compare.py prints for each list of its arguments, such as `[ours, theirs, '--whole-file']`: `identical`,
 * or the differences.
 */
export function compareHds(argumentLists) {
  return python(
    `
    import contextlib, io, runpy
    compare, verdicts = runpy.run_path(given['script'])['main'], []
    for arguments in given['argumentLists']:
        sys.argv[1:] = arguments
        with contextlib.redirect_stdout(io.StringIO()) as output:
            compare()
        verdicts.append(output.getvalue().strip())
    return verdicts`,
    { script: fileURLToPath(new URL('hds-compare.py', import.meta.url)), argumentLists },
  );
}

/** Each Starlink file in a folder, with the answers that the Starlink libraries gave for it. */
export function starlinkFiles(folder) {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.sdf'))
    .map((file) => {
      const name = file.split('.')[0];
      return { file, name, path: join(folder, file), answers: readJson(join(folder, `${name}.json`)) };
    });
}

/** Numbers as those answers spell them. */
export function toAnswers(values, dtype) {
  return Array.from(values, (value) => {
    if (dtype === 'bool') return value === 1;
    if (value === badValue(dtype)) return null;
    return typeof value === 'bigint' || !Number.isFinite(value) ? String(value) : value;
  });
}

/** The array that such a list stands for. */
export function fromAnswers(values, shape, dtype) {
  const parse = dtype === 'int64' ? BigInt : Number;
  const numbers = values.map((value) => (value === null ? badValue(dtype) : parse(value)));
  return NdArray.from(numbers, dtype).reshape(shape);
}

/** An array whose elements differ from their neighbours along every axis, and are never bad. */
export function patterned(shape, dtype) {
  const array = NdArray.zeros(shape, 'int32');
  for (let index = 0; index < array.size; index++) array.data[index] = (index * 31 + (index >> 7)) % 127;
  return array.astype(dtype);
}

/** The error with which a promise fails. */
export function failureOf(promise) {
  return promise.then(
    () => Promise.reject(new Error('expected a failure')),
    (error) => error,
  );
}
