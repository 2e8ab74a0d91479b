// Tells CMakeLists.txt and native/binding.gyp what to build with: node print.mjs compile | link | sources
import { join, relative } from 'node:path';
import { nativeFlags } from './flags.mjs';
import { listFiles, main, quote, ROOT } from './shell.mjs';

await main(() => {
  const native = join(ROOT, 'native');
  const what = /** @type {'compile' | 'link' | 'sources'} */ (process.argv[2]);
  const sources = () => listFiles(native, /\.cc$/).map((path) => relative(native, path));
  console.log(quote(what === 'sources' ? sources() : nativeFlags()[what]));
});
