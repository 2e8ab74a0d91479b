import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { outputOf } from './shell.mjs';

/**
 * @typedef {object} Library
 * @property {string} name
 * @property {string} header
 * @property {string[]} linkNames The names that distributions give it.
 * @property {string[]} modules Its names in pkg-config.
 * @property {string[]} [companions] Libraries that it needs, if they lie beside it.
 * @property {string} debian
 * @property {string} conda
 *
 * @typedef {object} Location
 * @property {string[]} compile Compiler flags.
 * @property {string[]} link Linker flags.
 * @property {string} version Changes when the library does.
 */

/** @type {Library[]} */
// biome-ignore format: a table
export const LIBRARIES = [
  { name: 'HDF5', header: 'hdf5.h', linkNames: ['hdf5'], modules: ['hdf5', 'hdf5-serial'],
    debian: 'libhdf5-dev', conda: 'hdf5' },
  { name: 'cfitsio', header: 'fitsio.h', linkNames: ['cfitsio'], modules: ['cfitsio'],
    debian: 'libcfitsio-dev', conda: 'cfitsio' },
  { name: 'Starlink AST', header: 'ast.h', linkNames: ['starlink_ast', 'ast'], modules: [], companions: ['ast_pal'],
    debian: 'libstarlink-ast-dev', conda: 'starlink-ast' },
  { name: 'libdeflate', header: 'libdeflate.h', linkNames: ['deflate'], modules: ['libdeflate'],
    debian: 'libdeflate-dev', conda: 'libdeflate' },
  { name: 'ISA-L', header: 'isa-l/igzip_lib.h', linkNames: ['isal'], modules: ['libisal'],
    debian: 'libisal-dev', conda: 'isa-l' },
  { name: 'zlib', header: 'zlib.h', linkNames: ['z'], modules: ['zlib'],
    debian: 'zlib1g-dev', conda: 'zlib' },
];

const SYSTEM_PREFIXES = ['/usr/local', '/usr'];
const AMBIENT_VARIABLES = ['CONDA_PREFIX', 'STARLINK_DIR', 'HOMEBREW_PREFIX'];

/** @param {string} variable */
function prefixesIn(variable) {
  return (process.env[variable] ?? '').split(delimiter).flatMap((prefix) => (prefix ? [resolve(prefix)] : []));
}

/** @param {string} prefix */
function libraryFolders(prefix) {
  const lib = join(prefix, 'lib');
  const machine = { x64: 'x86_64', arm64: 'aarch64' }[/** @type {string} */ (process.arch)] ?? process.arch;
  const multiarch = existsSync(lib) ? readdirSync(lib).filter((name) => name.startsWith(`${machine}-linux`)) : [];
  return [...multiarch.map((name) => join(lib, name)), join(prefix, 'lib64'), lib];
}

/**
 * @param {string} folder
 * @param {string} name
 */
function sharedLibraryIn(folder, name) {
  return ['so', 'dylib'].map((suffix) => join(folder, `lib${name}.${suffix}`)).find((path) => existsSync(path));
}

/**
 * @param {Library} library
 * @param {string[]} prefixes
 * @returns {Location | null}
 */
function findUnder({ header, linkNames, companions = [] }, prefixes) {
  for (const prefix of prefixes.filter((each) => existsSync(join(each, 'include', header)))) {
    for (const folder of libraryFolders(prefix)) {
      for (const name of linkNames) {
        const file = sharedLibraryIn(folder, name);
        if (!file) continue;
        const names = [name, ...companions.filter((each) => sharedLibraryIn(folder, each))];
        // Naming the compiler's own folders would break the order in which it searches them.
        const isDefault = prefix === '/usr';
        return {
          compile: isDefault ? [] : [`-I${join(prefix, 'include')}`],
          link: [...(isDefault ? [] : [`-L${folder}`]), ...names.map((each) => `-l${each}`)],
          version: realpathSync(file),
        };
      }
    }
  }
  return null;
}

/**
 * @param {Library} library
 * @returns {Location | null}
 */
function askPkgConfig({ modules }) {
  for (const module of modules) {
    /** @param {string} option */
    const ask = (option) => outputOf(process.env.PKG_CONFIG ?? 'pkg-config', [option, module]);
    const [version, compile, link] = ['--modversion', '--cflags', '--libs'].map(ask);
    if (version && typeof compile === 'string' && link) return { compile: split(compile), link: split(link), version };
  }
  return null;
}

/** @param {string} line Words from pkg-config, which escapes blanks with a backslash. */
function split(line) {
  return (line.match(/(?:\\.|\S)+/g) ?? []).map((word) => word.replace(/\\(.)/g, '$1'));
}

/**
 * Looks for each library under STARPLATE_PREFIX, then through pkg-config, then in the system's folders, and last under
 * the prefixes that conda, Starlink and Homebrew set.
 */
export function findLibraries(systemPrefixes = SYSTEM_PREFIXES) {
  const fallbacks = [...systemPrefixes, ...AMBIENT_VARIABLES.flatMap(prefixesIn)];
  /** @type {{ found: Location[], missing: Library[] }} */
  const result = { found: [], missing: [] };
  for (const library of LIBRARIES) {
    const location =
      findUnder(library, prefixesIn('STARPLATE_PREFIX')) ?? askPkgConfig(library) ?? findUnder(library, fallbacks);
    if (location) result.found.push(location);
    else result.missing.push(library);
  }
  return result;
}
