import type { Command } from 'commander';
import { MAX_TIMEOUT, type RemoteOptions } from '../formats/io/remote-options.js';
import { parseNumber, secondsBetween } from './arguments.js';

export interface RemoteFlags {
  header?: string[];
  timeout?: number;
  retries?: number;
}

const HEADER = /^([\w!#$%&'*+.^`|~-]+):(.*)$/;

/** Adds the options for an input that is a URL. */
export function addRemoteFlags(command: Command): Command {
  const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];
  return command
    .option('--header <line>', 'URL: a request header, as in "Authorization: Bearer TOKEN"; may be repeated', collect)
    .option(
      '--timeout <seconds>',
      'URL: how long the server may be silent; by default 30',
      secondsBetween(0.001, MAX_TIMEOUT / 1000),
    )
    .option('--retries <count>', 'URL: how often a failed request is repeated; by default 3', parseNumber)
    .hook('preAction', (parsed) => {
      // Not in the option's parser, whose refusal would print the secret.
      const { header = [] } = parsed.opts<RemoteFlags>();
      if (!header.every((line) => HEADER.test(line)))
        parsed.error('error: write --header as "Name: value", on one line');
    });
}

/** The library's options for the flags, as plain JSON. */
export function remoteOptionsOf({
  header,
  timeout,
  retries,
}: RemoteFlags): RemoteOptions & { headers?: Record<string, string> } {
  const pairs = header?.map((line) => HEADER.exec(line)!.slice(1));
  return {
    headers: pairs && Object.fromEntries(pairs),
    timeout: timeout === undefined ? undefined : 1000 * timeout,
    retries,
  };
}
