// One step: it gives the value of a success, and ends its scope on a failure.

import { expected, expectFunction, expectOptions, misuse } from '../support/misuse.js';
import { failure, success } from '../result/result.js';
import { resultIn } from '../result/stand-in.js';
import type { AnyResult } from '../result/types.js';
import { isCommand } from '../support/command-mark.js';
import { attempt, ignore, isThenable, type MaybePromise } from '../support/maybe-promise.js';
import { observed, observers } from '../observe/observe.js';
import { storage, type Scope } from '../scope/scope.js';
import type { StepOptions } from './types.js';

type Options = StepOptions<unknown, unknown, unknown>;

export function step(scope: Scope, source: unknown, options?: Options): unknown {
  if (options !== undefined) checkOptions(scope, options);
  if (typeof source !== 'function') return stepOnStarted(scope, source, options);
  scope.admit();
  return perform(scope, source as () => unknown, options);
}

/** `step`, for a function that holds its scope: it works from any async context. */
export function boundStep(scope: Scope, source: unknown, options?: Options): unknown {
  return scope.isCurrent()
    ? step(scope, source, options)
    : storage.run(scope, step, scope, source, options);
}

/** A promise or a result stands for work that has begun, so even a refused step must account for it. */
function stepOnStarted(scope: Scope, source: unknown, options: Options | undefined): unknown {
  try {
    scope.admit();
  } catch (refusal) {
    if (scope.state === 'ended') throw refusal;
    void attempt(
      () => perform(scope, () => source, options),
      ignore,
      (exception) => void scope.absorbs(exception),
    );
    throw refusal;
  }
  return perform(scope, () => source, options);
}

function perform(scope: Scope, work: () => unknown, options: Options | undefined): unknown {
  let value;
  try {
    const plain = options === undefined && observers.all.length === 0;
    const outcome = plain ? work() : translate(scope, work, options ?? {});
    if (isThenable(outcome)) return scope.track(outcome, accept, options);
    value = accept(scope, outcome, options);
  } catch (exception) {
    const thrown = isCommand(work.prototype) ? neverCalled(scope, work.name) : exception;
    scope.absorbs(thrown);
    throw thrown;
  }
  if (scope.isSentinel(value)) throw value;
  return value;
}

/** Applies `mapError` and `catch`, inside the observers, so that they see the step's own result. */
function translate(scope: Scope, work: () => unknown, options: Options): MaybePromise<AnyResult> {
  const onOutcome = (outcome: unknown): AnyResult => {
    const result = scope.takeOver(resultOf(scope, outcome) ?? success(outcome));
    return options.mapError ? result.mapError(options.mapError) : result;
  };
  const onException = (exception: unknown): AnyResult => {
    const catchable = scope.mayCatch(exception) && !isCommand(work.prototype);
    const error = catchable ? options.catch?.(exception) : undefined;
    if (error === undefined) throw exception;
    return failure(error);
  };
  return observed('aroundStep', { name: options.name }, () =>
    attempt(work, onOutcome, onException),
  );
}

/** Gives the value, or the sentinel. A throw is the dearest part of a failure, so the caller makes the only one. */
function accept(scope: Scope, outcome: unknown, options: Options | undefined): unknown {
  const result = resultOf(scope, outcome);
  if (result && scope.takeOver(result).status === 'failure') return scope.fail(result);
  const value = result ? result.value : outcome;
  if (options?.undo) scope.addUndo(options.undo, value);
  return value;
}

function resultOf(scope: Scope, outcome: unknown): AnyResult | undefined {
  const result = resultIn(outcome);
  if (!result && isCommand(outcome)) throw neverCalled(scope, outcome.commandName);
  return result;
}

function neverCalled(scope: Scope, name: string): Error {
  return misuse(
    `${scope.name}: step() received the command ${name}, which was never called.\n` +
      'Write this.step(() => command.call(…)).',
  );
}

function checkOptions(scope: Scope, options: Options): void {
  const where = `${scope.name}: step()`;
  expectOptions(where, options, ['name', 'undo', 'mapError', 'catch']);
  if (options.name !== undefined && typeof options.name !== 'string') {
    throw expected(where, 'a string as name', options.name, "Write { name: 'charge' }.");
  }
  for (const key of ['undo', 'mapError', 'catch'] as const) {
    if (options[key] === undefined) continue;
    expectFunction(`${where} option ${key}`, options[key], `Write { ${key}: (…) => … }.`);
  }
}
