// npm run test:install: installs the tarball with CMake, and the last commit by its git URL with node-gyp, each into
// an empty project, and uses them.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkUsage } from './check-install/usage.mjs';
import { missingForAddon } from './setup/requirements.mjs';
import { main, ROOT, run, SetupError, say } from './setup/shell.mjs';
import { installSystemPackages } from './setup/system-packages.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'starplate-install-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

// A user's project has nothing of this checkout's: neither npm's settings for it, nor its tools.
for (const name of Object.keys(process.env)) {
  if (/^(npm_package_|npm_config_local_prefix$|STARPLATE_(ADDON|BUILDER)$)/.test(name)) delete process.env[name];
}
const PATH = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.includes('node_modules'));
process.env.PATH = PATH.join(delimiter);
// Optimisation is most of a build's time, and the tests have run the optimised code.
process.env.STARPLATE_CXXFLAGS = '-O0';

/**
 * Runs npm, which must succeed, and returns its two streams.
 * @param {string} cwd
 * @param {string[]} args
 */
function npm(cwd, args, env = process.env) {
  const { status, stdout, stderr } = spawnSync('npm', args, { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 26 });
  if (status !== 0) throw new SetupError(`npm ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return { stdout, stderr };
}

/**
 * Installs `source` into a new project. Returns the project's folder, and what the install printed.
 * @param {string} name
 * @param {string} source
 * @param {{ flags?: string[], env?: NodeJS.ProcessEnv }} [options]
 */
function install(name, source, { flags = [], env = process.env } = {}) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }\n');
  const quick = ['--prefer-offline', '--no-audit', '--no-fund'];
  const { stdout, stderr } = npm(project, ['install', '--foreground-scripts', ...quick, ...flags, source], env);
  return { project, log: stdout + stderr };
}

function packTarball() {
  const [{ filename, files }] = JSON.parse(npm(ROOT, ['pack', '--json', '--pack-destination', scratch]).stdout);
  const expected = /^(dist\/.*\.(c?js|d\.c?ts)|native\/.*\.(cc|h|gyp)|scripts\/.*\.mjs|docs\/.*\.md|[^/]+)$/;
  const paths = /** @type {{ path: string }[]} */ (files).map(({ path }) => path);
  const strays = paths.filter((path) => !expected.test(path));
  assert.deepEqual(strays, [], 'the tarball must hold no tests, data or build output');
  assert.ok(paths.includes('LICENSE'), 'the tarball must hold the licence');
  return join(scratch, filename);
}

/** @param {string} tarball */
function checkSkippedScripts(tarball) {
  const { project } = install('skipped', tarball, { flags: ['--ignore-scripts'] });
  const args = ['--input-type=module', '--eval', "import 'starplate'"];
  const { stderr } = spawnSync(process.execPath, args, { cwd: project, encoding: 'utf8' });
  const script = /has not been built.*\nBuild it with: node "(.*)"/.exec(stderr)?.[1];
  assert.ok(script && existsSync(script), `the first import must say how to build, not:\n${stderr}`);
}

/** A folder with every command on the PATH but CMake. */
function commandsWithoutCmake() {
  const bin = join(scratch, 'bin');
  mkdirSync(bin);
  const seen = new Set(['cmake']);
  for (const folder of PATH.filter((each) => existsSync(each))) {
    for (const name of readdirSync(folder).filter((each) => !seen.has(each))) {
      seen.add(name);
      symlinkSync(resolve(folder, name), join(bin, name));
    }
  }
  return bin;
}

await main(() => {
  installSystemPackages(() => [...missingForAddon('cmake'), ...missingForAddon('gyp')]);

  say('packing, and checking the tarball');
  const tarball = packTarball();
  run(join(ROOT, 'node_modules/.bin/publint'), ['run', tarball, '--strict']);
  checkSkippedScripts(tarball);

  say('installing the tarball, with CMake');
  const packed = install('tarball', tarball);
  assert.match(packed.log, /compiling the addon with CMake/);
  checkUsage(packed.project);

  say('installing from git, without CMake');
  const env = { ...process.env, PATH: commandsWithoutCmake() };
  const cloned = install('git', `git+${pathToFileURL(resolve(ROOT))}`, { env });
  assert.match(cloned.log, /compiling the addon with node-gyp/);
  checkUsage(cloned.project);

  say('both installs and both builds work');
});
