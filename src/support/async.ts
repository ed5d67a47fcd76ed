export type Awaitable<Value> = Value | PromiseLike<Value>;

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** Like `await`, but costs no promise for a value that is already there. */
export const andThen = <Value, Next>(
  value: Awaitable<Value>,
  next: (value: Value) => Awaitable<Next>,
): Awaitable<Next> => (isThenable(value) ? Promise.resolve(value as PromiseLike<Value>).then(next) : next(value));

/** Calls an observer of a run. Whatever it throws or rejects with goes to `onError`, never to the run. */
export function shielded(action: () => unknown, onError: (error: unknown) => void): void {
  try {
    const value = action();
    if (isThenable(value)) value.then(undefined, onError);
  } catch (error) {
    onError(error);
  }
}

/** The longest wait that a timer takes. Anything longer would fire at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/** The longest wait whose end a `Date` can still hold, give or take some thousand years. */
export const LONGEST_WAIT = 8e15;
