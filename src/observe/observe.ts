// Lets tracers and spies watch calls and steps, without the power to change them.

import type { AnyResult } from '../result/types.js';
import {
  attempt,
  deferred,
  ignore,
  isThenable,
  type MaybePromise,
} from '../support/maybe-promise.js';
import { expectFunction, expectOptions } from '../support/misuse.js';
import { shared } from '../support/shared.js';
import { warn } from '../support/warn.js';
import type { Observer } from './types.js';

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
const observers = shared('observers', (): { all: readonly Observer[] } => ({ all: [] }));

export function isObserved(): boolean {
  return observers.all.length > 0;
}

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
    if (hook) work = () => insideHook((proceed) => hook(info as never, proceed), inner);
  }
  return work();
}

/** The work runs exactly once, and has begun when this returns, whatever the hook does. */
function insideHook(hook: (proceed: Work) => unknown, work: Work): MaybePromise<AnyResult> {
  let started: Started | undefined;
  void attempt(
    () => hook(() => (started ??= start(work)).forHook()),
    ignore,
    (exception) => {
      // A hook that only lets the work's exception through has done nothing wrong.
      if (!started?.threw(exception)) warn('An observer', exception);
    },
  );
  return (started ??= start(work)).forCaller();
}

/** Work that has begun. Each function gives its result, a promise of that, or throws what it threw. */
interface Started {
  readonly forHook: Work;
  readonly forCaller: Work;
  readonly threw: (exception: unknown) => boolean;
}

function start(work: Work): Started {
  let thrown: unknown[] = [];
  const threw = (exception: unknown): boolean => thrown.includes(exception);
  const rethrow = (exception: unknown): never => {
    thrown = [exception];
    throw exception;
  };

  let outcome: MaybePromise<AnyResult>;
  try {
    outcome = work();
  } catch (exception) {
    return { forHook: () => rethrow(exception), forCaller: () => rethrow(exception), threw };
  }
  if (!isThenable(outcome)) return { forHook: () => outcome, forCaller: () => outcome, threw };

  // The hook gets a promise of its own. So a rejection that only the hook handles is still reported,
  // and the work's promise has one handler, which lets V8 trace a stack to the caller.
  const hooks = deferred<AnyResult>();
  hooks.promise.catch(ignore);
  const callers = outcome.then(
    (result) => (hooks.resolve(result), result),
    (exception: unknown) => (hooks.reject(exception), rethrow(exception)),
  );
  return { forHook: () => hooks.promise, forCaller: () => callers, threw };
}
