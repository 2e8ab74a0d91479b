import { type NativeHandle, type NativeStore, nativeModule } from './addon.js';

export const runtime = nativeModule<{
  setErrorFactory(factory: (code: string, message: string) => Error): void;
  getThreads(): number;
  /** A default counts only if no thread of the process has set a count before. */
  setThreads(count: number, kind: 'chosen' | 'default'): void;
  /** Keeps the memory of `data` alive, even through a transfer of its buffer. Null if it is empty or shared. */
  pin(data: ArrayBufferView): NativeHandle<'PinnedMemory'> | null;
  /** A new buffer over the same memory. */
  bufferOver(memory: NativeHandle<'PinnedMemory'>): ArrayBuffer;
  /** Gives up a buffer's memory now, without waiting for the collector. */
  detach(buffer: ArrayBuffer): void;
  /** Has malloc give its free pages to the system, on another thread, once it has rested from the last time. */
  trimHeap(): void;
  adviseHugePages(data: ArrayBufferView): void;
  /** A new file in memory, or null where the system has no such files. It is open for as long as `owner` lives. */
  createMemoryFile(): { fd: number; owner: NativeHandle<'MemoryFile'> } | null;
  closeMemoryFile(owner: NativeHandle<'MemoryFile'>): Promise<void>;
  readBytes(store: NativeStore, offset: number, target: ArrayBufferView): Promise<void>;
  writeBytes(descriptor: number, offset: number, source: ArrayBufferView): Promise<void>;
  /** Waits until the file has reached the disk. */
  syncFile(descriptor: number): Promise<void>;
}>('runtime');
