// Lets tracers and spies watch calls and steps, without the power to change them.

import { expectFunction, expectOptions, messageOf } from '../support/misuse.js';
import { shared } from '../support/shared.js';
import type { AnyResult } from '../result/types.js';
import { after, attempt, ignore, isThenable, type MaybePromise } from '../support/maybe-promise.js';
import type { Observer } from '../steps/types.js';

/**
 * Watches every call and step in the process, and returns a function that stops it.
 *
 *     const stop = observe({ aroundCall: ({ name }, proceed) => tracer.trace(name, proceed) });
 */
export function observe(observer: Observer): () => void {
  expectOptions('observe()', observer, HOOKS);
  const entry: Observer = {};
  for (const name of HOOKS) {
    if (observer[name] === undefined) continue;
    expectFunction(`observe(): ${name}`, observer[name], 'Write (info, proceed) => proceed().');
    // Each hook keeps its own info type; the loop hides that from the compiler.
    entry[name] = observer[name].bind(observer) as never;
  }
  observers.all = [...observers.all, entry];
  return () => {
    observers.all = observers.all.filter((other) => other !== entry);
  };
}

const HOOKS = ['aroundCall', 'aroundStep'] as const;

/** `all` is replaced, never changed, so a call keeps the observers that it began with. */
export const observers = shared('observers', (): { all: readonly Observer[] } => ({ all: [] }));

type Work = () => MaybePromise<AnyResult>;

/** Does the work inside each observer's hook, the earliest outermost. */
export function observed<Name extends keyof Observer>(
  name: Name,
  info: Parameters<NonNullable<Observer[Name]>>[0],
  work: Work,
): MaybePromise<AnyResult> {
  for (const observer of observers.all.toReversed()) {
    const hook = observer[name];
    const inner = work;
    if (hook) work = () => within((proceed) => hook(info as never, proceed), inner);
  }
  return work();
}

/** Reports an exception that may not change an outcome, and so has nowhere else to go. */
export function warn(source: string, exception: unknown): void {
  const warning = new Error(`${source} threw: ${messageOf(exception)}`, { cause: exception });
  warning.name = 'CupricWarning';
  process.emitWarning(warning);
}

/** Calls a user's function that may not change an outcome. What it throws becomes a warning. */
export function notify(source: string, callback: () => unknown): void {
  void attempt(callback, ignore, (exception) => warn(source, exception));
}

/** The work runs exactly once, and before this returns, whatever the hook does. */
function within(hook: (proceed: Work) => unknown, work: Work): MaybePromise<AnyResult> {
  let replay: Work | undefined;
  let own: { exception: unknown } | undefined;
  const rethrow = (exception: unknown): never => {
    own = { exception };
    throw exception;
  };
  const proceed: Work = () => {
    if (replay) return replay();
    try {
      const outcome = work();
      if (isThenable(outcome)) outcome.then(ignore, (exception) => (own = { exception }));
      return (replay = () => outcome)();
    } catch (exception) {
      return (replay = () => rethrow(exception))();
    }
  };
  void attempt(
    () => hook(proceed),
    ignore,
    (exception) =>
      own && own.exception === exception ? undefined : warn('An observer', exception),
  );
  // A new promise, so that a rejection which only the observer handled is still reported.
  return after(proceed(), (result) => result);
}
