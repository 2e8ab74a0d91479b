import { INPUT_PATH } from '../../formats/isolate/protocol.js';
import { serve } from '../../formats/isolate/serve.js';
import { Box } from '../../geometry/box.js';
import { convert } from '../convert.js';
import type { ConvertRequest } from './convert.js';

serve<ConvertRequest, void>(({ path, box, options }, { onProgress, onWarning }) =>
  convert(INPUT_PATH, path, {
    ...options,
    bbox: box && Box.fromShape(box.shape, box),
    onProgress,
    onWarning: (warning) => onWarning?.(Object.assign(warning, { message: warning.message.replace(`${path}: `, '') })),
  }),
);
