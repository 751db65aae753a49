// What the functions of a pipeline are handed, and what its report holds.

import type { Halted } from '../result/errors.js';
import type { Result } from '../result/result.js';
import type { Failure, Success } from '../result/types.js';

export type NoResults = Record<never, never>;

/** One call of a pipeline, as a step sees it. */
export interface PipelineRun<Input = unknown, Results = NoResults, State = unknown> {
  /** The parsed input: a frozen shallow copy, if it is a plain object. */
  readonly input: Readonly<Input>;
  /** The values of the earlier steps, by name. */
  readonly results: Results;
  /** What the option `state` made for this call. */
  readonly state: State;
  /** The name of the current step. */
  readonly step: string;
  /** The name of the step that failed or threw, once one has. */
  readonly failedStep: string | undefined;
  /** The signal that cancels the current step. */
  readonly signal: AbortSignal;
  /** Skips later steps. Each must be a `tap` or have an `if`. */
  readonly skip: (...names: string[]) => void;
  /** A failure with `Halted`, to be returned: `return run.halt('out of stock')`. */
  readonly halt: (reason?: unknown) => Failure<Halted>;
  /** Ends the pipeline early with a success, to be returned: `return run.finish(order)`. */
  readonly finish: {
    (): Failure<Finished<undefined>>;
    <Value>(value: Value): Failure<Finished<Value>>;
  };
}

declare const finished: unique symbol;

/**
 * Marks the value of `run.finish`. The types carry it as an error, since like one it passes the later
 * steps by. It exists in the types alone, and the caller gets a success.
 */
export interface Finished<Value> {
  readonly [finished]: Value;
}

/** The run, for a function that cannot end it. */
export type RunWithoutHalt<Input, Results, State> = Omit<
  PipelineRun<Input, Results, State>,
  'halt' | 'finish'
>;

/** The run once a step has failed. Any step may have been the one, so any result may be missing. */
export type RunAfterFailure<Input, Results, State, Step = string> = Omit<
  PipelineRun<Input, Partial<Results>, State>,
  'skip' | 'failedStep'
> & { readonly failedStep: Step };

/** Hooks also see the steps that are added after them, so they know no result by name. */
type DuringStep<Input, State> = RunWithoutHalt<Input, Readonly<Record<string, unknown>>, State>;

type BetweenSteps<Input, State> = Omit<DuringStep<Input, State>, 'step'> & {
  readonly step: undefined;
};

/** Functions that watch a pipeline's calls. Each may be asynchronous, and none can change a result. */
export interface PipelineHooks<Input = unknown, State = unknown> {
  beforeAll?: ((run: BetweenSteps<Input, State>) => unknown) | undefined;
  beforeEach?: ((run: DuringStep<Input, State>) => unknown) | undefined;
  /** It must call `proceed`, once. */
  aroundEach?: ((run: DuringStep<Input, State>, proceed: Proceed) => unknown) | undefined;
  /** Runs after a step that succeeded or failed, but not after one that threw. */
  afterEach?: ((result: Result, run: DuringStep<Input, State>) => unknown) | undefined;
  /** Runs when no step has failed. */
  afterSuccess?:
    ((result: Success<unknown>, run: BetweenSteps<Input, State>) => unknown) | undefined;
  /** Runs after an exception and its undos, also when `catchExceptions` makes a failure of it. */
  afterException?: ((exception: unknown, run: BetweenSteps<Input, State>) => unknown) | undefined;
}

/** What `run` gives: the call's result, and what became of each step. */
export interface PipelineReport<Value = unknown, Error = unknown> {
  readonly result: Result<Value, Error>;
  /** Every step as written, a group before its members; then the `onFailure` handlers that ran. */
  readonly steps: readonly StepReport[];
}

export interface StepReport {
  readonly name: string;
  readonly status: 'success' | 'failure' | 'skipped' | 'undone' | 'not-run';
  /** The step's own result, or `undefined` if it gave none. */
  readonly result: Result | undefined;
  readonly durationMs: number;
}

/** A logger that takes the fields first, as pino does. Winston's and `console` fit too. */
export interface StepLogger {
  info(fields: object, message: string): unknown;
  warn(fields: object, message: string): unknown;
  error(fields: object, message: string): unknown;
}

/** The lint rules know this type by its name. */
type Proceed = () => Promise<Result>;
