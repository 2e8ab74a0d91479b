import { createRequire } from 'node:module';

/** The package's folder. It is two levels up from this file, and from each bundle that this code goes into. */
export const PACKAGE_URL = new URL('../..', import.meta.url);

/** Loads a dependency on first use, where an import would slow every start. */
export const requireDependency = createRequire(new URL('package.json', PACKAGE_URL));
