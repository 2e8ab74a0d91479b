// A small HTTP service that cuts stamps from the images in one folder.
//
//   node examples/cutout-server.mjs FOLDER [--port 8080] [--host 127.0.0.1]
//   curl -o stamp.fits 'http://127.0.0.1:8080/cutout?file=sky.fits&ra=53.1&dec=-28.2&size=64&format=fits'
//
// It has no authentication, so put it behind a proxy before giving it any host but loopback.
import { readdir } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { cutouts, previewBytes, StarplateError, toBytes } from 'starplate';

const MAX_SIZE = 1024;
const MAX_RUNNING = 16;
const TIMEOUT_MILLISECONDS = 30_000;
const LIMITS = { maxDecodedBytes: 256 * 2 ** 20 };
const CONTENT_TYPES = new Map([
  ['fits', 'application/fits'],
  ['ndf', 'application/x-hdf5'],
  ['png', 'image/png'],
]);

/** A failure whose message may be shown to the client. */
class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

function numberFrom(query, name, lowest, highest) {
  const text = query.get(name) ?? '';
  const value = text.trim() === '' ? Number.NaN : Number(text);
  if (value >= lowest && value <= highest) return value;
  throw new Refusal(400, `${name} must be a number from ${lowest} to ${highest}`);
}

/** The name must be that of a plain file in the folder's own listing, so no request can lead anywhere else. */
async function pathOf(folder, name) {
  const entries = await readdir(folder, { withFileTypes: true });
  const entry = entries.find((candidate) => candidate.name === name && candidate.isFile());
  if (!entry || entry.name.startsWith('.')) throw new Refusal(404, 'there is no such file');
  return join(folder, entry.name);
}

async function cut(folder, query, signal) {
  const position = { raDeg: numberFrom(query, 'ra', 0, 360), decDeg: numberFrom(query, 'dec', -90, 90) };
  const size = query.has('size') ? numberFrom(query, 'size', 1, MAX_SIZE) : 64;
  if (!Number.isInteger(size)) throw new Refusal(400, 'size must be a whole number of pixels');
  const format = query.get('format') ?? 'fits';
  if (!CONTENT_TYPES.has(format)) throw new Refusal(400, 'format must be fits, ndf or png');
  const path = await pathOf(folder, query.get('file'));

  for await (const { stamp } of cutouts(path, [position], { size, signal, limits: LIMITS, cacheBytes: 0 })) {
    if (!stamp) break;
    const body = format === 'png' ? await previewBytes(stamp, { signal }) : await toBytes(stamp, { format, signal });
    return { type: CONTENT_TYPES.get(format), body };
  }
  throw new Refusal(404, 'the position is not on the image');
}

/** Starplate's messages name paths on the server, so those go to the log and the client gets only the code. */
function toRefusal(error) {
  if (error instanceof Refusal) return error;
  console.error(error);
  if (!(error instanceof StarplateError)) return new Refusal(500, 'the server failed');
  return new Refusal(error.code === 'ABORTED' ? 503 : 422, `no stamp could be cut from the file: ${error.code}`);
}

function serve(folder) {
  let running = 0;
  return createServer(async (request, response) => {
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(), TIMEOUT_MILLISECONDS);
    response.on('close', () => controller.abort());
    running++;
    try {
      const [, query] = /^\/cutout\?(.*)$/.exec(request.url) ?? [];
      if (request.method !== 'GET' || query === undefined) throw new Refusal(404, 'use GET /cutout?file=&ra=&dec=');
      if (running > MAX_RUNNING) throw new Refusal(503, 'the server is busy');
      const { type, body } = await cut(folder, new URLSearchParams(query), controller.signal);
      response.writeHead(200, { 'Content-Type': type, 'Content-Length': body.length }).end(body);
    } catch (error) {
      const { status, message } = toRefusal(error);
      response.writeHead(status, { 'Content-Type': 'text/plain' }).end(`${message}\n`);
    } finally {
      running--;
      clearTimeout(timer);
    }
  });
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { host: { type: 'string', default: '127.0.0.1' }, port: { type: 'string', default: '8080' } },
});
if (positionals.length !== 1) {
  console.error('usage: node examples/cutout-server.mjs FOLDER [--port 8080] [--host 127.0.0.1]');
  process.exit(2);
}
const server = serve(positionals[0]).listen(Number(values.port), values.host, () => {
  const { address, port } = server.address();
  console.log(`Listening on ${address}, port ${port}`);
});
