import { aptArguments, describeMissing } from './requirements.mjs';
import { hasCommand, SetupError, say, succeeds } from './shell.mjs';

/** The words that make a command run as root, or null if we may not. */
function asRoot() {
  if (process.getuid?.() === 0) return [];
  // sudo may ask for a password only where someone is there to type it.
  const allowed = succeeds('sudo', ['-n', 'true'], { stdio: 'ignore' }) || (process.stdin.isTTY && hasCommand('sudo'));
  return allowed ? ['sudo'] : null;
}

/**
 * Installs with apt whatever `findMissing` reports. Where that cannot be done, throws the command to run.
 * @param {() => import('./requirements.mjs').Requirement[]} findMissing
 */
export function installSystemPackages(findMissing) {
  const missing = findMissing();
  if (missing.length === 0) return;
  const prefix = !process.env.STARPLATE_NO_APT && hasCommand('apt-get') ? asRoot() : null;
  if (prefix === null) throw new SetupError(describeMissing(missing));

  /** @param {string[]} args */
  const apt = (args) => {
    const words = [...prefix, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
    return succeeds(/** @type {string} */ (words[0]), words.slice(1));
  };
  say(`installing system packages: ${missing.map(({ debian }) => debian).join(' ')}`);
  // One unreachable source fails the update, though the lists that matter may be good; so the install decides.
  apt(['update']);
  apt(['-o', 'DPkg::Lock::Timeout=120', ...aptArguments(missing)]);
  const remaining = findMissing();
  if (remaining.length > 0) throw new SetupError(describeMissing(remaining));
}
