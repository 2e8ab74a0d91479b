import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type * as BullMq from 'bullmq';
import { unlessAborted } from '../../core/concurrency.js';
import { AbortError, ArgumentError, FileError, StarplateError } from '../../core/errors.js';
import { errorCodeOf } from '../../formats/io/system-errors.js';

const SILENCE_MILLISECONDS = 5000;
const RECONNECT_MILLISECONDS = 500;

/** @internal The way to one queue on one Redis server, for as long as that is wanted. */
export class RedisLink {
  readonly bullmq: typeof BullMq;
  readonly name: string;
  /** Without the user and the password. */
  readonly address: string;
  readonly #server: BullMq.RedisOptions;
  #reconnections = 0;
  #hasConnected = false;
  #hasPaused = false;
  #lastError: unknown;

  private constructor(bullmq: typeof BullMq, url: URL, name: string) {
    this.bullmq = bullmq;
    this.name = name;
    this.address = `${url.protocol}//${url.host}${url.pathname}`;
    const host = url.hostname.replace(/^\[|\]$/g, '');
    this.#server = {
      host,
      port: Number(url.port || 6379),
      db: Number(url.pathname.slice(1)),
      username: unescaped(url.username),
      password: unescaped(url.password),
      // Node sends no server name by itself, and hosted servers choose their certificate and database by it.
      tls: url.protocol === 'rediss:' ? { servername: isIP(host) ? undefined : host } : undefined,
    };
  }

  /** Checks the address and loads BullMQ. Connects to nothing yet. */
  static async to(location: string | URL, name = 'starplate'): Promise<RedisLink> {
    const url = URL.canParse(String(location)) ? new URL(location) : null;
    if (
      !url?.hostname ||
      !/^rediss?:$/.test(url.protocol) ||
      !/^(\/\d{0,5})?$/.test(url.pathname) ||
      url.search ||
      url.hash
    ) {
      const form = 'redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE], or rediss:// for TLS';
      throw new ArgumentError(`the address of a queue is ${form}, with any / ? # or % in the password escaped`);
    }
    if (typeof name !== 'string' || !/^[\w.-]{1,100}$/.test(name)) {
      throw new ArgumentError("a queue's name is made of letters, digits, dots, dashes and underscores");
    }
    return new RedisLink(await loadBullMq(), url, name);
  }

  /** The options of a connection, which follows `reconnect` whenever it is lost. */
  get connection(): BullMq.RedisOptions {
    return {
      ...this.#server,
      connectTimeout: SILENCE_MILLISECONDS,
      maxRetriesPerRequest: null,
      retryStrategy: (attempts) => {
        if (attempts > this.#reconnections) return null;
        this.#hasPaused = true;
        return RECONNECT_MILLISECONDS;
      },
    };
  }

  /** Sets for how long a lost connection is tried again. At first that is not at all. */
  reconnect(milliseconds: number): void {
    this.#reconnections = milliseconds / RECONNECT_MILLISECONDS;
  }

  /** Must precede closing. A connection that is closed between two attempts never settles its commands. */
  async stopReconnecting(): Promise<void> {
    this.#reconnections = 0;
    if (this.#hasPaused) await sleep(RECONNECT_MILLISECONDS + 10);
  }

  /** Connects, or throws at the first sign of trouble. */
  async openQueue(signal: AbortSignal | undefined): Promise<BullMq.Queue> {
    if (signal?.aborted) throw new AbortError(signal.reason);
    const connection = { ...this.connection, socketTimeout: SILENCE_MILLISECONDS };
    const queue = new this.bullmq.Queue(this.name, { connection });
    queue.on('error', (error) => {
      if (!/^Connection is closed/.test(error.message)) this.#lastError = error;
    });
    try {
      await unlessAborted(queue.waitUntilReady(), signal);
      // A database that does not exist is reported, and then the first one is used in its place.
      if (this.#lastError) throw this.#lastError;
      this.#hasConnected = true;
      return queue;
    } catch (error) {
      void closeOnceSettled(queue);
      throw this.failure('cannot use', error);
    }
  }

  /** Has no cause, because a Redis error carries the arguments of its command, and so perhaps the password. */
  failure(what: string, error: unknown): StarplateError {
    if (error instanceof StarplateError) return error;
    const cause = /^Connection is closed/.test((error as Error)?.message) ? (this.#lastError ?? error) : error;
    const { password } = this.#server;
    const text = errorCodeOf(cause) ?? String((cause as Error)?.message ?? cause);
    const problem = `${what} Redis at ${this.address}: ${password ? text.replaceAll(password, '***') : text}`;
    return new FileError('NETWORK', [problem, ...this.#adviceFor(text)].join('. '));
  }

  #adviceFor(code: string): string[] {
    if (/SELF_SIGNED|^UNABLE_TO_(GET_ISSUER|VERIFY)/.test(code)) {
      return ['Its certificate is not trusted. NODE_EXTRA_CA_CERTS adds a private authority.'];
    }
    if (this.#hasConnected) return [];
    if (!this.#server.tls) return code === 'ECONNRESET' ? ['If it wants TLS, begin its address with rediss://'] : [];
    return /^(ETIMEDOUT|ERR_SSL_WRONG_VERSION_NUMBER)$/.test(code)
      ? ['If it has no TLS, begin its address with redis://']
      : [];
  }
}

/** @internal If BullMQ is closed while it connects, it throws where nothing can catch it. */
export async function closeOnceSettled(user: BullMq.Queue | BullMq.Worker): Promise<void> {
  await user.waitUntilReady().catch(() => {});
  await user.close().catch(() => {});
}

function unescaped(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    throw new ArgumentError('in the address of a queue, a % in the user or the password must be written %25');
  }
}

/** Imported on use, since it is an optional peer. */
async function loadBullMq(): Promise<typeof BullMq> {
  try {
    return await import('bullmq');
  } catch (cause) {
    if (errorCodeOf(cause) !== 'ERR_MODULE_NOT_FOUND') throw cause;
    throw new FileError('NOT_FOUND', 'a queue needs the package bullmq. Install it with: npm install bullmq@5', {
      cause,
    });
  }
}
