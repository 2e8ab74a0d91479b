import { encodingOf, parseTreeAsync } from '../../archive/json-parser.js';
import { printTree } from '../../archive/json-printer.js';
import { checkLimit } from '../../core/limits.js';
import { runtime } from '../../native/runtime.js';
import type { Container } from '../container.js';
import { JsonInputArchive } from './input-archive.js';
import { JsonOutputArchive } from './output-archive.js';

/** A file that is the tree alone, with its arrays inline. */
export const jsonContainer: Container = {
  format: 'json',
  suffixes: ['.json'],

  recognises(head) {
    return /^\s*\{\s*(["}]|$)/.test(new TextDecoder(encodingOf(head)).decode(head));
  },

  async open(source, _options, operation) {
    checkLimit(operation.limits, 'maxTreeBytes', source.size, 'the size of the JSON tree');
    const tree = await parseTreeAsync(await source.read(0, source.size), operation);
    return { content: { tree, archive: new JsonInputArchive(tree, operation) }, close: async () => {} };
  },

  draft({ opaque, operation }) {
    const archive = new JsonOutputArchive();
    return {
      archive,
      async writeTo(output, tree) {
        if (opaque.primaryHeader.length > 0 || [...opaque.extensionHeaders()].length > 0) {
          operation.warn('LEFT_OUT', 'JSON has no place for FITS header cards, so they were left out');
        }
        const text = printTree(await archive.finish(tree, operation));
        // Or it would be a file that the same limits refuse to read.
        checkLimit(operation.limits, 'maxTreeBytes', text.length, 'the size of the JSON file');
        await runtime.writeBytes(output.fd, 0, Buffer.from(text, 'latin1'));
      },
    };
  },
};
