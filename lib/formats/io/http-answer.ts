import { FileError } from '../../core/errors.js';

/** The encodings that fetch undoes in every version of Node. */
const DECODED = /^(gzip|x-gzip|deflate|br)$/;
const BUSY_STATUSES = [408, 425, 429, 500, 502, 503, 504];

/** A failure that another attempt may not meet. */
export class PassingFailure extends FileError {
  /** The milliseconds for which the server asked us to wait. */
  readonly delay: number;

  constructor(message: string, delay = 0) {
    super('NETWORK', message);
    this.delay = delay;
  }
}

/** What an answer's headers say of the file and of the body. */
export interface AnswerFacts {
  /** `unusable` is a part that cannot be placed: one of an encoded file, or of a file of unknown size. */
  readonly extent: 'whole' | 'part' | 'unusable';
  /** The body's place in the file. `stop` is null if the server does not say. */
  readonly start: number;
  readonly stop: number | null;
  readonly size: number | null;
  /** Text that changes when the file does, or null if the server gives none. */
  readonly validator: string | null;
  /** The length of the body as it travels, if it is compressed and that is known. */
  readonly encodedBytes: number | null;
}

/** Throws unless the server has sent the file, or answered the request for a range. */
export function factsOf({ status, headers }: Response): AnswerFacts {
  if (![200, 206, 416].includes(status)) throw refusal(status, headers);
  const encoding = headers.get('content-encoding')?.toLowerCase() || 'identity';
  const isEncoded = encoding !== 'identity';
  const known = { validator: validatorOf(headers), start: 0, stop: null, size: null, encodedBytes: null };
  // A few servers send a range with the status of a whole file.
  const range = headers.get('content-range');
  if (status === 200 && range === null) {
    const length = /^\d{1,15}$/.test(headers.get('content-length') ?? '')
      ? Number(headers.get('content-length'))
      : null;
    if (!isEncoded) return { ...known, extent: 'whole', stop: length, size: length };
    if (DECODED.test(encoding)) return { ...known, extent: 'whole', encodedBytes: length };
    throw new FileError('NETWORK', 'the server compresses the file in a way other than gzip, deflate or Brotli');
  }
  const [start = 0, last = -1, size = 0] =
    /^bytes (\d{1,15})-(\d{1,15})\/(\d{1,15})$/i
      .exec(range ?? '')
      ?.slice(1)
      .map(Number) ?? [];
  if (status === 416 || isEncoded || !(start <= last && last < size)) return { ...known, extent: 'unusable' };
  return { ...known, extent: 'part', start, stop: last + 1, size };
}

/** Whether the validator is an ETag that promises the very same bytes. */
export function isStrong(validator: string): boolean {
  return validator.startsWith('"');
}

function validatorOf(headers: Headers): string | null {
  const tag = headers.get('etag');
  if (tag && isStrong(tag)) return tag;
  return [tag, headers.get('last-modified')].filter(Boolean).join(' ') || null;
}

/** The server's own words are left out, since they may echo the query. */
function refusal(status: number, headers: Headers): FileError {
  if (BUSY_STATUSES.includes(status)) {
    const after = headers.get('retry-after') ?? '';
    const delay = /^\d+$/.test(after) ? 1000 * Number(after) : Date.parse(after) - Date.now() || 0;
    return new PassingFailure(`the server is busy or out of order (HTTP ${status})`, delay);
  }
  if (status === 404 || status === 410)
    return new FileError('NOT_FOUND', `the server has no such file (HTTP ${status})`);
  if (status === 401 || status === 403) {
    const advice = 'Check the credentials in the headers, and that a signed URL has not expired.';
    return new FileError('NETWORK', `the server refuses access (HTTP ${status}). ${advice}`);
  }
  return new FileError('NETWORK', `the server did not send the file (HTTP ${status})`);
}
