// `step`: it gives the value of a success, and on a failure throws the sentinel that ends its call.

import { isLazy } from '../interop/lazy-query.js';
import { isObserved } from '../observe/observe.js';
import { isCommand } from '../scope/command-mark.js';
import { scopeOf } from '../scope/current.js';
import { ownSentinelFor, recordIfLate } from '../scope/exceptions.js';
import { now } from '../scope/origin.js';
import type { Owner, SharedScope } from '../scope/shared-scope.js';
import { attempt, ignore, isThenable } from '../support/maybe-promise.js';
import { expected, expectFlag, expectOptions, misuse } from '../support/misuse.js';
import { finishPlain, RunningStep, uncalledCommand } from './engine.js';
import type { AnyStepOptions } from './types.js';

/** `source` is a function that does the work, or else a promise, a result or a plain value. */
export function step(scope: SharedScope, source: unknown, options?: AnyStepOptions): unknown {
  if (options !== undefined) checkOptions(scope, options);
  if (typeof source !== 'function') return stepOnValue(scope, source, options);
  scope.admit();
  return perform(scope, source as () => unknown, options, false);
}

/** The scope that `this.step` and `this.fail` belong to. */
export function scopeForStep(command: Owner): SharedScope {
  const scope = scopeOf(command);
  if (scope) return scope;
  throw misuse(
    `${command.commandName}: this.step() expected a running call of this command, but found none.\n` +
      'Use call(), not process(). In a callback that a queue runs, use AsyncResource.bind or this.steps.',
  );
}

/** A promise or a result stands for work that has begun, so even a refused step must wait for it and undo it. */
function stepOnValue(scope: SharedScope, source: unknown, options?: AnyStepOptions): unknown {
  const work = (): unknown => source;
  try {
    scope.admit();
  } catch (refusal) {
    if (scope.state === 'ended' || isLazy(source)) throw refusal;
    void attempt(
      () => perform(scope, work, options, true),
      ignore,
      (exception) => void recordIfLate(scope, exception),
    );
    throw refusal;
  }
  return perform(scope, work, options, true);
}

function perform(
  scope: SharedScope,
  work: () => unknown,
  options: AnyStepOptions | undefined,
  hasBegun: boolean,
): unknown {
  // The usual step needs nothing before its work, only the time of its start. That saves a frame of the stack too.
  const running = options || isObserved() ? new RunningStep(scope, options) : now();
  let value;
  try {
    const outcome = typeof running === 'number' ? work() : running.start(work, hasBegun);
    if (isThenable(outcome)) return scope.track(outcome, accept, running);
    value = accept(scope, outcome, running);
  } catch (exception) {
    const thrown = isCommand(work.prototype)
      ? uncalledCommand(scope, work.name)
      : ownSentinelFor(scope, exception);
    recordIfLate(scope, thrown);
    throw thrown;
  }
  if (scope.isSentinel(value)) throw value;
  return value;
}

/** Gives the step's value, or the sentinel. A throw is slow, so the caller makes the only one. */
function accept(scope: SharedScope, outcome: unknown, running: RunningStep | number): unknown {
  const result =
    typeof running === 'number' ? finishPlain(scope, outcome, running) : running.finish(outcome);
  if (!result) return outcome;
  return result.status === 'failure' ? scope.fail(result) : result.value;
}

const FUNCTIONS = ['undo', 'undoIfUnknown', 'mapError', 'catch'] as const;
const OPTIONS = ['name', ...FUNCTIONS, 'final'];

function checkOptions(scope: SharedScope, options: AnyStepOptions): void {
  const where = `${scope.name}: step()`;
  expectOptions(where, options, OPTIONS);
  const { name, final } = options;
  if (name !== undefined && typeof name !== 'string') {
    throw expected(where, 'a string as name', name, "Write { name: 'charge' }.");
  }
  if (final !== undefined) expectFlag(`${where} option final`, final);
  for (const key of FUNCTIONS) {
    const option = options[key];
    if (option === undefined || typeof option === 'function') continue;
    throw expected(`${where} option ${key}`, 'a function', option, `Write { ${key}: (…) => … }.`);
  }
}
