import { type Awaitable, isPromise } from './awaitable.js';

/**
 * A generator that is used like an async function, but runs synchronously until it meets a real promise. This keeps
 * the simulator fast.
 */
export type Steps<T = void> = Generator<PromiseLike<unknown>, T, unknown>;

/** `yield* wait(x)` stands for `await x`. */
export function* wait<T>(value: Awaitable<T>): Steps<T> {
  return isPromise(value) ? ((yield value) as T) : value;
}

export function drive<T>(steps: Steps<T>, step = steps.next()): Awaitable<T> {
  if (step.done) return step.value;
  return step.value.then(
    (value) => drive(steps, steps.next(value)),
    (error) => drive(steps, steps.throw(error)),
  );
}
