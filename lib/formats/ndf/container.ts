import type { Container } from '../container.js';
import { isHds, openHdsTree } from '../hds/open-tree.js';
import { contentOf } from './read/open-ndf.js';
import { NdfOutputArchive } from './write/output-archive.js';

/** A Starlink NDF, with the tree and whatever an NDF has no place for in an extension. */
export const ndfContainer: Container = {
  format: 'ndf',
  suffixes: ['.sdf', '.ndf', '.h5'],

  recognises: isHds,

  async open(source, options, operation) {
    const file = await openHdsTree(source, operation, options);
    try {
      return { content: await contentOf(file, options, operation), close: () => file.close() };
    } catch (error) {
      await file.close();
      throw error;
    }
  },

  draft({ path, options, opaque, operation }) {
    const { nan, rootName, qualityPlanes, badPlanes, compressionOptions } = options;
    const layout = { nan, rootName, qualityPlanes, badPlanes, compressionOptions, opaqueMetadata: opaque };
    const archive = new NdfOutputArchive(path, layout, operation);
    return {
      archive,
      writeTo(output, tree) {
        archive.addTree(tree);
        return archive.writeTo(output);
      },
    };
  },
};
