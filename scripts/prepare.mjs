// npm's prepare script: a tarball, and an install from git, need dist/.
import { main } from './setup/shell.mjs';
import { buildTypeScript } from './setup/typescript.mjs';

await main(buildTypeScript);
