import { findLibraries } from './libraries.mjs';
import { hasCommand, outputOf } from './shell.mjs';

/**
 * @typedef {'build' | 'test' | 'lint'} Purpose
 * @typedef {{ name: string, debian: string, conda?: string }} Requirement
 */

/** Debian's Python, which is the one that sees Debian's python3-* packages. */
export const PYTHON = '/usr/bin/python3';
const PYTHON_MODULES = ['astropy', 'fitsio', 'h5py', 'jsonschema', 'scipy'];

/** Commands, each with the Debian package that has it. */
const COMMANDS = {
  test: {
    fitsverify: 'fitsverify',
    fpack: 'libcfitsio-bin',
    h5dump: 'hdf5-tools',
    'redis-server': 'redis-server',
    openssl: 'openssl',
    git: 'git',
  },
  lint: { 'clang-format': 'clang-format', 'clang-tidy': 'clang-tidy' },
};

/** The C++ compiler that both builds will use. */
export function compiler() {
  return process.env.CXX?.trim().split(/\s+/)[0] || 'c++';
}

/** @param {Record<string, string>} commands */
function missingCommands(commands) {
  return Object.entries(commands).flatMap(([name, debian]) => (hasCommand(name) ? [] : [{ name, debian }]));
}

function missingPythonModules() {
  const script = 'import importlib.util, sys; print(*filter(importlib.util.find_spec, sys.argv[1:]))';
  const present = outputOf(PYTHON, ['-c', script, ...PYTHON_MODULES])?.split(' ') ?? [];
  return PYTHON_MODULES.filter((name) => !present.includes(name)).map((name) => ({ name, debian: `python3-${name}` }));
}

/**
 * Without pkg-config an installed library can seem to be missing, as Debian's HDF5 does.
 * @param {Requirement[]} libraries
 * @returns {Requirement[]}
 */
export function missingLibraries(libraries = findLibraries().missing) {
  return libraries.length > 0 ? [...libraries, ...missingCommands({ 'pkg-config': 'pkg-config' })] : [];
}

/**
 * The least that compiling the addon needs and this machine lacks.
 * @param {'cmake' | 'gyp'} builder
 * @returns {Requirement[]}
 */
export function missingForAddon(builder) {
  /** @type {Record<string, string>} */
  const tools = builder === 'cmake' ? { cmake: 'cmake' } : { python3: 'python3' };
  if (builder === 'gyp' || !hasCommand('ninja')) tools.make = 'make';
  return [...missingCommands({ [compiler()]: 'g++', ...tools }), ...missingLibraries()];
}

/**
 * What a checkout needs for these purposes and this machine lacks.
 * @param {Purpose[]} purposes
 * @param {'cmake' | 'gyp'} builder
 * @returns {Requirement[]}
 */
export function missingFor(purposes, builder) {
  return purposes.flatMap((purpose) => {
    if (purpose === 'build') return missingForAddon(builder);
    return [...missingCommands(COMMANDS[purpose]), ...(purpose === 'test' ? missingPythonModules() : [])];
  });
}

/**
 * The arguments of apt-get that install them.
 * @param {Requirement[]} missing
 */
export function aptArguments(missing) {
  return ['install', '-y', '--no-install-recommends', ...new Set(missing.map(({ debian }) => debian))];
}

/**
 * Names each missing thing with its package, and gives the command that installs them all.
 * @param {Requirement[]} missing
 */
export function describeMissing(missing) {
  const sudo = process.getuid?.() === 0 ? '' : 'sudo ';
  const lines = [
    'this machine lacks:',
    ...missing.map(({ name, debian }) => `  ${name} (package ${debian})`),
    'On Debian or Ubuntu, run this and try again:',
    `  ${sudo}apt-get update && ${sudo}apt-get ${aptArguments(missing).join(' ')}`,
  ];
  const conda = missing.flatMap((requirement) => requirement.conda ?? []);
  if (conda.length > 0) {
    lines.push(
      'With conda:',
      `  conda install -c conda-forge ${conda.join(' ')}`,
      'For libraries installed elsewhere, set STARPLATE_PREFIX to the folder that holds their include/ and lib/.',
    );
  }
  return lines.join('\n');
}
