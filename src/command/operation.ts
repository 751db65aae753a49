// Commands that keep their last result.

import { OperationNotCalled } from '../result/errors.js';
import { failure } from '../result/frozen-result.js';
import { toResult } from '../result/to-result.js';
import type { AnyResult, Status } from '../result/types.js';
import { isCommand, RUN } from '../scope/command-mark.js';
import { brand } from '../support/brand.js';
import { after, attempt, type MaybePromise } from '../support/maybe-promise.js';
import { expected, misuse } from '../support/misuse.js';
import { hide } from '../support/objects.js';
import { Command, DerivedCommand } from './command.js';
import { adaptPlan } from './derived.js';
import { isAsync } from './is-async.js';
import type { OperationClass, OperationMembers } from './operation-types.js';
import { asCallable, expectCommand, hasStockCall, STOCK_CALL } from './protocol.js';
import type { AnyCommand, ArgumentsOf, InstanceExpected, OutcomeOf } from './types.js';

/** Holds the last result. It is not `#private`: test runners diff copies, which would lack it. */
const LAST = Symbol('result');

/**
 * A command that keeps its last result. `call` returns the operation, which stands for that result.
 * Unlike a command, it serves one call at a time.
 */
export type Operation<E = never> = Command<E> & OperationMembers;
// The mixin's class is typed by what it adds, and this names the whole.
export const Operation = asOperation(Command) as unknown as OperationConstructor;

/** An operation that was made from a function or from a command. */
export interface OperationOf<Args extends unknown[], Returned, E = never>
  extends Command<E>, OperationMembers {
  process(...args: Args): Returned;
}

export type OperationConstructor = Pick<typeof Command, 'subclass'> & {
  /** An operation from a command. */
  from<C extends AnyCommand>(command: C): OperationOf<ArgumentsOf<C>, OutcomeOf<C>>;
  /** An operation from a function. */
  from<Args extends unknown[], Returned, E = never>(
    fn: ((this: Command<E>, ...args: Args) => Returned) | InstanceExpected,
  ): OperationOf<Args, Returned, E>;
} & (abstract new <E = never>() => Command<E> & OperationMembers);

const OperationFrom = asOperation(DerivedCommand) as unknown as typeof DerivedCommand;

brand(Operation, 'Operation');
hide(Operation, 'from', (source: unknown) => {
  const command = typeof source === 'function' ? Command.from(source as () => unknown) : source;
  return new OperationFrom(adaptPlan(expectCommand('Operation.from()', command)));
});

interface Runnable {
  readonly commandName: string;
  call(...args: unknown[]): unknown;
  [RUN](args: unknown[]): MaybePromise<AnyResult>;
}

/** A subclass of a command class, whose instances are operations. */
export function asOperation<Class extends abstract new (...args: never) => { process: unknown }>(
  commandClass: Class,
): OperationClass<Class> {
  if (typeof commandClass !== 'function' || !isCommand(commandClass.prototype)) {
    throw expected(
      'asOperation()',
      'a command class',
      commandClass,
      'For an instance, use Operation.from.',
    );
  }
  if (toResult in commandClass.prototype) return commandClass as never;

  // A class cannot extend a type parameter, and needs only the run-time view of its parent.
  class Mixed extends (commandClass as unknown as new () => Runnable) {
    declare [LAST]: AnyResult | undefined;
    #running = false;

    constructor(...args: []) {
      super(...args);
      hide(this, LAST, undefined);
    }

    get called(): boolean {
      return this[LAST] !== undefined;
    }

    get result(): AnyResult | undefined {
      return this[LAST];
    }

    get status(): Status | undefined {
      return this[LAST]?.status;
    }

    get value(): unknown {
      return this[LAST]?.value;
    }

    get error(): unknown {
      return this[LAST]?.error;
    }

    isSuccess(): boolean {
      return this.status === 'success';
    }

    isFailure(): boolean {
      return this.status === 'failure';
    }

    reset(): void {
      this[LAST] = undefined;
    }

    [toResult](): AnyResult {
      return this[LAST] ?? failure(new OperationNotCalled({ command: this.commandName }));
    }

    /** Its fields are its dependencies, which must not be written in place of its result. */
    toJSON(): object {
      return this[toResult]().toJSON();
    }

    override call(...args: unknown[]): unknown {
      return after(super.call(...args), () => this);
    }

    /** The `call` above can be skipped only if the parent's, which it calls, can. */
    get [STOCK_CALL](): unknown {
      return hasStockCall(asCallable(commandClass.prototype as object)) ? operationCall : null;
    }

    override [RUN](args: unknown[]): MaybePromise<AnyResult> {
      if (this.#running) {
        const mistake = misuse(
          `${this.commandName}: an operation expected one call at a time, but another is in flight.\n` +
            'Await that call, make an operation for each call, or use a Command.',
        );
        if (isAsync(asCallable(this))) return Promise.reject(mistake);
        throw mistake;
      }
      this.#running = true;
      // A call that throws must not leave the result of an earlier one to be read as its own.
      this[LAST] = undefined;
      return attempt(
        () => super[RUN](args),
        (result) => {
          this.#running = false;
          return (this[LAST] = result);
        },
        (exception) => {
          this.#running = false;
          throw exception;
        },
      );
    }
  }

  const operationCall: unknown = Reflect.get(Mixed.prototype, 'call');
  brand(Mixed, 'Operation');
  // Only Operation itself stands for every operation.
  hide(Mixed, Symbol.hasInstance, Function.prototype[Symbol.hasInstance]);
  return hide(Mixed, 'name', commandClass.name) as never;
}
