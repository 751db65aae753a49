// The base class of every command, and the commands that its methods derive.

import { expected, misuse } from '../support/misuse.js';
import { failure, success } from '../result/result.js';
import { brand, hide } from '../support/shared.js';
import type { AnyResult, Failure, Success } from '../result/types.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { observed, observers } from '../observe/observe.js';
import { scopeOf, type Body, type Owner, type Scope } from '../scope/scope.js';
import { isCommand, RUN } from '../support/command-mark.js';
import { step } from '../steps/step.js';
import { openSteps } from '../steps/steps.js';
import type { CallInfo, Step, StepOptions, Steps } from '../steps/types.js';
import { bodyOf, scopeFor } from './invocation.js';
import type { Wrappable } from './middleware-types.js';
import { layered } from './next.js';
import { curried, defaulted, signalled } from './plans.js';
import { ASYNC, isAsync, nameOf, PLAN, type Callable, type Plan } from './protocol.js';
import type {
  AnyCommand,
  ArgumentsOf,
  Call,
  CommandOf,
  Curried,
  DefaultsOf,
  Leading,
  OutcomeOf,
  StandardSchema,
  WithDefaults,
} from './types.js';

/**
 * A unit of business logic. Write `process`, and `call` gives its result. `E` declares the errors
 * that arrive through `this.step`.
 *
 *     class Greet extends Command<NotFound> {
 *       async process(id: number) {
 *         const patron = await this.step(() => findPatron.call(id));
 *         return `Hello, ${patron.name}`;
 *       }
 *     }
 */
export abstract class Command<E = never> {
  /** The work. It may return a value, a result, or a promise of either. */
  abstract process(...args: never): unknown;

  /** A command from a function. In a `function`, `this` is the command. */
  static from<Args extends unknown[], Returned, E = never>(
    fn: (this: Command<E>, ...args: Args) => Returned,
  ): CommandOf<Args, Returned, E> {
    if (!isPlainFunction(fn)) {
      throw expected('from()', 'a function that is no class', fn, 'Write Command.from((…) => …).');
    }
    // `process` is the function, whose type the class does not keep.
    return new FunctionCommand(fn) as never;
  }

  /** A subclass with the leading arguments of the constructor bound. */
  static subclass<Bound extends unknown[], Rest extends unknown[], Instance>(
    this: new (...args: [...Bound, ...Rest]) => Instance,
    ...bound: Bound
  ): (new (...rest: Rest) => Instance) & Pick<typeof Command, 'subclass'> {
    // A class cannot extend a type parameter.
    const Parent = this as unknown as new (...args: unknown[]) => object;
    const Subclass = class extends Parent {
      constructor(...rest: unknown[]) {
        super(...bound, ...rest);
      }
    };
    return hide(Subclass, 'name', this.name) as never;
  }

  /** The number of parameters that `process` requires. */
  get arity(): number {
    return loose(this).process?.length ?? 0;
  }

  /** The signal that cancels the running call. */
  get signal(): AbortSignal {
    return scopeOf(this)?.visibleSignal() ?? new AbortController().signal;
  }

  success(): Success<undefined>;
  success<T>(value: T): Success<T>;
  success(value?: unknown): AnyResult {
    return success(value);
  }

  failure(): Failure<undefined>;
  failure<F>(error: F): Failure<F>;
  failure(error?: unknown): AnyResult {
    return failure(error);
  }

  /** A step that fails: it ends the call from anywhere, a helper method included. */
  fail(error: E): never {
    // A step on a failure always throws.
    return step(runningScope(this), failure(error)) as never;
  }

  // These are typed through a `this` parameter, so that every command has the same signatures and
  // the compiler never has to compare what two commands derive.

  /** A command with leading arguments bound. */
  curry<C extends object, Bound extends Leading<ArgumentsOf<C>>>(
    this: C,
    ...args: Bound
  ): Curried<C, Bound> {
    return derive(curried(loose(this), args));
  }

  /** A command whose first argument, an object, is merged over these defaults. */
  withDefaults<C extends object, Keys extends keyof DefaultsOf<C>>(
    this: C,
    defaults: Pick<DefaultsOf<C>, Keys>,
  ): WithDefaults<C, Keys> {
    return derive(defaulted(loose(this), defaults));
  }

  /** A command whose calls this signal cancels. */
  withSignal<C extends object>(
    this: C,
    signal: AbortSignal,
  ): CommandOf<ArgumentsOf<C>, OutcomeOf<C>> {
    return derive(signalled(loose(this), signal));
  }

  /** `call`, as a bound function. */
  toFunction<C extends AnyCommand>(this: C): C['call'] {
    const command = loose(this);
    return command.call.bind(command);
  }

  /** @internal */
  [RUN](args: unknown[]): MaybePromise<AnyResult> {
    const command = loose(this);
    return scopeFor(command).run(bodyOf(command, 0), args);
  }
}

/** The members whose types a method cannot have, or that a field or a getter may override. */
export interface Command<E> extends Wrappable {
  /** Runs `process` in a new scope. It gives a result, or a promise of one if `process` does. */
  readonly call: Call<this, E>;
  /** Gives the value of a success. On a failure, it ends the call with that failure. */
  readonly step: Step<E>;
  /** Opens a nested scope and gives its result, so that steps can fail while the call goes on. */
  readonly steps: Steps<E>;
  /** The name in messages, logs and spans: the class name unless overridden. */
  commandName: string;
  /** A Standard Schema that parses the first argument. */
  readonly inputSchema?: StandardSchema;
  /** Set it to `true` to have exceptions returned as `UncaughtException`. */
  readonly catchExceptions?: boolean;
}

const members: ThisType<Command> & object = {
  call(...args: unknown[]): MaybePromise<AnyResult> {
    if (observers.all.length === 0) return this[RUN](args);
    return observed('aroundCall', callInfo(loose(this), args), () => this[RUN](args));
  },

  step(source: unknown, options?: StepOptions<unknown, unknown, unknown>): unknown {
    return step(runningScope(this), source, options);
  },

  steps(...args: unknown[]): unknown {
    return openSteps(this, args);
  },

  wrap(middleware: unknown): unknown {
    return wrap(loose(this), middleware);
  },

  get commandName(): string {
    return this.constructor.name || 'Command';
  },

  // Where fields compile to assignments, an override arrives here.
  set commandName(name: string) {
    hide(this, 'commandName', name);
  },
};

for (const [key, member] of Object.entries(Object.getOwnPropertyDescriptors(members))) {
  Object.defineProperty(Command.prototype, key, { ...member, enumerable: false });
}

brand(Command, 'Command');

class FunctionCommand extends Command {
  declare process: Body;

  constructor(fn: Body) {
    super();
    this.process = fn;
    this.commandName = fn.name || 'Command';
  }
}

/** Does its work through the command inside it, and keeps that command's name. */
export class DerivedCommand extends Command {
  constructor(plan: Plan) {
    super();
    const { inner, layer } = plan;
    this.commandName = nameOf(inner);
    hide(this, PLAN, plan);
    hide(this, ASYNC, isAsync(inner) || (!!layer && isAsync(layer)));
    hide(this, 'arity', plan.arity ?? inner.arity ?? inner.call.length);
  }

  process(...args: unknown[]): unknown {
    return this[RUN](args);
  }

  override [RUN](args: unknown[]): MaybePromise<AnyResult> {
    return loose(this)[PLAN]!.run(args);
  }
}

export function wrap(inner: Callable, middleware: unknown): Callable {
  const layer = toLayer(nameOf(inner), middleware);
  return derive({ inner, layer, run: layered(layer, inner) });
}

/** The public types of a command are computed from `process`, and say nothing to the run time. */
export function loose(command: object): Callable & Owner {
  return command as Callable & Owner;
}

/** Each method's signature computes the derived command's type. */
function derive(plan: Plan): never {
  return new DerivedCommand(plan) as never;
}

function toLayer(name: string, middleware: unknown): Callable & Owner {
  if (isCommand(middleware)) return loose(middleware);
  if (isPlainFunction(middleware)) {
    const layer = new FunctionCommand(middleware);
    layer.commandName = name;
    return loose(layer);
  }
  const fix = 'Pass an instance of a Middleware, or (next, ...args) => next.call(...args).';
  throw expected(`${name}: wrap()`, 'a middleware', middleware, fix);
}

function isPlainFunction(value: unknown): value is Body {
  return typeof value === 'function' && !isCommand(value.prototype);
}

function runningScope(command: Owner): Scope {
  const scope = scopeOf(command);
  if (scope) return scope;
  throw misuse(
    `${command.commandName}: this.step() expected a running call of this command, but found none.\n` +
      'Use call(), not process(). In a callback that a queue runs, use AsyncResource.bind or this.steps.',
  );
}

function callInfo(outer: Callable & Owner, args: unknown[]): CallInfo {
  let command: Callable = outer;
  try {
    for (let plan; (plan = command[PLAN]); command = plan.inner) args = plan.adapt?.(args) ?? args;
  } catch {
    // The call itself reports arguments that it cannot adapt.
  }
  return { name: outer.commandName, command, args: [...args] };
}
