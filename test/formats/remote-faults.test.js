import { getEventListeners } from 'node:events';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { Box, open, read, toBytes } from '../../lib/index.js';
import { partOf, sendOnly, serveFile } from '../support/file-server.js';
import { sampleExposure } from '../support/samples.js';

const exposure = sampleExposure({ shape: [200, 300] });
const bbox = Box.fromShape([20, 30], { start: [100, 100] });
const headers = { Authorization: 'Bearer SECRET', 'X-Api-Key': 'SECRET' };
let fits;
let ndf;

beforeAll(async () => {
  fits = await toBytes(exposure, { format: 'fits', compression: null });
  ndf = await toBytes(exposure, { format: 'ndf' });
});

async function expectExposure(url, options) {
  expect((await read(url, options)).equals(exposure)).toBe(true);
}

/** Also checks that no part of the error gives away the query or a header. */
async function expectFailure(reading, code, message) {
  const error = await reading.then(
    () => null,
    (thrown) => thrown,
  );
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(inspect(error, { depth: null, showHidden: true })).not.toContain('SECRET');
}

function whole(answer, body, extra = {}) {
  Object.assign(answer, { status: 200, headers: { etag: answer.headers.etag, ...extra }, body });
}

function redirect(answer, location) {
  Object.assign(answer, { status: 307, headers: { location: String(location) }, body: Buffer.alloc(0) });
}

const startOf = ({ headers: { range } }) => Number(/\d+/.exec(range ?? '0')[0]);

describe('a server that', () => {
  it.each([{}, { 'transfer-encoding': 'chunked' }])('ignores Range is asked once, given %o', async (extra) => {
    const server = await serveFile(fits, ({ answer }) => whole(answer, fits, extra));
    await expectExposure(server.url);
    expect(server.requests).toHaveLength(1);
  });

  it('stops giving ranges is not asked for the whole file again and again', async () => {
    const server = await serveFile(fits, ({ answer, number }) => number > 1 && whole(answer, fits));
    await expectExposure(server.url);
    expect(server.requests).toHaveLength(3);
  });

  it('gives shorter ranges is asked for the rest', async () => {
    const server = await serveFile(fits, ({ request, answer }) => {
      Object.assign(answer, partOf(fits, startOf(request), startOf(request) + 10_000, answer.headers));
    });
    await expectExposure(server.url, { retries: 0 });
  });

  it('gives wider ranges has them cut', async () => {
    const server = await serveFile(fits, ({ request, answer }) => {
      const start = startOf(request);
      Object.assign(answer, partOf(fits, Math.max(start - 777, 0), start + answer.body.length + 999, answer.headers));
    });
    await expectExposure(server.url);
  });

  it.each([
    ['a later', (start) => start + 100],
    ['an earlier', () => 0],
  ])('gives %s range is refused', async (_, shifted) => {
    const server = await serveFile(fits, ({ request, answer, number }) => {
      const start = shifted(startOf(request));
      if (number > 1) Object.assign(answer, partOf(fits, start, start + 500, answer.headers));
    });
    await expectFailure(read(server.url), 'NETWORK', /other bytes than those asked for/);
  });

  it.each([
    ['more', (body) => Buffer.concat([body, body])],
    ['less', (body) => body.subarray(0, 0)],
  ])('sends %s than its Content-Range says is refused', async (amount, change) => {
    const server = await serveFile(fits, ({ answer }) => {
      answer.body = change(answer.body);
    });
    await expectFailure(read(server.url, { retries: 0 }), 'NETWORK', `sent ${amount} than it announced`);
  });

  it('does not know the size is asked for the whole file', async () => {
    const server = await serveFile(fits, ({ answer }) => {
      if (answer.status === 206) answer.headers['content-range'] = answer.headers['content-range'].replace(/\d+$/, '*');
    });
    await expectExposure(server.url);
    expect(server.requests.map((request) => request.headers.range)).toEqual(['bytes=0-16383', undefined]);
  });

  it('sends no validator is read with one warning', async () => {
    const server = await serveFile(fits, ({ answer }) => void delete answer.headers.etag);
    const codes = [];
    await expectExposure(server.url, { onWarning: ({ code }) => codes.push(code) });
    expect(codes).toEqual(['NO_VALIDATOR']);
  });

  it('compresses the file, and gives ranges of the compressed bytes, is asked for the whole file', async () => {
    const server = await serveFile(gzipSync(fits), ({ answer }) => {
      answer.headers['content-encoding'] = 'gzip';
    });
    await expectExposure(server.url);
    expect(server.requests.map((request) => request.headers['accept-encoding'])).toEqual(['identity', 'identity']);
  });

  it('compresses in an unknown way is refused', async () => {
    const server = await serveFile(fits, ({ answer }) => whole(answer, fits, { 'content-encoding': 'squash' }));
    await expectFailure(read(server.url), 'NETWORK', /compresses the file/);
  });

  it('drops a download is asked only for what is missing', async () => {
    const server = await serveFile(ndf, (exchange) => {
      return exchange.number === 2 && sendOnly(300_000, exchange, () => exchange.response.socket.end());
    });
    await expectExposure(server.url);
    const starts = server.requests.map(startOf);
    expect(starts).toEqual([0, 16384, expect.any(Number)]);
    expect(starts[2]).toBeGreaterThan(16384);
  });

  it('ignores Range and drops the download is asked to start again', async () => {
    const server = await serveFile(fits, (exchange) => {
      whole(exchange.answer, fits);
      return exchange.number === 1 && sendOnly(100_000, exchange, () => exchange.response.destroy());
    });
    await expectExposure(server.url);
    expect(server.requests).toHaveLength(2);
  });

  it('always drops the connection is given up on', async () => {
    const server = await serveFile(ndf, (exchange) => {
      return exchange.number > 1 && sendOnly(10, exchange, () => exchange.response.destroy());
    });
    await expectFailure(read(server.url, { headers, retries: 1 }), 'NETWORK', /in 2 attempts/);
    expect(server.requests).toHaveLength(3);
  });

  it.each([
    ['before', () => true],
    ['within', (exchange) => sendOnly(10, exchange)],
  ])('stalls %s its answer is timed out, and asked again', async (_, stall) => {
    const always = await serveFile(fits, stall);
    await expectFailure(read(always.url, { headers, timeout: 50, retries: 0 }), 'NETWORK', /silent for 50 ms/);
    const once = await serveFile(fits, (exchange) => exchange.number === 2 && stall(exchange));
    await expectExposure(once.url, { timeout: 300, retries: 6 });
  });

  it('is busy is asked again, but only so often', async () => {
    const busy = (until) =>
      serveFile(fits, ({ answer, number }) => number <= until && Object.assign(answer, { status: 503 }));
    await expectExposure((await busy(2)).url, { retries: 2 });
    const server = await busy(3);
    await expectFailure(read(server.url, { retries: 2 }), 'NETWORK', /HTTP 503\), in 3 attempts/);
    expect(server.requests).toHaveLength(3);
  });

  it.each([
    [404, 'NOT_FOUND', /^http:\/\/127\.0\.0\.1:\d+\/data\/image\.fits: the server has no such file/],
    [403, 'NETWORK', /refuses access.*expired/],
    [204, 'NETWORK', /HTTP 204/],
  ])('answers %i is not asked again', async (status, code, message) => {
    const server = await serveFile(fits, ({ request, response }) =>
      Boolean(response.writeHead(status, request.url).end()),
    );
    await expectFailure(read(server.url, { headers }), code, message);
    expect(server.requests).toHaveLength(1);
  });

  it('has an empty file is said to', async () => {
    await expectFailure(read((await serveFile(Buffer.alloc(0))).url), 'TRUNCATED', /empty/);
  });
});

describe('a file that changes', () => {
  const lastModified = ({ headers }) => {
    headers['last-modified'] = new Date(1000 * Number.parseInt(headers.etag.slice(1, 8), 16)).toUTCString();
    delete headers.etag;
  };

  it.each([
    ['ETag', () => {}, 0],
    ['Last-Modified', lastModified, 0],
    ['size', ({ headers }) => delete headers.etag, 2880],
  ])('is noticed by its %s', async (_, describeFile, growth) => {
    const server = await serveFile(fits, ({ answer }) => void describeFile(answer));
    const file = await open(server.url, { onWarning: () => {} });
    const other = await toBytes(sampleExposure({ shape: [200, 300], seed: 2 }), { format: 'fits', compression: null });
    expect(other.length).toBe(fits.length);
    server.replace(Buffer.concat([other, Buffer.alloc(growth)]));
    await expectFailure(file.read({ bbox }), 'NETWORK', /changed on the server/);
    await file.close();
  });

  it('is noticed when a download is resumed', async () => {
    const server = await serveFile(ndf, (exchange) => {
      if (exchange.number !== 2) return false;
      server.replace(ndf.toReversed());
      return sendOnly(50_000, exchange, () => exchange.response.destroy());
    });
    await expectFailure(read(server.url), 'NETWORK', /changed on the server/);
  });
});

describe('a redirect', () => {
  const secretsOf = ({ requests }) => requests.filter((request) => /SECRET/.test(JSON.stringify(request.headers)));

  it('keeps the headers within the origin', async () => {
    const server = await serveFile(
      fits,
      ({ request, answer }) => request.url !== '/moved' && redirect(answer, '/moved'),
    );
    await expectExposure(server.url, { headers });
    expect(secretsOf(server)).toEqual(server.requests);
  });

  it('takes no header to another origin, and is followed only once', async () => {
    const store = await serveFile(fits);
    const portal = await serveFile(fits, ({ answer }) => redirect(answer, store.url));
    await expectExposure(portal.url, { headers });
    expect(portal.requests).toHaveLength(1);
    expect(secretsOf(store)).toEqual([]);
  });

  it('is asked for again when its target expires', async () => {
    let ticket = 0;
    const store = await serveFile(fits, ({ request, answer, number }) => {
      if (number > 1 && request.url === '/1') answer.status = 403;
    });
    const portal = await serveFile(fits, ({ answer }) => redirect(answer, new URL(`/${++ticket}`, store.url)));
    await expectExposure(portal.url);
    expect(ticket).toBe(2);
  });

  it.each([
    ['/again?SECRET', /more than 10 times/],
    ['file:///no/such/SECRET.fits', /not an HTTP URL/],
    ['http://[SECRET', /not an HTTP URL/],
  ])('to %s is refused', async (location, message) => {
    const server = await serveFile(fits, ({ answer }) => redirect(answer, location));
    await expectFailure(read(server.url), 'NETWORK', message);
  });
});

describe('an abort', () => {
  it.each([
    ['a wait for the answer', () => true],
    ['a stalled body', (exchange) => sendOnly(10, exchange)],
    ['a pause before a retry', ({ response }) => Boolean(response.writeHead(429, { 'retry-after': '3600' }).end())],
  ])('ends %s', async (_, stall) => {
    const controller = new AbortController();
    const server = await serveFile(fits, (exchange) => {
      if (exchange.number < 2) return false;
      setTimeout(() => controller.abort(), 50);
      return stall(exchange);
    });
    await expectFailure(read(server.url, { signal: controller.signal, timeout: 300_000 }), 'ABORTED', /aborted/);
    expect(server.requests).toHaveLength(2);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  it('of one read leaves the file usable, and closing it ends the rest', async () => {
    let onRequest = () => false;
    const server = await serveFile(fits, () => onRequest());
    const file = await open(server.url, { timeout: 300_000 });
    const controller = new AbortController();
    onRequest = () => controller.abort() ?? true;
    await expectFailure(file.read({ bbox, signal: controller.signal }), 'ABORTED', /aborted/);
    onRequest = () => false;
    const corner = Box.fromShape([2, 2], { start: [30, 0] });
    expect((await file.read({ bbox: corner })).equals(exposure.subset(corner))).toBe(true);
    onRequest = () => Boolean(file.close());
    await expectFailure(file.read(), 'CLOSED', /closed/);
  });
});

describe('limits', () => {
  const limits = { maxDecodedBytes: 100_000 };

  it('refuse a download by its size, before it begins', async () => {
    const server = await serveFile(ndf);
    await expectFailure(read(server.url, { limits }), 'LIMIT', /size of the download/);
    expect(server.requests).toHaveLength(1);
  });

  it('end a download of unknown size', async () => {
    const server = await serveFile(fits, ({ answer }) => whole(answer, fits, { 'transfer-encoding': 'chunked' }));
    await expectFailure(read(server.url, { limits, bbox }), 'LIMIT', /maxDecodedBytes/);
  });

  it('end a body that expands absurdly', async () => {
    const bomb = Buffer.concat(new Array(200).fill(gzipSync(Buffer.alloc(2 ** 20))));
    const server = await serveFile(fits, ({ answer }) => whole(answer, bomb, { 'content-encoding': 'gzip' }));
    await expectFailure(read(server.url), 'LIMIT', /maxGzipRatio/);
  });
});

it.each([
  [{ headers: { Authorization: 'SECRET\nX: y' } }, /header names/],
  [{ timeout: 0 }, /timeout/],
  [{ retries: Infinity }, /retries/],
])('refuses wrong options without a request (%#)', async (options, message) => {
  const server = await serveFile(fits);
  await expectFailure(read(server.url, options), 'INVALID_VALUE', message);
  expect(server.requests).toEqual([]);
});

it('says which kinds of URL it reads', async () => {
  await expectFailure(read(new URL('s3://bucket/image.fits?SECRET')), 'INVALID_VALUE', /signed URL/);
});
