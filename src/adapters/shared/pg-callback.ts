// The two ways in which `pg` gives an answer.

/** Each method of `pg` gives a promise, unless its last argument is a callback. */
export function withCallback<T>(
  args: unknown[],
  work: (args: unknown[]) => Promise<T>,
  answersOf = (value: T): unknown[] => [value],
): unknown {
  const callback = args.at(-1);
  if (typeof callback !== 'function') return work(args);
  work(args.slice(0, -1)).then(
    (value) => void Reflect.apply(callback, undefined, [undefined, ...answersOf(value)]),
    (exception: unknown) => void Reflect.apply(callback, undefined, [exception]),
  );
  return undefined;
}
