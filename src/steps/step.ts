// `step`: it gives the value of a success, and on a failure throws the sentinel that ends its call.

import { scopeOf } from '../scope/current.js';
import { ownSentinelFor, recordIfLate } from '../scope/exceptions.js';
import type { Owner, SharedScope } from '../scope/shared-scope.js';
import { isCommand } from '../support/command-mark.js';
import { isLazy } from '../support/lazy.js';
import { attempt, ignore, isThenable } from '../support/maybe-promise.js';
import { expected, expectFunction, expectOptions, misuse } from '../support/misuse.js';
import { RunningStep } from './running-step.js';
import type { AnyStepOptions } from './types.js';

/** `source` is a function that does the work, or else a promise, a result or a plain value. */
export function step(scope: SharedScope, source: unknown, options?: AnyStepOptions): unknown {
  if (options !== undefined) checkOptions(scope, options);
  if (typeof source !== 'function') return stepOnValue(scope, source, options);
  scope.admit();
  return perform(scope, source as () => unknown, options);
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
  const performIt = (): unknown => perform(scope, () => source, options);
  try {
    scope.admit();
  } catch (refusal) {
    if (scope.state === 'ended' || isLazy(source)) throw refusal;
    void attempt(performIt, ignore, (exception) => void recordIfLate(scope, exception));
    throw refusal;
  }
  return performIt();
}

function perform(scope: SharedScope, work: () => unknown, options?: AnyStepOptions): unknown {
  const running = new RunningStep(scope, options);
  let value;
  try {
    if (isCommand(work.prototype)) throw running.neverCalled(work.name);
    const outcome = running.start(work);
    if (isThenable(outcome)) return scope.track(outcome, valueOrSentinel, running);
    value = valueOrSentinel(scope, outcome, running);
  } catch (exception) {
    const thrown = ownSentinelFor(scope, exception);
    recordIfLate(scope, thrown);
    throw thrown;
  }
  if (scope.isSentinel(value)) throw value;
  return value;
}

/** A throw is the slowest part of a failure, so this returns the sentinel, and it is thrown only once. */
function valueOrSentinel(scope: SharedScope, outcome: unknown, running: RunningStep): unknown {
  const result = running.finish(outcome);
  if (!result) return outcome;
  return result.status === 'failure' ? scope.fail(result) : result.value;
}

function checkOptions(scope: SharedScope, options: AnyStepOptions): void {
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
