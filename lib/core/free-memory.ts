import { runtime } from '../native/runtime.js';

/** V8 frees the memory of dead arrays on another thread, once the collection has ended. */
const SWEEP_MILLISECONDS = 30;

/** Only a full collection finalizes what a registry watches. */
const collections = new FinalizationRegistry<null>(() => {
  setTimeout(runtime.trimHeap, SWEEP_MILLISECONDS).unref();
  collections.register({}, null);
});

let isWatching = false;

/** From now on, gives the system what each full collection frees. glibc would keep the most that it ever needed. */
export function returnFreedMemory(): void {
  if (isWatching) return;
  isWatching = true;
  if (!process.env.STARPLATE_KEEP_MEMORY) collections.register({}, null);
}
