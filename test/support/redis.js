import { once } from 'node:events';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { start } from './child.js';

export const REDIS_PASSWORD = 'SECRET/p@ss';

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/**
 * Starts a Redis server on 127.0.0.1 that wants a password and saves nothing. The caller must `stop` it.
 * `settingsFor(port)` may give other settings.
 */
export async function startRedis(port, settingsFor = () => ({})) {
  port ??= await freePort();
  const settings = {
    port,
    bind: '127.0.0.1',
    requirepass: REDIS_PASSWORD,
    save: '',
    dbfilename: 'starplate-unused.rdb',
    ...settingsFor(port),
  };
  const flags = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const { child, ended } = start('redis-server', flags, { cwd: tmpdir() });
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => /Ready to accept/i.test(text) && resolve());
    ended.then(({ stdout }) => reject(new Error(`redis-server did not start:\n${stdout}`)), reject);
  });
  return {
    port,
    url: `redis://:${encodeURIComponent(REDIS_PASSWORD)}@127.0.0.1:${port}`,
    stop: () => child.kill('SIGKILL') && ended,
  };
}
