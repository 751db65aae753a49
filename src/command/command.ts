// The base class of every command. What its members do is in the files that they name.

import type { ErrorParent } from '../result/command-error.js';
import type { InvalidParameters } from '../result/errors.js';
import { failure, success } from '../result/frozen-result.js';
import type { AnyResult, Failure, Success } from '../result/types.js';
import { isCommand, RUN } from '../scope/command-mark.js';
import { expectTraits, layerTraits } from '../scope/layer-traits.js';
import type { Body, Owner } from '../scope/shared-scope.js';
import { signalOf } from '../scope/signal.js';
import { openSteps } from '../steps/steps.js';
import { scopeForStep, step } from '../steps/step.js';
import type { AnyStepOptions, DeclaredError, Step, Steps } from '../steps/types.js';
import { brand } from '../support/brand.js';
import { promised, type MaybePromise } from '../support/maybe-promise.js';
import { expected } from '../support/misuse.js';
import { hide } from '../support/objects.js';
import type { StandardSchema } from '../support/standard-schema.js';
import type { Call } from './call-types.js';
import { bodyOf, call, scopeFor } from './call.js';
import { CONTRACT, contractOf, readContract, type Contract } from './define/contract.js';
import type { Layers } from './define/middleware-types.js';
import { readMiddleware } from './define/read-middleware.js';
import { DefinedRunner } from './define/runner.js';
import { warnOfStrayMiddleware } from './define/stray-middleware.js';
import type {
  DefinedKind,
  DefineOptions,
  MaybeSchema,
  OutputOrListedError,
  Parsed,
  TypesOf,
} from './define/types.js';
import { curryPlan, defaultsPlan, followPlan, signalPlan } from './derived.js';
import type {
  Adapts,
  ArgumentsThrough,
  GeneralLayer,
  NextFor,
  ObjectLayer,
  Suits,
  Supplies,
  WrappedOutcome,
} from './middleware-types.js';
import {
  asCallable,
  ASYNC,
  nameOf,
  PLAN,
  STOCK_CALL,
  type Callable,
  type Plan,
} from './protocol.js';
import type {
  AnyCommand,
  ArgumentsOf,
  DefaultsOf,
  Drop,
  Leading,
  OutcomeOf,
  WithoutDefaults,
} from './types.js';
import { wrapPlan } from './wrapping.js';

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

  /**
   * A base class for a use case: a command whose contract can be read at run time, and is enforced.
   *
   *     class RefundOrder extends Command.define({ input, output, errors: [NotFound] }) {
   *       get middleware() { return [requireRole('support'), this.db.transaction]; }
   *       async process({ orderId }: InputOf<typeof RefundOrder>) { … }
   *     }
   */
  static define<
    Input extends MaybeSchema = undefined,
    Output extends MaybeSchema = undefined,
    Errors extends ErrorParent = never,
  >(options: DefineOptions<Input, Output, Errors> = {}): DefinedClass<Input, Output, Errors> {
    if (this !== Command) {
      const fix =
        'Write Command.define({ … }). For an operation, pass the finished class to asOperation.';
      throw expected('define()', 'to be called on Command', this, fix);
    }
    // DefinedClass describes the class that this makes.
    return definedClass(readContract(options)) as never;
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
    return asCallable(this).process?.length ?? 0;
  }

  /** The signal that cancels the running call. */
  get signal(): AbortSignal {
    return signalOf(this);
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
  fail<Failed>(error: DeclaredError<Failed, E>): never;
  // The signature above names an undeclared error. This one serves generic code, and shows `E`.
  fail(error: E): never;
  fail(error: unknown): never {
    // A step on a failure always throws.
    return step(scopeForStep(this), failure(error)) as never;
  }

  // These are typed through a `this` parameter, so that every command has the same signatures and
  // the compiler never has to compare what two commands derive.

  /** A command with leading arguments bound. */
  curry<C extends object, Bound extends Leading<ArgumentsOf<C>>>(
    this: C,
    ...args: Bound
  ): CommandOf<Drop<ArgumentsOf<C>, Bound>, OutcomeOf<C>> {
    return derive(curryPlan(asCallable(this), args));
  }

  /** A command whose first argument, an object, is merged over these defaults. */
  withDefaults<C extends object, Keys extends keyof DefaultsOf<C>>(
    this: C,
    defaults: Pick<DefaultsOf<C>, Keys>,
  ): CommandOf<WithoutDefaults<C, Keys>, OutcomeOf<C>> {
    return derive(defaultsPlan(asCallable(this), defaults));
  }

  /** A command whose calls this signal cancels. */
  withSignal<C extends object>(
    this: C,
    signal: AbortSignal,
  ): CommandOf<ArgumentsOf<C>, OutcomeOf<C>> {
    return derive(signalPlan(asCallable(this), signal));
  }

  /** `call`, as a bound function. */
  toFunction<C extends AnyCommand>(this: C): C['call'] {
    // `call` is read at each use, since a spy may replace it later.
    return (...args: never[]) => asCallable(this).call(...args);
  }

  /** @internal */
  [RUN](args: unknown[]): MaybePromise<AnyResult> {
    if ('middleware' in this) warnOfStrayMiddleware(this);
    const command = asCallable(this);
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

interface Wrappable {
  /** A command that runs this one inside a middleware. */
  wrap<C, Layer>(
    this: C,
    middleware: Layer & Supplies<Layer, ArgumentsOf<C>> & Suits<Layer, C>,
  ): Adapted<C, Layer>;
  wrap<C, Layer extends ObjectLayer<ArgumentsOf<C>>>(
    this: C,
    middleware: Layer & Suits<Layer, C>,
  ): Wrapped<C, Layer>;
  wrap<C, Returned>(
    this: C,
    middleware: (next: NextFor<C>, ...args: ArgumentsOf<C>) => Returned,
  ): Wrapped<C, () => Returned>;
  wrap<C, Returned>(
    this: C,
    middleware: GeneralLayer<ArgumentsOf<C>, Returned>,
  ): Wrapped<C, () => Returned>;
  // Of so many overloads the compiler reports only the last, so this one explains every refusal.
  wrap<C, Layer>(
    this: C,
    middleware: Layer & Adapts<Layer, ArgumentsOf<C>> & Suits<Layer, C>,
  ): Adapted<C, Layer>;
}

/** A command that was made from a function or from another command. */
export interface CommandOf<Args extends unknown[], Returned, E = never> extends Command<E> {
  process(...args: Args): Returned;
}

// The condition makes hovers and declaration files show the command's types, not this name.
export type Wrapped<C, Layer> = [C] extends [unknown]
  ? CommandOf<ArgumentsOf<C>, WrappedOutcome<C, Layer>>
  : never;

/** As `Wrapped`, for a middleware that may take other arguments than the command. */
export type Adapted<C, Layer> = [C] extends [unknown]
  ? CommandOf<ArgumentsThrough<Layer, ArgumentsOf<C>>, WrappedOutcome<C, Layer>>
  : never;

/** The class that `Command.define` gives. */
export type DefinedClass<
  Input extends MaybeSchema,
  Output extends MaybeSchema,
  Errors extends ErrorParent,
> = Pick<typeof Command, 'subclass'> & {
  readonly description: string | undefined;
  readonly input: Input;
  readonly output: Output;
  readonly errors: readonly Errors[];
} & (abstract new () => DefinedCommand<TypesOf<Input>, TypesOf<Output>, InstanceType<Errors>>);

/** A command of such a class. Its steps may also fail with `InvalidParameters`, which is then misuse. */
export declare abstract class DefinedCommand<Input, Output, E> extends Command<
  E | InvalidParameters
> {
  // The type parameter makes the compiler refuse a `process` that takes less than the schema gives.
  abstract override process<Given extends Parsed<Input, never>>(
    input: Given,
    ...rest: never[]
  ): OutputOrListedError<Output, E>;
  override fail<Failed>(error: DeclaredError<Failed, E>): never;
  override fail(error: E): never;
}

export interface DefinedCommand<Input, Output, E> extends DefinedKind<Input, Output, E> {
  /** The layers that every call goes through, the first outermost. It is read once, at the first call. */
  readonly middleware?: Layers<Input, E>;
  /** The schema goes in `Command.define`, as `input`. */
  readonly inputSchema?: never;
}

// The members of Command's interface.
const members: ThisType<Command> & object = {
  call,
  [STOCK_CALL]: call,

  step(source: unknown, options?: AnyStepOptions): unknown {
    return step(scopeForStep(this), source, options);
  },

  steps(...args: unknown[]): unknown {
    return openSteps(this, args);
  },

  wrap(middleware: unknown): unknown {
    return wrap(asCallable(this), middleware);
  },

  get commandName(): string {
    return this.constructor.name || 'Command';
  },

  // Where fields compile to assignments, an override arrives here.
  set commandName(name: string) {
    hide(this, 'commandName', name);
  },
};

const descriptors = Object.getOwnPropertyDescriptors(members);
for (const key of Reflect.ownKeys(members)) {
  Object.defineProperty(Command.prototype, key, {
    ...descriptors[key as string],
    enumerable: false,
  });
}

brand(Command, 'Command');

// The subclasses that Command's own methods make.

class FunctionCommand extends Command {
  declare process: Body;

  constructor(fn: Body, name = fn.name || 'Command') {
    super();
    this.process = fn;
    this.commandName = name;
  }
}

/** Does its work through the command inside it. */
export class DerivedCommand extends Command {
  constructor(plan: Plan) {
    super();
    followPlan(this, plan);
  }

  process(...args: unknown[]): unknown {
    return this[RUN](args);
  }

  override [RUN](args: unknown[]): MaybePromise<AnyResult> {
    return asCallable(this)[PLAN]!.run(args);
  }
}

/** The base class that `Command.define` gives. */
function definedClass(contract: Contract): unknown {
  const runners = new WeakMap<object, DefinedRunner>();

  abstract class Defined extends Command {
    static readonly description = contract.description;
    static readonly input = contract.input;
    static readonly output = contract.output;
    static readonly errors = contract.errors;

    override [RUN](args: unknown[]): Promise<AnyResult> {
      return promised(() => (runners.get(this) ?? prepare(this)).run(args));
    }
  }

  /** At the first call, when the constructor has set the fields that `middleware` reads. */
  function prepare(command: Defined): DefinedRunner {
    const layers = readMiddleware(command, contract).map((one) =>
      toLayer(command.commandName, one),
    );
    const runner = new DefinedRunner(asCallable(command), contract, layers);
    runners.set(command, runner);
    return runner;
  }

  hide(Defined.prototype, CONTRACT, contract);
  hide(Defined.prototype, ASYNC, true);
  return hide(Defined, 'name', 'Command');
}

/** Each method's signature computes the derived command's type. */
function derive(plan: Plan): never {
  return new DerivedCommand(plan) as never;
}

export function wrap(inner: Callable, middleware: unknown): Callable {
  return derive(wrapPlan(inner, toLayer(nameOf(inner), middleware)));
}

/** Checks a middleware for the command of this name, and makes a command of a function. */
export function toLayer(name: string, middleware: unknown): Callable & Owner {
  let layer = middleware;
  if (isPlainFunction(middleware)) {
    layer = new FunctionCommand(middleware, name);
    if (layerTraits in middleware) hide(layer as object, layerTraits, middleware[layerTraits]);
  }
  // A layer's `process` is run directly, which would bypass the contract of a defined command.
  if (!isCommand(layer) || contractOf(layer)) {
    const fix = 'Pass an instance of a Middleware, or (next, ...args) => next.call(...args).';
    throw expected(`${name}: wrap()`, 'a middleware', middleware, fix);
  }
  expectTraits(`${name}: wrap()`, layer);
  return asCallable(layer);
}

function isPlainFunction(value: unknown): value is Body {
  return typeof value === 'function' && !isCommand(value.prototype);
}
