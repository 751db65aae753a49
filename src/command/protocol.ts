// A command as the run time sees it. Other copies of Cupric rely on these members and symbols.

import type { AnyResult } from '../result/types.js';
import { isCommand, RUN } from '../scope/command-mark.js';
import type { Owner } from '../scope/shared-scope.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { expected } from '../support/misuse.js';
import { isRecord } from '../support/objects.js';
import { shared } from '../support/shared.js';

// Only a direct call of Symbol() is typed as unique, and these must be shared between copies.
export const ASYNC: unique symbol = shared('async', () => Symbol('async')) as never;
export const STOCK_CALL: unique symbol = shared('stockCall', () => Symbol('stockCall')) as never;
export const PLAN: unique symbol = shared('plan', () => Symbol('plan')) as never;
export const TAKES_INPUT: unique symbol = shared('takesInput', () => Symbol('takesInput')) as never;
export const FULL_NAME: unique symbol = shared('fullName', () => Symbol('fullName')) as never;
export const STANDS_FOR: unique symbol = shared('standsFor', () => Symbol('standsFor')) as never;

export type RunCommand = (args: unknown[]) => MaybePromise<AnyResult>;

/** A command of Cupric, or any object with a `call`. Only `call` is sure to be there. */
export interface Callable {
  call(...args: unknown[]): unknown;
  readonly process?: ((...args: unknown[]) => unknown) | undefined;
  readonly commandName?: string;
  readonly arity?: number;
  readonly inputSchema?: unknown;
  readonly catchExceptions?: boolean;
  readonly [RUN]?: RunCommand;
  /** Set where `process` alone does not show that every call gives a promise. */
  readonly [ASYNC]?: boolean;
  /** On a derived command, and on the `next` of a middleware. */
  readonly [PLAN]?: Plan;
  /** Set on a derived command, whose `arity` does not count an argument that has defaults. */
  readonly [TAKES_INPUT]?: boolean;
  /** On the command that stands for a pipeline's step: a name that no step of another pipeline has. */
  readonly [FULL_NAME]?: string;
  /** On the `process` of a defined command, inside its middleware: that command. */
  readonly [STANDS_FOR]?: Callable;
  /** Cupric's own `call`, which does no more than `RUN` and can be skipped. A spy may replace it. */
  readonly [STOCK_CALL]?: unknown;
}

/** How a derived command, such as a curried or a wrapped one, reaches the command inside it. */
export interface Plan {
  readonly inner: Callable;
  readonly run: RunCommand;
  /** The arguments that `inner` gets, where they differ. */
  readonly adapt?: (args: unknown[]) => unknown[];
  readonly arity?: number;
  /** Whether `adapt` merges the first argument over defaults. */
  readonly mergesInput?: boolean;
  /** The middleware, if this is a wrapper. */
  readonly layer?: Callable;
}

/** The public types of a command are computed from `process`, and say nothing to the run time. */
export function asCallable(command: object): Callable & Owner {
  return command as Callable & Owner;
}

/** Every function has a `call` too, so only objects pass. */
export function expectCommand(where: string, value: unknown): Callable {
  if (isRecord(value) && typeof value.call === 'function') return asCallable(value);
  const fix = 'Pass an instance of a command, or make one from a function with Command.from(fn).';
  throw expected(where, 'a command', value, fix);
}

// A mock answers every key with a function, so what these read is checked.

export function nameOf({ commandName, constructor }: Callable): string {
  return typeof commandName === 'string' ? commandName : constructor?.name || 'Command';
}

export function arityOf(command: Callable): number | undefined {
  return typeof command.arity === 'number' ? command.arity : undefined;
}

export function planOf(command: Callable): Plan | undefined {
  const plan = command[PLAN];
  return typeof plan === 'object' ? plan : undefined;
}

/** Whether `call` is Cupric's own. A command of 0.1.0 does not say, and is taken to have kept it. */
export function hasStockCall(command: Callable): boolean {
  const stock = command[STOCK_CALL];
  return stock === undefined ? isCommand(command) : stock === command.call;
}

/** The command inside all the wrappers, and the arguments that it gets if they pass these on. */
export function innermost(
  command: Callable,
  args: unknown[],
): { command: Callable; args: unknown[] } {
  try {
    for (let plan; (plan = planOf(command)); command = plan.inner)
      args = plan.adapt?.(args) ?? args;
  } catch {
    // The call itself reports arguments that it cannot adapt.
  }
  return { command, args: [...args] };
}

/** Whether a command is known to use its first argument. */
export function takesInput(command: object): boolean {
  const callable = asCallable(command);
  return callable[TAKES_INPUT] === true || (arityOf(callable) ?? 0) > 0;
}

/** The name under which what a command gave may be stored. It looks through the wrappers. */
export function fullNameOf(command: Owner): string {
  let inner: Callable = asCallable(command);
  for (let plan; (plan = planOf(inner));) inner = plan.inner;
  const name = inner[FULL_NAME];
  return typeof name === 'string' ? name : command.commandName;
}

/** The class or function from which a command has its name, or `undefined` if the name was set. */
export function namesakeOf(command: Owner): object | undefined {
  const name = command.commandName;
  let inner: Callable = asCallable(command);
  for (let next; (next = planOf(inner)?.inner ?? inner[STANDS_FOR]); inner = next)
    if (nameOf(next) !== name) return undefined;
  if (inner.process?.name === name) return inner.process;
  const isSet = Object.hasOwn(inner, 'commandName') || inner.constructor?.name !== name;
  return isSet ? undefined : inner.constructor;
}
