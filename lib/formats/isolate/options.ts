import { ArgumentError } from '../../core/errors.js';

/** How the child process of an isolated call is run. */
export interface IsolateOptions {
  /** The milliseconds after which it is killed, with a `LimitError`. By default 60,000. */
  timeout?: number;
  /** Modules that it imports first: those that call `registerType` for types of your own. */
  imports?: readonly URL[];
}

declare module '../../archive/file-access.js' {
  interface OpenOptions {
    /**
     * Whether a child process does the reading, so that a file which crashes or hangs a C library costs only a
     * `StarplateError`. For files from strangers.
     */
    isolate?: boolean | IsolateOptions;
  }
}

/** The longest delay that a timer has. */
const MAX_TIMEOUT = 2 ** 31 - 1;

export function settleIsolateOptions(isolate: boolean | IsolateOptions = {}): Required<IsolateOptions> {
  const { timeout = 60_000, imports = [] } = typeof isolate === 'object' ? isolate : {};
  if (!(typeof timeout === 'number' && timeout > 0)) {
    throw new ArgumentError(`isolate.timeout must be in milliseconds and above 0, not ${timeout}`);
  }
  if (!(Array.isArray(imports) && imports.every((url) => url instanceof URL))) {
    throw new ArgumentError('isolate.imports must be a list of URL objects', 'INVALID_TYPE');
  }
  return { timeout: Math.min(timeout, MAX_TIMEOUT), imports };
}
