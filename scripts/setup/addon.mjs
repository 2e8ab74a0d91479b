import { copyFileSync, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism, totalmem } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { nativeFlags } from './flags.mjs';
import { hasCommand, listFiles, ROOT, run, SetupError, say } from './shell.mjs';
import { fingerprint, remake } from './stamps.mjs';

/** @typedef {'cmake' | 'gyp'} Builder */

const require = createRequire(import.meta.url);
const BUILD = join(ROOT, 'build');
const NATIVE = join(ROOT, 'native');
const WORK_FOLDERS = { cmake: join(BUILD, 'cmake'), gyp: join(NATIVE, 'build'), sanitize: join(BUILD, 'sanitize') };

/**
 * The builder that STARPLATE_BUILDER names, or else CMake if it is there or about to be installed.
 * @returns {Builder}
 */
export function chooseBuilder({ canInstall = false } = {}) {
  const chosen = process.env.STARPLATE_BUILDER || (canInstall || hasCommand('cmake') ? 'cmake' : 'gyp');
  if (chosen !== 'cmake' && chosen !== 'gyp') throw new SetupError(`STARPLATE_BUILDER is cmake or gyp, not ${chosen}`);
  return chosen;
}

/** One compiler for each processor, as far as there is a gigabyte for each. */
function jobCount() {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return String(Math.max(1, Math.min(availableParallelism(), Math.floor(memory / 2 ** 30))));
}

/**
 * @param {string} script
 * @param {string[]} args
 */
function runTool(script, args) {
  // The build files run `node` themselves.
  const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}${dirname(process.execPath)}` };
  run(process.execPath, [require.resolve(script), ...args], { env });
}

/**
 * @param {string} work
 * @param {boolean} sanitize
 */
function cmakeSteps(work, sanitize) {
  const common = ['--out', work, '--log-level', 'error', `--CDSTARPLATE_SANITIZE=${sanitize ? 'ON' : 'OFF'}`];
  return {
    configure: () => runTool('cmake-js/bin/cmake-js', ['configure', ...common]),
    compile: () => runTool('cmake-js/bin/cmake-js', ['build', ...common, '--parallel', jobCount()]),
  };
}

function gypSteps() {
  // Node's own headers save a download, where they came with it.
  const prefix = dirname(dirname(process.execPath));
  const hasHeaders = !process.env.npm_config_nodedir && existsSync(join(prefix, 'include/node/common.gypi'));
  const common = ['--directory', NATIVE, '--loglevel', 'error', ...(hasHeaders ? [`--nodedir=${prefix}`] : [])];
  return {
    configure: () => runTool('node-gyp/bin/node-gyp.js', ['configure', ...common]),
    compile: () => runTool('node-gyp/bin/node-gyp.js', ['build', ...common, '--jobs', jobCount()]),
  };
}

/**
 * Compiles the addon if its sources, flags or libraries have changed, and returns its path.
 * @param {{ builder: Builder, sanitize?: boolean }} options Only CMake makes the sanitized one.
 */
export function buildAddon({ builder, sanitize = false }) {
  const work = WORK_FOLDERS[sanitize ? 'sanitize' : builder];
  const output = join(BUILD, sanitize ? 'Sanitized' : 'Release', 'starplate.node');
  const steps = builder === 'cmake' ? cmakeSteps(work, sanitize) : gypSteps();
  const sources = listFiles(NATIVE, /\.(cc|h)$/);
  const recipe = builder === 'cmake' ? join(ROOT, 'CMakeLists.txt') : join(NATIVE, 'binding.gyp');
  const { CXX, CXXFLAGS, LDFLAGS } = process.env;
  const { version } = require('node-addon-api/package.json');
  // CMake notices new sources by itself; node-gyp does not.
  const builderState = builder === 'cmake' ? hasCommand('ninja') : sources;
  const settings = fingerprint([recipe], [nativeFlags(), CXX, CXXFLAGS, LDFLAGS, version, builderState]);

  remake({ stamp: `${output}.stamp`, inputs: fingerprint(sources, settings), output }, () => {
    say(`compiling the ${sanitize ? 'sanitized ' : ''}addon with ${builder === 'cmake' ? 'CMake' : 'node-gyp'}`);
    remake({ stamp: join(work, 'settings.stamp'), inputs: settings, output: work }, () => {
      rmSync(work, { recursive: true, force: true });
      steps.configure();
    });
    steps.compile();
    // Renamed into place, because writing over a library crashes the processes that have it loaded.
    mkdirSync(dirname(output), { recursive: true });
    copyFileSync(join(work, 'Release', 'starplate.node'), `${output}.new`);
    renameSync(`${output}.new`, output);
  });
  return output;
}

/** Deletes all but the addon itself, so that the next build starts afresh. */
export function removeIntermediates() {
  rmSync(join(BUILD, 'Release/starplate.node.stamp'), { force: true });
  for (const folder of Object.values(WORK_FOLDERS)) rmSync(folder, { recursive: true, force: true });
}
