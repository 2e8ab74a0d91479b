import { ArgumentError } from '../../core/errors.js';

/** How an `http:` or `https:` URL is read. Other inputs ignore these. */
export interface RemoteOptions {
  /** URLs: headers for each request, such as `Authorization`. They never follow a redirect to another origin. */
  headers?: Readonly<Record<string, string>> | Headers;
  /** URLs: the milliseconds for which the server may be silent, before or within an answer. By default 30,000. */
  timeout?: number;
  /** URLs: how often a request is repeated after a timeout, a lost connection or a busy server. By default 3. */
  retries?: number;
}

declare module '../../archive/file-access.js' {
  interface OpenOptions extends RemoteOptions {}
}

/** Where a request goes, and the caller's headers that may go with it. */
export interface Destination {
  readonly url: URL;
  readonly headers: Headers;
}

export interface RemoteSettings extends Destination {
  readonly timeout: number;
  readonly retries: number;
}

/** @internal Node's fetch gives up by itself after this long. */
export const MAX_TIMEOUT = 300_000;
const MAX_RETRIES = 100;

export function isRemote(input: unknown): input is URL & { protocol: 'http:' | 'https:' } {
  return input instanceof URL && (input.protocol === 'http:' || input.protocol === 'https:');
}

export function settleRemoteOptions(location: URL, options: RemoteOptions): RemoteSettings {
  const { timeout = 30_000, retries = 3 } = options;
  if (!(typeof timeout === 'number' && timeout > 0 && timeout <= MAX_TIMEOUT)) {
    throw new ArgumentError(`timeout must be in milliseconds, above 0 and at most ${MAX_TIMEOUT}, not ${timeout}`);
  }
  if (!(Number.isInteger(retries) && retries >= 0 && retries <= MAX_RETRIES)) {
    throw new ArgumentError(`retries must be a whole number from 0 to ${MAX_RETRIES}, not ${retries}`);
  }
  const headers = checkHeaders(options.headers);
  const url = new URL(location);
  if ((url.username || url.password) && !headers.has('authorization')) {
    const bytes = `${url.username}:${url.password}`.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
    headers.set('authorization', `Basic ${Buffer.from(bytes, 'latin1').toString('base64')}`);
  }
  return { url: withoutUser(url), headers, timeout, retries };
}

/** fetch refuses a URL with a user name, in a message that quotes all of it. */
export function withoutUser(url: URL): URL {
  return Object.assign(new URL(url), { username: '', password: '' });
}

function checkHeaders(headers: RemoteOptions['headers']): Headers {
  try {
    return new Headers(headers);
  } catch {
    // The cause would quote the header, which may be a secret.
    throw new ArgumentError('headers must map legal HTTP header names to single lines of Latin-1 text');
  }
}
