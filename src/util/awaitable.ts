export type Awaitable<T> = T | PromiseLike<T>;

export function isPromise<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

/** Like `then`, but a plain value is passed on synchronously. This keeps the simulator fast. */
export function after<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return isPromise(value) ? value.then(next) : next(value);
}

/** Like try and catch, for work that may or may not return a promise. */
export function attempt<T>(
  work: () => Awaitable<T>,
  recover: (error: unknown) => Awaitable<T>,
): Awaitable<T> {
  try {
    const result = work();
    return isPromise(result) ? result.then(undefined, recover) : result;
  } catch (error) {
    return recover(error);
  }
}

/** Starts `work` on every item at once. Returns a promise only if one of the calls did. */
export function forAll<T>(items: Iterable<T>, work: (item: T) => Awaitable<unknown>): Awaitable<void> {
  let waits: PromiseLike<unknown>[] | undefined;
  for (const item of items) {
    const result = work(item);
    if (isPromise(result)) (waits ??= []).push(result);
  }
  return waits && Promise.all(waits).then(ignore);
}

export function ignore(): void {}
