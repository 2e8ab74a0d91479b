// npm run test:sanitize [-- VITEST ARGUMENTS]: runs tests on an addon built with AddressSanitizer and UBSan.
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { buildAddon } from './setup/addon.mjs';
import { compiler, missingForAddon } from './setup/requirements.mjs';
import { listFiles, main, outputOf, ROOT, SetupError, succeeds } from './setup/shell.mjs';
import { installSystemPackages } from './setup/system-packages.mjs';

/** The tests that spend their time in C++: enough to reach each file of native/. */
const SUITES = {
  core: ['ndarray', 'free-memory'],
  wcs: ['ast', 'transform', 'spline-map', 'fits-wcs'],
  image: ['mask'],
  fields: ['spline-field', 'chebyshev-field', 'field.'],
  formats: ['concurrency'],
  'formats/fits': ['decoder-mutation', 'foreign-tiles', 'pixel-round-trip', 'quantization', 'binary-tables'],
  'formats/hds': ['arrays', 'refusals', 'files', 'classic'],
  'formats/ndf/model': ['forms', 'ndf.'],
  pipeline: ['statistics.', 'diff.', 'preview.'],
  safety: ['hdf5-chunks', 'hdf5-metadata', 'fuzz'],
};
const FILTERS = Object.entries(SUITES).flatMap(([folder, names]) => names.map((name) => `test/${folder}/${name}`));
const REPORTS = join(ROOT, 'build/Sanitized/reports');

/** Node is not built with the sanitizer, so its runtime must be loaded first; and then libstdc++, to see exceptions. */
function runtimeLibraries() {
  return ['libasan.so', 'libstdc++.so'].map((name) => {
    const path = outputOf(compiler(), [`-print-file-name=${name}`]);
    if (!path || !isAbsolute(path)) throw new SetupError(`${compiler()} has no ${name}. This needs GCC on Linux.`);
    return path;
  });
}

await main(() => {
  installSystemPackages(() => missingForAddon('cmake'));
  // Reports go to files, so that one from a child process whose failure a test expects is not missed.
  const log = `log_path="${join(REPORTS, 'report')}"`;
  const env = {
    ...process.env,
    LD_PRELOAD: runtimeLibraries().join(' '),
    STARPLATE_ADDON: buildAddon({ builder: 'cmake', sanitize: true }),
    // Node frees little at exit, so leaks cannot be told from that. Refused allocations are errors that tests expect.
    ASAN_OPTIONS: `detect_leaks=0:allocator_may_return_null=1:malloc_context_size=5:quarantine_size_mb=64:${log}`,
    UBSAN_OPTIONS: `print_stacktrace=1:${log}`,
  };
  rmSync(REPORTS, { recursive: true, force: true });
  mkdirSync(REPORTS);

  const args = ['run', ...(process.argv.length > 2 ? process.argv.slice(2) : FILTERS)];
  const passed = succeeds(join(ROOT, 'node_modules/.bin/vitest'), args, { env, stdio: 'inherit' });
  const reports = listFiles(REPORTS, /^report/)
    .map((path) => readFileSync(path, 'utf8'))
    .filter((text) => /ERROR: |runtime error: /.test(text));
  if (reports.length > 0) throw new SetupError(`the sanitizers found faults:\n${reports.join('\n')}`);
  if (!passed) throw new SetupError('tests failed under the sanitizers');
});
