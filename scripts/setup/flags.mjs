import { findLibraries } from './libraries.mjs';
import { describeMissing, missingLibraries } from './requirements.mjs';
import { SetupError } from './shell.mjs';

const COMPILE = [
  '-DNAPI_VERSION=8',
  '-DNAPI_CPP_EXCEPTIONS',
  '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
  '-fvisibility=hidden',
  '-Wall',
  '-Wextra',
  // Fused multiply-add would make pixel values depend on the processor.
  '-ffp-contract=off',
];

const LINK_ON_LINUX = [
  // HDF5 and our threads outlive a Worker that loaded the addon, so the code must stay mapped.
  '-Wl,-z,nodelete',
  // Keeps zlib a dependency of our own: Node exports a copy, but Electron and shared builds do not.
  '-Wl,--no-as-needed',
];

/** @param {string} variable */
function wordsIn(variable) {
  return process.env[variable]?.match(/\S+/g) ?? [];
}

/** The flags that CMake, node-gyp and clang-tidy all use. Throws if a library is missing. */
export function nativeFlags({ found, missing } = findLibraries()) {
  if (missing.length > 0) throw new SetupError(describeMissing(missingLibraries(missing)));
  const compile = [...new Set(found.flatMap((location) => location.compile))];
  const link = [...new Set(found.flatMap((location) => location.link))];
  const folders = link.filter((flag) => flag.startsWith('-L'));
  return {
    // As system headers, the libraries' own warnings stay quiet.
    compile: [...COMPILE, ...compile.map((flag) => flag.replace(/^-I/, '-isystem')), ...wordsIn('STARPLATE_CXXFLAGS')],
    link: [
      ...(process.platform === 'linux' ? LINK_ON_LINUX : []),
      ...folders,
      ...folders.map((flag) => `-Wl,-rpath,${flag.slice(2)}`),
      ...link.filter((flag) => !folders.includes(flag)),
      '-ldl',
      '-pthread',
    ],
    versions: found.map((location) => location.version),
  };
}
