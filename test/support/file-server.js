import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/**
 * Serves `bytes` at every path on 127.0.0.1, with ranges and an ETag, until the test ends. `intercept` sees each
 * `{ request, response, number, answer }` first. It may change `answer`, which is `{ status, headers, body }`, or
 * deal with the response itself and return true.
 */
export async function serveFile(bytes, intercept = () => {}) {
  const served = { requests: [], sentBytes: 0, replace };
  const sockets = new Set();
  let file;

  function replace(content) {
    file = { content, etag: `"${createHash('sha1').update(content).digest('hex')}"` };
  }

  function answerTo({ headers: { range } }) {
    const { content, etag } = file;
    const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(range ?? '')?.map(Number) ?? [];
    if (first === undefined) return { status: 200, headers: { etag }, body: content };
    if (first >= content.length) {
      return { status: 416, headers: { etag, 'content-range': `bytes */${content.length}` }, body: Buffer.alloc(0) };
    }
    return partOf(content, first, last + 1, { etag });
  }

  const server = createServer((request, response) => {
    const number = served.requests.push({ method: request.method, url: request.url, headers: request.headers });
    const answer = answerTo(request);
    if (intercept({ request, response, number, answer }) === true) return;
    served.sentBytes += answer.body.length;
    const length = answer.headers['transfer-encoding'] ? {} : { 'content-length': answer.body.length };
    response.writeHead(answer.status, { ...length, ...answer.headers }).end(answer.body);
  });
  server.on('connection', (socket) => sockets.add(socket));
  replace(bytes);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return Object.assign(served, {
    url: new URL(`http://127.0.0.1:${server.address().port}/data/image.fits?signature=SECRET`),
    /** Everything written to the clients, headers included. */
    wireBytes: () => [...sockets].reduce((sum, socket) => sum + socket.bytesWritten, 0),
  });
}

/** The answer that gives one range of `content`. */
export function partOf(content, start, stop, headers) {
  const body = content.subarray(start, stop);
  const range = `bytes ${start}-${start + body.length - 1}/${content.length}`;
  return { status: 206, headers: { ...headers, 'content-range': range }, body };
}

/** Announces the whole answer, sends only `count` bytes of it, and then calls `then`. */
export function sendOnly(count, { response, answer }, then = () => {}) {
  response.writeHead(answer.status, { 'content-length': answer.body.length, ...answer.headers });
  response.write(answer.body.subarray(0, count), then);
  return true;
}
