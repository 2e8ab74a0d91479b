import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon, chooseBuilder } from './addon.mjs';
import { buildBytecode } from './bytecode.mjs';
import { withLock } from './lock.mjs';
import { missingFor } from './requirements.mjs';
import { hasCommand, ROOT, run, say } from './shell.mjs';
import { installSystemPackages } from './system-packages.mjs';
import { buildTypeScript } from './typescript.mjs';

/**
 * @param {string} path
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function lockedPackages(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {};
}

/**
 * Whether node_modules holds what package-lock.json asks for, by the record that npm writes when an install is complete.
 * @param {string} root
 */
export function hasDependencies(root) {
  const installed = lockedPackages(join(root, 'node_modules/.package-lock.json'));
  return Object.entries(lockedPackages(join(root, 'package-lock.json'))).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  );
}

/**
 * Brings a clone of the repository up to date: system packages, npm dependencies, the addon and the TypeScript.
 * @param {import('./requirements.mjs').Purpose[]} purposes What it is wanted for, besides building.
 */
export async function setUp(purposes = []) {
  await withLock(join(ROOT, 'build/setup.lock'), () => {
    // CMake is installed along with anything else that is missing, but is no reason by itself to need root.
    const isReady = missingFor(['build', ...purposes], chooseBuilder()).length === 0;
    if (!isReady) {
      const builder = chooseBuilder({ canInstall: hasCommand('apt-get') });
      installSystemPackages(() => missingFor(['build', ...purposes], builder));
    }
    if (!hasDependencies(ROOT)) {
      say('installing npm dependencies');
      run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
    }
    buildAddon({ builder: chooseBuilder() });
    buildTypeScript();
    buildBytecode();
  });
}
