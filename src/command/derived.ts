// Derived commands, which do their work through another: `curry`, `withDefaults` and `withSignal`.

import { RUN } from '../scope/command-mark.js';
import { Scope } from '../scope/scope.js';
import type { Owner } from '../scope/shared-scope.js';
import { expectSignal } from '../scope/signal.js';
import { promised } from '../support/maybe-promise.js';
import { expected } from '../support/misuse.js';
import { hide, isRecord } from '../support/objects.js';
import { call, runInner } from './call.js';
import { mergeDefaults } from './defaults.js';
import { isAsync } from './is-async.js';
import {
  arityOf,
  ASYNC,
  nameOf,
  PLAN,
  STOCK_CALL,
  TAKES_INPUT,
  takesInput,
  type Callable,
  type Plan,
  type RunCommand,
} from './protocol.js';

/** Makes a command follow a plan, under the name of the command inside. */
export function followPlan(command: { commandName: string }, plan: Plan): void {
  const callable = callableFor(plan);
  command.commandName = callable.commandName;
  for (const key of [PLAN, ASYNC, 'arity', TAKES_INPUT] as const) hide(command, key, callable[key]);
}

/** A derived command with no methods but `call`, for a stack that only its own layers see. */
export function callableFor(plan: Plan): Callable & Owner {
  const { inner, layer } = plan;
  return {
    commandName: nameOf(inner),
    call,
    arity: plan.arity ?? arityOf(inner) ?? inner.call.length,
    [STOCK_CALL]: call,
    [RUN]: plan.run,
    [PLAN]: plan,
    [ASYNC]: isAsync(inner) || (!!layer && isAsync(layer)),
    [TAKES_INPUT]: plan.mergesInput ?? (!plan.adapt && takesInput(inner)),
  };
}

export function curryPlan(inner: Callable, bound: unknown[]): Plan {
  const arity = Math.max(0, (arityOf(inner) ?? 0) - bound.length);
  return { ...adaptPlan(inner, (args) => [...bound, ...args]), arity };
}

export function defaultsPlan(inner: Callable, given: unknown): Plan {
  const where = `${nameOf(inner)}: withDefaults()`;
  if (!isRecord(given)) throw expected(where, 'an object', given, 'Write withDefaults({ … }).');
  const defaults = { ...given };
  const plan = adaptPlan(inner, ([first = {}, ...rest]) => {
    if (!isRecord(first)) throw expected(where, 'an object to merge', first, 'Write call({ … }).');
    return [mergeDefaults(first, defaults), ...rest];
  });
  return { ...plan, mergesInput: true, ...(inner.arity === 1 && { arity: 0 }) };
}

export function signalPlan(inner: Callable, signal: AbortSignal): Plan {
  expectSignal(`${nameOf(inner)}: withSignal()`, signal);
  return { inner, run: (args) => new Scope({ signal }).run(runInner, [inner, args]) };
}

/** A plan that only changes the arguments, or by default not even those. */
export function adaptPlan(inner: Callable, adapt?: Plan['adapt']): Plan {
  const run: RunCommand = (args) => runInner(inner, adapt?.(args) ?? args);
  return { inner, adapt, run: isAsync(inner) ? (args) => promised(() => run(args)) : run };
}
