// npm start -- ARGS: sets the clone up, then runs the starplate command; with no arguments, its demonstration.
import { pathToFileURL } from 'node:url';
import { setUp } from './setup/checkout.mjs';
import { main } from './setup/shell.mjs';
import { CLI } from './setup/typescript.mjs';

await main(setUp);

// npm moved to the package's folder, but the paths in the arguments start from the caller's.
if (process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
const args = process.argv.slice(2);
process.argv = [process.execPath, CLI, ...(args.length > 0 ? args : ['demo'])];
await import(pathToFileURL(CLI).href);
