import type { Input, ReadOptions, WriteOptions } from '../archive/file-access.js';
import { withFile } from '../core/errors.js';
import { Operation } from '../core/operation.js';
import { nameOf } from '../formats/io/open-source.js';
import { openObject } from '../formats/open-object.js';
import { selectBox } from '../formats/read.js';
import { write } from '../formats/write.js';

export interface ConvertOptions extends ReadOptions, WriteOptions {}

/** Rewrites a file in the format that the output's suffix names, in constant memory. The two may be one file. */
export function convert(input: Input, output: string | URL, options: ConvertOptions = {}): Promise<void> {
  const name = nameOf(input);
  return withFile(name, async () => {
    const { object, close } = await openObject(input, options, new Operation(options, name));
    try {
      await write(selectBox(object, options.bbox), output, options);
    } finally {
      await close();
    }
  });
}
