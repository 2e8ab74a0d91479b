import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { afterEach, describe, expect, test, vi } from 'vitest';

const addon =
  process.env.STARPLATE_ADDON || fileURLToPath(new URL('../../build/Release/starplate.node', import.meta.url));

afterEach(() => vi.unstubAllEnvs());

test('an addon that cannot be loaded is named, with the cause', async () => {
  vi.stubEnv('STARPLATE_ADDON', '/nowhere/starplate.node');
  await expect(import('../../lib/native/addon.js')).rejects.toMatchObject({
    code: 'ADDON_UNAVAILABLE',
    message: expect.stringMatching(/^STARPLATE_ADDON names \/nowhere\/starplate.node, .*Cannot find/),
  });
});

describe.runIf(process.platform === 'linux')('linking', () => {
  test('zlib is a dependency of our own, and the code is never unmapped', () => {
    const dynamicSection = execFileSync('readelf', ['--dynamic', addon], { encoding: 'utf8' });
    expect(dynamicSection).toMatch(/NEEDED.*libz\.so/);
    expect(dynamicSection).toMatch(/NODELETE/);
  });

  test('no entry point that can reach the network or OpenSSL is used', () => {
    const imports = execFileSync('nm', ['--dynamic', '--undefined-only', '--format=just-symbols', addon]);
    const names = String(imports).split('\n');
    expect(names).toContain('napi_create_function');
    // These cfitsio calls take a URL for a file name; the HDF5 ones choose drivers for remote storage.
    const remote = /^(ff(open|dopn|topn|iopn|eopn|opentest|init)$|H5Pset_fapl_(ros3|hdfs|mirror)|curl_|SSL_|EVP_)/;
    expect(names.filter((name) => remote.test(name))).toEqual([]);
  });
});
