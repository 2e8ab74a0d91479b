import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { nativeFlags } from '../setup/flags.mjs';
import { listFiles, ROOT } from '../setup/shell.mjs';

const require = createRequire(import.meta.url);
const NATIVE = join(ROOT, 'native');
const WORK = join(ROOT, 'build/tidy');

function compileFlags() {
  const napi = dirname(require.resolve('node-addon-api'));
  const headers = createRequire(require.resolve('cmake-js'))('node-api-headers').include_dir;
  return ['-std=c++17', `-I${NATIVE}`, `-isystem${napi}`, `-isystem${headers}`, ...nativeFlags().compile];
}

/**
 * One file that includes all of `sources`.
 * @param {string[]} sources
 */
function joinSources(sources) {
  const [first = ''] = sources;
  const path = join(WORK, `${basename(dirname(first))}_${basename(first)}`);
  mkdirSync(WORK, { recursive: true });
  writeFileSync(path, sources.map((source) => `#include "${source}"  // NOLINT\n`).join(''));
  return path;
}

/**
 * @param {string} file
 * @param {string[]} flags
 * @returns {Promise<string | null>} The findings, if any.
 */
function tidy(file, flags) {
  return new Promise((resolve) => {
    execFile('clang-tidy', ['--quiet', file, '--', ...flags], { maxBuffer: 2 ** 26 }, (error, stdout) => {
      resolve(error ? stdout || error.message : null);
    });
  });
}

/**
 * Runs clang-tidy on native/, and returns its findings. Nearly all of its time goes on system headers, so each folder
 * is read as one file. Where that does not compile, as when two files use one private name, it is split in halves.
 */
export async function runClangTidy() {
  const flags = compileFlags();
  const sources = listFiles(NATIVE, /\.cc$/);
  const groups = [...new Set(sources.map((source) => dirname(source)))].map((folder) =>
    sources.filter((source) => dirname(source) === folder),
  );
  /** @type {string[]} */
  const findings = [];
  const work = async () => {
    for (let group = groups.shift(); group; group = groups.shift()) {
      const found = await tidy(group.length > 1 ? joinSources(group) : String(group[0]), flags);
      if (group.length > 1 && found?.includes('[clang-diagnostic-error]')) {
        const half = Math.ceil(group.length / 2);
        groups.push(group.slice(0, half), group.slice(half));
      } else if (found) {
        findings.push(found);
      }
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  return findings;
}
