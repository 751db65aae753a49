// The types of steps, and of the scopes that hold them.

import type { Result } from '../result/result.js';
import type { ErrorIn, MembersOf, ResultLike, TupleOrRecord, ValueIn } from '../result/types.js';

// `unknown extends Then` holds only for a type parameter, which is so taken to be no promise.
// The note on ValueIn has the reason.

/** What a promise gives, or the type itself. */
export type Settled<S> = S extends { then: infer Then }
  ? unknown extends Then
    ? never
    : S extends PromiseLike<infer T>
      ? T
      : S
  : S;

/** `T`, a promise of `T`, or either, as `S` is a promise or not. */
export type Timed<S, T> = [S] extends [never] ? T : TimedEach<S, T>;

type TimedEach<S, T> = S extends { then: infer Then }
  ? unknown extends Then
    ? never
    : Promise<T>
  : T;

/** The result of a function that returns `Returned` and whose steps may fail with `E`. */
export type ResultFrom<Returned, E> = Timed<
  Returned,
  Result<ValueIn<Settled<Returned>>, E | ErrorIn<Settled<Returned>, unknown>>
>;

/** What a step's work gives: what its function returns, or else what was passed. */
type Outcome<Source> = Source extends () => infer Returned ? Returned : Source;

type StepValue<Source> = ValueIn<Settled<Outcome<Source>>>;
type StepError<Source> = ErrorIn<Settled<Outcome<Source>>>;

/** What a step gives: the value of its success, or a promise of that. */
export type Stepped<S> = S extends { then: infer Then }
  ? unknown extends Then
    ? never
    : Promise<ValueIn<Settled<S>>>
  : ValueIn<S>;

/** If the step's work gives a promise, so may the functions that translate its error. */
type Translated<E, Work> = E | (Work extends PromiseLike<unknown> ? PromiseLike<E> : never);

export interface StepOptions<Value, Failed, E, Work = never> {
  /** Names the step for observers, and gives it a span. */
  name?: string | undefined;
  /** Takes the step's effect back if the call later fails or throws. */
  undo?: ((value: Value) => unknown) | undefined;
  /**
   * Runs at once if the work throws or times out, since it may have acted all the same. It gets no value,
   * so it goes by your own id, and must accept that nothing happened.
   */
  undoIfUnknown?: ((cause: unknown) => unknown) | undefined;
  /** The point of no return: once the step has succeeded, the undos that this call holds are dropped. */
  final?: boolean | undefined;
  /** Translates the error of a failure. */
  mapError?: ((error: Failed) => Translated<E, Work>) | undefined;
  /** Turns an exception into the step's error. Returning `undefined` rethrows it. */
  catch?: ((exception: unknown) => Translated<E | undefined, Work>) | undefined;
}

export type AnyStepOptions = StepOptions<unknown, unknown, unknown>;

/** Gives the value of a success. On a failure, it ends its scope with that failure. */
export interface Step<E> {
  // The check is on `this` as well, as the compiler reports that first, and without the value's type.
  <Source>(
    this: Declared<StepError<Source>, E> | IfAny<Source>,
    source: Source & Called<Source> & Declared<StepError<Source>, E>,
  ): Stepped<Outcome<Source>>;
  <Source, Keys extends keyof AnyStepOptions = keyof AnyStepOptions>(
    this: ('mapError' extends Keys ? unknown : Declared<StepError<Source>, E>) | IfAny<Source>,
    source: Source & Called<Source>,
    options: StepOptions<StepValue<Source>, StepError<Source>, E, Outcome<Source>> & {
      [Key in Keys]?: unknown;
    } & Declared<StepError<Source>, E, { mapError: object }>,
  ): Stepped<Outcome<Source>>;
}

/**
 * To compare two commands, the compiler puts `any` for the type parameters of `step` and `fail`. Their
 * checks must then fall away, or a command with declared errors would no longer fit the type `Command`.
 */
type IfAny<Source> = 0 extends 1 & Source ? unknown : never;

type Declared<Failed, E, Otherwise = never> = [Failed] extends [E]
  ? unknown
  : UndeclaredStepError<Exclude<Failed, E>> | Otherwise;

/** The argument of `fail`: the error itself, or what a step would say of it. */
export type DeclaredError<Failed, E> =
  ([Failed] extends [E] ? Failed : UndeclaredStepError<Exclude<Failed, E>>) | IfAny<Failed>;

interface UndeclaredStepError<E> {
  'declare this error in Command<…> or in errors, or translate it with mapError': E;
}

type Called<Source> = [Uncalled<Settled<Outcome<Source>>>] extends [never]
  ? unknown
  : UncalledCommand;

type Uncalled<S> = S extends { commandName: infer Name; toFunction: unknown }
  ? unknown extends Name
    ? never
    : Exclude<S, ResultLike>
  : never;

interface UncalledCommand {
  'call the command: step(() => command.call(…))': true;
}

/** Opens a scope whose steps may fail with `E`, or with the errors given as a type argument. */
export interface Steps<E> {
  <Returned>(body: (step: Step<E>) => Returned): ResultFrom<Returned, E>;
  <Own>(): <Body extends (step: Step<Own>) => unknown>(
    body: Body,
  ) => ResultFrom<ReturnType<Body>, Own | ThroughThis<Body, E>>;
}

/** A body that takes no `step` can only be using `this.step`, which has the command's errors. */
type ThroughThis<Body, E> = Body extends () => unknown ? (unknown extends E ? never : E) : never;

// Branches

export type BranchFunction = (signal: AbortSignal) => unknown;

export type Branches<Given> = TupleOrRecord<Given, BranchFunction>;

type BranchOutcome<Branch> = Branch extends (signal: never) => infer Returned
  ? Settled<Returned>
  : never;

// The condition makes hovers and declaration files show the result, not this name.
export type ParallelResult<Given> = [Given] extends [unknown]
  ? Result<
      { -readonly [Key in keyof Given]: ValueIn<BranchOutcome<Given[Key]>> },
      ErrorIn<BranchOutcome<MembersOf<Given>>>
    >
  : never;
