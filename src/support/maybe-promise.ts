// Continues a value that may be a promise, so that nothing is written once for each kind.

export type MaybePromise<T> = T | Promise<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    typeof value === 'object' && typeof (value as PromiseLike<unknown> | null)?.then === 'function'
  );
}

/** `onValue(value)`, now or when the promise is fulfilled. */
export function after<T, U>(
  value: T | PromiseLike<T>,
  onValue: (value: T) => MaybePromise<U>,
  onException?: (exception: unknown) => MaybePromise<U>,
): MaybePromise<U> {
  return isThenable(value) ? Promise.resolve(value).then(onValue, onException) : onValue(value);
}

/** As `after`, for work that may also throw at once. */
export function attempt<T, U>(
  work: () => T | PromiseLike<T>,
  onValue: (value: T) => MaybePromise<U>,
  onException: (exception: unknown) => MaybePromise<U>,
): MaybePromise<U> {
  let value;
  try {
    value = work();
  } catch (exception) {
    return onException(exception);
  }
  return after(value, onValue, onException);
}

/** As `try` and `finally`, where either part may give a promise. */
export function andFinally<T>(
  work: () => T | PromiseLike<T>,
  last: () => unknown,
): MaybePromise<T> {
  return attempt(
    work,
    (value) => after(last(), () => value),
    (exception) =>
      after(last(), () => {
        throw exception;
      }),
  );
}

/** Calls `action` with each item in turn, waiting only where it gives a promise. */
export function forEachInTurn<T>(
  items: readonly T[],
  action: (item: T) => unknown,
): MaybePromise<void> {
  let index = 0;
  return repeat(() => index < items.length && after(action(items[index++]!), () => true));
}

/** Calls `turn` until it gives false, waiting only where it gives a promise. */
export function repeat(turn: () => MaybePromise<boolean>): MaybePromise<void> {
  let more = turn();
  while (more === true) more = turn();
  return more ? finish(more) : undefined;

  async function finish(more: MaybePromise<boolean>): Promise<void> {
    while (await more) more = turn();
  }
}

/** Runs work that has to give a promise, also when it ends or throws at once. */
export function promised<T>(work: () => T | PromiseLike<T>): Promise<T> {
  try {
    return Promise.resolve(work());
  } catch (exception) {
    return Promise.reject(exception);
  }
}

export interface Deferred<T> {
  readonly promise: Promise<T>;
  readonly resolve: (value: T) => void;
  readonly reject: (exception: unknown) => void;
}

/** `Promise.withResolvers`, which Node 20 lacks. */
export function deferred<T = void>(): Deferred<T> {
  let settlers!: Omit<Deferred<T>, 'promise'>;
  const promise = new Promise<T>((resolve, reject) => (settlers = { resolve, reject }));
  return { promise, ...settlers };
}

export function ignore(): void {}
