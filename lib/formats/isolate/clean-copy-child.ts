import type { FormatName } from '../../archive/file-access.js';
import type { Serializable } from '../../archive/registry.js';
import { LazyArray } from '../../core/lazy-array.js';
import { Operation } from '../../core/operation.js';
import { Box } from '../../geometry/box.js';
import { GeneralizedImage } from '../../image/generalized-image.js';
import { openObject } from '../open-object.js';
import { loadObject, selectBox } from '../read.js';
import { writeToOutput } from '../write.js';
import type { CopyRequest } from './clean-copy.js';
import { INPUT_PATH, OUTPUT_FD } from './protocol.js';
import { serve } from './serve.js';

/** The warnings that say that the copy lacks something. The others are about how other programs would see it. */
const LOSSES = ['LEFT_OUT', 'BAD_VALUE'];

/** Holds an object to the limits that a read would, but leaves an image's planes to be copied in bands. */
async function admit(object: Serializable, operation: Operation): Promise<Serializable> {
  if (!(object instanceof GeneralizedImage)) return loadObject(object, undefined, operation);
  for (const part of object.opaqueMetadata.parts) await part.load?.(operation);
  return object.mapArrays((array) => {
    if (array instanceof LazyArray) operation.reserve(array.byteLength);
    return array;
  });
}

serve<CopyRequest, FormatName>(async ({ box, ...options }, { onWarning }) => {
  const operation = new Operation({ limits: options.limits, onWarning });
  const { object, format } = await openObject(INPUT_PATH, { ...options, readsWhole: !box }, operation);
  const part = await admit(selectBox(object, box && Box.fromShape(box.shape, box)), operation);
  await writeToOutput(
    part,
    { fd: OUTPUT_FD, path: null },
    {
      // Only an NDF can hold all that an NDF had.
      format: format === 'ndf' ? 'ndf' : 'fits',
      compression: null,
      limits: options.limits,
      onWarning: (warning) => LOSSES.includes(warning.code) && onWarning?.(warning),
    },
  );
  return format;
});
