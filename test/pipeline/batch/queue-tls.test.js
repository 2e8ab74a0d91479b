import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer as createPlainServer } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { JobQueue } from '../../../lib/pipeline/queue/index.js';
import { startRedis } from '../../support/redis.js';
import { sampleExposure } from '../../support/samples.js';
import { scratchPaths } from '../../support/scratch.js';
import { expectFile, starplate, writeInputs } from './files.js';

const scratch = scratchPaths();
const [key, cert] = [scratch('key.pem'), scratch('cert.pem')];
let redis;
let secureUrl;

beforeAll(async () => {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test';
  const flags = ['-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', cert];
  execFileSync('openssl', [...request.split(' '), ...flags], { stdio: 'pipe' });
  const tls = { 'tls-key-file': key, 'tls-cert-file': cert, 'tls-auth-clients': 'no' };
  redis = await startRedis(undefined, (port) => ({ port: 0, 'tls-port': port, ...tls }));
  secureUrl = redis.url.replace('redis:', 'rediss:');
});
afterAll(() => redis.stop());

it('a job goes over TLS to a server whose certificate is trusted', async () => {
  const cwd = scratch();
  await writeInputs(cwd, 1);
  const options = { cwd, env: { ...process.env, NODE_EXTRA_CA_CERTS: cert } };
  starplate(['worker', '--queue', secureUrl], options);
  expect((await starplate(['convert', '1.fits', '1.sdf', '--queue', secureUrl], options).ended).code).toBe(0);
  await expectFile(join(cwd, '1.sdf'), sampleExposure());
});

it('an unknown certificate is refused, with the way out', async () => {
  await expect(JobQueue.connect(secureUrl)).rejects.toThrow(/not trusted. NODE_EXTRA_CA_CERTS/);
});

it("the server is told its name, by which a host's proxy finds the database", async () => {
  const names = [];
  const server = createServer({
    key: readFileSync(key),
    cert: readFileSync(cert),
    SNICallback(name, proceed) {
      names.push(name);
      proceed(null);
    },
  });
  await once(server.listen(0, 'localhost'), 'listening');
  onTestFinished(() => void server.close());
  await expect(JobQueue.connect(`rediss://localhost:${server.address().port}`)).rejects.toMatchObject({
    code: 'NETWORK',
  });
  expect(names).toEqual(['localhost']);
});

it('a reset by a server that has never answered suggests TLS', async () => {
  const server = createPlainServer((socket) => socket.once('data', () => socket.resetAndDestroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  await expect(JobQueue.connect(`redis://127.0.0.1:${server.address().port}`)).rejects.toThrow(/with rediss:/);
});
