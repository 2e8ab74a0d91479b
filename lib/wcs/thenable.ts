// A promise that is resolved with an object calls that object's `then`, and does so again with whatever it is handed
// back. An object whose `then` means something else can still be a promise's value if, while it hands itself back,
// it has no `then`.

let beingHandedBack: object | null = null;

/** Lets instances of a class with a `then` method of its own be awaited, and be returned from async functions. */
export function makeAwaitable(prototype: { then(...args: never[]): unknown }): void {
  const method = prototype.then;
  function then(this: object, ...args: unknown[]): unknown {
    const [resolve, reject] = args;
    if (typeof resolve !== 'function' || typeof reject !== 'function') return Reflect.apply(method, this, args);
    const previous = beingHandedBack;
    beingHandedBack = this;
    try {
      resolve(this);
    } finally {
      beingHandedBack = previous;
    }
    return undefined;
  }
  Object.defineProperty(prototype, 'then', {
    get(this: object) {
      return this === beingHandedBack ? undefined : then;
    },
  });
}
