import { printTree } from '../../lib/archive/json-printer.js';
import { Operation } from '../../lib/core/operation.js';
import { containerOfContent } from '../../lib/formats/containers.js';
import { openSource } from '../../lib/formats/io/open-source.js';
import { read, toBytes } from '../../lib/index.js';
import { corpusPath } from './corpus.js';
import { python } from './python.js';

export const FORMATS = ['fits', 'ndf', 'json'];
export const SUFFIXES = { fits: 'fits', ndf: 'sdf', json: 'json' };

/** Options under which any warning fails the test. */
export const noWarnings = {
  onWarning(warning) {
    throw warning;
  },
};

/** Like `noWarnings`, for writing a file of this name or dtype as an NDF. Large uint64 values are rightly reported. */
export function noWarningsFor(name) {
  const isExpected = ({ message }) => name.includes('uint64') && message.includes('2^63 as negative');
  return { onWarning: (warning) => isExpected(warning) || noWarnings.onWarning(warning) };
}

export const ignoreWarnings = { onWarning() {} };

/** The object after a trip through one of our containers. */
export async function roundTrip(object, format, { write = {}, read: readOptions = {} } = {}) {
  const bytes = await toBytes(object, { format, ...(format === 'json' ? ignoreWarnings : noWarnings), ...write });
  return read(bytes, { ...noWarnings, ...readOptions });
}

/** The JSON tree that a file, or its bytes, holds. */
export async function treeOf(input) {
  const operation = new Operation(ignoreWarnings);
  const source = await openSource(input, operation);
  const file = await (await containerOfContent(source)).open(source, {}, operation);
  await file.close();
  await source.close();
  return file.content.tree;
}

/** What the jsonschema package finds wrong with these trees, each against its published schema. Needs the corpus. */
export function schemaErrors(trees) {
  return python(
    `
    import jsonschema
    validators, errors = {}, []
    for text in given['trees']:
        tree = json.loads(text)
        name = tree['schema_url'].rsplit('/', 1)[1]
        if name not in validators:
            with open(f"{given['folder']}/{name}.json") as file:
                validators[name] = jsonschema.Draft202012Validator(json.load(file))
        errors += [f'{name} at {list(e.path)}: {e.message[-300:]}' for e in validators[name].iter_errors(tree)]
    return errors`,
    { folder: corpusPath('lsst-images', 'schemas'), trees: trees.map((tree) => printTree(tree)) },
  );
}
