// npm's install script: compiles the addon against the libraries that are there. It never installs system packages.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon, chooseBuilder, removeIntermediates } from './setup/addon.mjs';
import { buildBytecode } from './setup/bytecode.mjs';
import { describeMissing, missingForAddon } from './setup/requirements.mjs';
import { main, ROOT, SetupError, say } from './setup/shell.mjs';

await main(() => {
  const isClone = existsSync(join(ROOT, 'tsconfig.json'));
  // For a git URL, npm installs once in a scratch clone, only to pack it. An addon compiled there is thrown away.
  if (isClone && process.env._PACOTE_NO_PREPARE_) return;
  const builder = chooseBuilder();
  const missing = missingForAddon(builder);
  if (missing.length === 0) {
    buildAddon({ builder });
    if (isClone) return;
    removeIntermediates();
    buildBytecode();
  } else if (isClone) {
    say('the addon is not built yet, for want of system packages. `npm run build` installs them and builds it.');
  } else {
    throw new SetupError(describeMissing(missing));
  }
});
