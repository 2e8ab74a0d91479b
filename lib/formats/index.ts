import { fileAccess } from '../archive/file-access.js';
import './afw/bridge.js';
import { nameOf } from './io/open-source.js';
import { read } from './read.js';
import { write } from './write.js';

Object.assign(fileAccess, { read, write, nameOf });

export type { HduSelector } from './fits/archive/options.js';
export type { RemoteOptions } from './io/remote-options.js';
export type { IsolateOptions } from './isolate/options.js';
export type { NdfReadOptions, NdfWriteOptions } from './ndf/options.js';
export { DataFile, open, type PartOptions } from './open.js';
export { read } from './read.js';
export { toBytes, write } from './write.js';
