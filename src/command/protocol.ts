// How one command runs another, also one of another copy or another library.

import { expected, isRecord } from '../support/misuse.js';
import { success } from '../result/result.js';
import { shared } from '../support/shared.js';
import { resultIn } from '../result/stand-in.js';
import type { AnyResult } from '../result/types.js';
import { after, isAsyncFunction, type MaybePromise } from '../support/maybe-promise.js';
import { RUN } from '../support/command-mark.js';

// Only a direct call of Symbol() is typed as unique, and these must be shared between copies.
export const ASYNC: unique symbol = shared('async', () => Symbol('async')) as never;
export const PLAN: unique symbol = shared('plan', () => Symbol('plan')) as never;

export type Run = (args: unknown[]) => MaybePromise<AnyResult>;

/** A command as the run time sees it. Only `call` is sure to be there. */
export interface Callable {
  call(...args: unknown[]): unknown;
  readonly process?: ((...args: unknown[]) => unknown) | undefined;
  readonly commandName?: string;
  readonly arity?: number;
  readonly inputSchema?: unknown;
  readonly catchExceptions?: boolean;
  readonly [RUN]?: Run;
  /** Set where `process` alone does not show that every call gives a promise. */
  readonly [ASYNC]?: boolean;
  readonly [PLAN]?: Plan;
}

/** How a derived command, such as a curried or a wrapped one, reaches the command inside it. */
export interface Plan {
  readonly inner: Callable;
  readonly run: Run;
  /** The arguments that `inner` gets, where they differ. */
  readonly adapt?: (args: unknown[]) => unknown[];
  readonly arity?: number;
  /** The middleware, if this is a wrapper. */
  readonly layer?: Callable;
}

/** Calls a command as part of a call that observers have already seen. */
export function runInner(command: Callable, args: unknown[]): MaybePromise<AnyResult> {
  if (command[RUN]) return command[RUN](args);
  return after(command.call(...args), (outcome) => resultIn(outcome) ?? success(outcome));
}

/** Whether every call gives a promise, as far as can be known without making one. */
export function isAsync(command: Callable): boolean {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is inspected, not called
  return command[ASYNC] ?? isAsyncFunction(command.process ?? command.call);
}

export function nameOf(command: Callable): string {
  return command.commandName ?? (command.constructor?.name || 'Command');
}

/** Every function has a `call` too, so only objects pass. */
export function expectCommand(where: string, value: unknown): Callable {
  if (isRecord(value) && typeof value.call === 'function') return value as unknown as Callable;
  const fix = 'Pass an instance of a command, or make one from a function with Command.from(fn).';
  throw expected(where, 'a command', value, fix);
}
