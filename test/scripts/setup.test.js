import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { hasDependencies } from '../../scripts/setup/checkout.mjs';
import { nativeFlags } from '../../scripts/setup/flags.mjs';
import { findLibraries, LIBRARIES } from '../../scripts/setup/libraries.mjs';
import { withLock } from '../../scripts/setup/lock.mjs';
import { missingFor } from '../../scripts/setup/requirements.mjs';
import { quote, ROOT } from '../../scripts/setup/shell.mjs';
import { fingerprint, remake } from '../../scripts/setup/stamps.mjs';
import { installSystemPackages } from '../../scripts/setup/system-packages.mjs';

let folder;

function put(path, text = '') {
  const file = join(folder, path);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { mode: 0o755 });
  return file;
}

/** Puts a stand-in command on the PATH, which logs its calls. */
function command(name, script = '') {
  put(`bin/${name}`, `#!/bin/sh\necho "${name} $*" >> ${quote([join(folder, 'calls')])}\n${script}\n`);
}

function calls() {
  return existsSync(join(folder, 'calls')) ? readFileSync(join(folder, 'calls'), 'utf8').trim().split('\n') : [];
}

function putLibraries(prefix, libraries = LIBRARIES) {
  for (const { header, linkNames } of libraries) {
    put(`${prefix}/include/${header}`);
    put(`${prefix}/lib/lib${linkNames.at(-1)}.so`);
  }
  return join(folder, prefix);
}

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'starplate-setup-'));
  mkdirSync(join(folder, 'bin'));
  symlinkSync('/usr/bin/env', join(folder, 'bin/env'));
  // Only stand-ins can be reached, so no test can install anything.
  vi.stubEnv('PATH', join(folder, 'bin'));
  for (const name of Object.keys(process.env)) {
    if (/^(STARPLATE_|CONDA_PREFIX|STARLINK_DIR|HOMEBREW_PREFIX|PKG_CONFIG|CXX$)/.test(name))
      vi.stubEnv(name, undefined);
  }
  vi.spyOn(process.stderr, 'write').mockReturnValue(true);
});

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  rmSync(folder, { recursive: true });
});

describe('finding libraries', () => {
  const answerForHdf5 = String.raw`[ "$2" = hdf5 ] || exit 1
    case $1 in --modversion) echo 1.14.0;; --cflags) printf '%s\n' '-I/opt/my\ hdf5/serial';; --libs) echo -L/opt/serial -lhdf5;; esac`;

  test('pkg-config finds HDF5 in a folder of its own', () => {
    command('pkg-config', answerForHdf5);
    const { compile, link } = nativeFlags(findLibraries([putLibraries('system', LIBRARIES.slice(1))]));
    expect(compile).toContain('-isystem/opt/my hdf5/serial');
    expect(link).toEqual(expect.arrayContaining(['-L/opt/serial', '-Wl,-rpath,/opt/serial', '-lhdf5', '-lz']));
  });

  test.each(['STARPLATE_PREFIX', 'CONDA_PREFIX', 'STARLINK_DIR', 'HOMEBREW_PREFIX'])('%s is searched', (variable) => {
    const prefix = putLibraries('prefix');
    put('prefix/lib/libast_pal.so');
    vi.stubEnv(variable, prefix);
    const { compile, link } = nativeFlags(findLibraries([]));
    expect(compile).toContain(`-isystem${prefix}/include`);
    expect(link).toEqual(expect.arrayContaining([`-Wl,-rpath,${prefix}/lib`, '-last', '-last_pal']));
  });

  test('STARPLATE_PREFIX comes before pkg-config, and pkg-config before conda', () => {
    command('pkg-config', answerForHdf5);
    vi.stubEnv('CONDA_PREFIX', putLibraries('conda'));
    expect(findLibraries([]).found[0].version).toBe('1.14.0');
    vi.stubEnv('STARPLATE_PREFIX', `/nowhere:${putLibraries('chosen')}`);
    expect(findLibraries([]).found[0].compile).toEqual([`-I${folder}/chosen/include`]);
  });

  test('each missing library is named with its package', () => {
    put('system/include/ast.h');
    const build = () => nativeFlags(findLibraries([putLibraries('system', LIBRARIES.slice(3))]));
    expect(build).toThrow(
      /HDF5 \(package libhdf5-dev\)\n.*libcfitsio-dev.*\n.*Starlink AST \(package libstarlink-ast-dev\)/,
    );
    expect(build).toThrow(/recommends libhdf5-dev libcfitsio-dev libstarlink-ast-dev pkg-config\n/);
  });
});

describe('system packages', () => {
  const lacksClangTidy = () => missingFor(['lint'], 'cmake');
  const installsClangTidy = () =>
    `case "$*" in *install*) /bin/cp "$0" ${quote([join(folder, 'bin/clang-tidy')])};; esac`;
  const install = 'apt-get -qq -o DPkg::Lock::Timeout=120 install -y --no-install-recommends clang-tidy';

  beforeEach(() => command('clang-format'));

  test('a bare machine lacks the compiler, the build tools and the test tools', () => {
    const packages = missingFor(['build', 'test'], 'cmake').map(({ debian }) => debian);
    expect(packages).toEqual(expect.arrayContaining(['g++', 'cmake', 'make', 'fitsverify', 'redis-server']));
  });

  test('root installs just what is missing, once', () => {
    vi.spyOn(process, 'getuid').mockReturnValue(0);
    command('apt-get', installsClangTidy());
    installSystemPackages(lacksClangTidy);
    installSystemPackages(lacksClangTidy);
    expect(calls()).toEqual(['apt-get -qq update', install]);
  });

  test('another user installs through sudo', () => {
    vi.spyOn(process, 'getuid').mockReturnValue(1000);
    command('apt-get', installsClangTidy());
    command('sudo', '[ "$1" = -n ] || exec "$@"');
    installSystemPackages(lacksClangTidy);
    expect(calls()).toContain(`sudo env DEBIAN_FRONTEND=noninteractive ${install}`);
  });

  test('without the right to install, the exact command is given', () => {
    vi.spyOn(process, 'getuid').mockReturnValue(1000);
    command('apt-get');
    command('sudo', 'exit 1');
    expect(() => installSystemPackages(lacksClangTidy)).toThrow(
      /\n {2}sudo apt-get update && sudo apt-get install -y --no-install-recommends clang-tidy$/,
    );
    expect(calls()).toEqual(['sudo -n true']);
  });

  test('STARPLATE_NO_APT forbids installing', () => {
    vi.stubEnv('STARPLATE_NO_APT', '1');
    command('apt-get');
    expect(() => installSystemPackages(lacksClangTidy)).toThrow(/clang-tidy \(package clang-tidy\)/);
    expect(calls()).toEqual([]);
  });

  test('a failed install is reported with what is still missing', () => {
    vi.spyOn(process, 'getuid').mockReturnValue(0);
    command('apt-get', 'exit 100');
    expect(() => installSystemPackages(lacksClangTidy)).toThrow(/clang-tidy \(package clang-tidy\)/);
  });

  test('installing as a dependency names what is missing, and installs nothing', () => {
    command('apt-get');
    command('sudo');
    cpSync(join(ROOT, 'scripts'), join(folder, 'package/scripts'), { recursive: true });
    const { status, stderr } = spawnSync(process.execPath, [join(folder, 'package/scripts/install.mjs')]);
    expect(status).toBe(1);
    expect(String(stderr)).toMatch(/c\+\+ \(package g\+\+\)/);
    expect(calls()).toEqual([]);
  });
});

describe('doing work only when it is needed', () => {
  test('a target is remade when a source changes, its output goes, or the last try failed', () => {
    const source = put('source', 'one');
    const make = vi.fn(() => put('output'));
    const update = (action = make) =>
      remake({ stamp: join(folder, 'stamp'), inputs: fingerprint([source]), output: join(folder, 'output') }, action);
    update();
    update();
    expect(make).toHaveBeenCalledTimes(1);
    put('source', 'two');
    update();
    rmSync(join(folder, 'output'));
    update();
    expect(make).toHaveBeenCalledTimes(3);
    put('source', 'broken');
    expect(() => update(() => JSON.parse('{'))).toThrow(SyntaxError);
    put('source', 'two');
    update();
    expect(make).toHaveBeenCalledTimes(4);
  });

  test('dependencies are installed when they differ from the lock file', () => {
    const lock = (packages) => JSON.stringify({ packages });
    const elsewhere = { version: '1.0.0', optional: true };
    put('package-lock.json', lock({ '': {}, 'node_modules/a': { version: '2.0.0' }, 'node_modules/b': elsewhere }));
    expect(hasDependencies(folder)).toBe(false);
    put('node_modules/.package-lock.json', lock({ 'node_modules/a': { version: '1.0.0' } }));
    expect(hasDependencies(folder)).toBe(false);
    put('node_modules/.package-lock.json', lock({ 'node_modules/a': { version: '2.0.0' } }));
    expect(hasDependencies(folder)).toBe(true);
  });

  test('a set-up waits for a living one, and not for a dead one', async () => {
    const lock = join(folder, 'lock');
    const work = vi.fn();
    symlinkSync(String(process.ppid), lock);
    const waiting = withLock(lock, work);
    expect(work).not.toHaveBeenCalled();
    rmSync(lock);
    symlinkSync(execFileSync('/bin/sh', ['-c', 'printf $$'], { encoding: 'utf8' }), lock);
    await waiting;
    expect(work).toHaveBeenCalledOnce();
  });
});
