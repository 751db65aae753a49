// Runs links one after another, in the scope of the call.

import { wrap } from '../../command/command.js';
import { ASYNC, runInner, type Callable } from '../../command/protocol.js';
import { expected, misuse } from '../../support/misuse.js';
import { success } from '../../result/result.js';
import { resultIn } from '../../result/stand-in.js';
import type { AnyResult } from '../../result/types.js';
import { after, isThenable, type MaybePromise } from '../../support/maybe-promise.js';
import { observed, observers } from '../../observe/observe.js';
import { Scope, storage } from '../../scope/scope.js';
import { isCommand } from '../../support/command-mark.js';
import type { Action, Link } from '../build/chain.js';
import { hooked, watchEach } from './hooks.js';
import type { Progress } from './progress.js';
import { enter, enterSkipped, recorded } from '../report/report.js';
import { expectNoHalt, Run } from './step-view.js';

type Work = (scope: Scope) => MaybePromise<AnyResult>;

/**
 * The body of `scope`. Each step is awaited here and a failure is returned, so the scope needs neither
 * to track a promise nor to throw a sentinel.
 */
export async function runLinks(
  links: readonly Link[],
  value: unknown,
  progress: Progress,
  scope: Scope,
): Promise<AnyResult> {
  for (const link of links) {
    const { name, condition } = link;
    scope.admit();
    progress.position = link.index;
    let outcome, result;
    try {
      if (
        progress.skipped?.has(name) ||
        (condition && !holds(link, await condition(value, new Run(progress, scope, name)), scope))
      ) {
        if (progress.entries) enterSkipped(progress.entries, link);
        continue;
      }
      outcome = start(link, value, progress, scope);
      if (isThenable(outcome)) outcome = await outcome;
      result = accept(link, outcome, scope);
      if (result?.status !== 'failure') expectNoHalt(progress, name);
    } catch (exception) {
      progress.failedStep ??= name;
      if (progress.entries?.has(name) === false) enter(progress.entries, name, 'failure');
      throw exception;
    }
    if (result?.status === 'failure') {
      progress.failedStep ??= name;
      return result;
    }
    const given = result ? result.value : outcome;
    progress.results[name] = given;
    if (link.kind !== 'tap') value = given;
  }
  return success(value);
}

/** A scope of the same call, which ends, and rolls back, by itself. */
export function scopeIn(
  outer: Scope | null | undefined,
  progress: Progress,
  catches = false,
): Scope {
  const scope = new Scope(progress.owner, outer);
  scope.async = true;
  scope.catches = catches;
  return scope;
}

/** Gives `recover` a failure, and gives what it makes of it. */
export async function recoverWith(
  recover: Action,
  failure: AnyResult,
  progress: Progress,
  scope: Scope,
  name?: string,
): Promise<AnyResult> {
  progress.halting = false;
  const result = await scope.join(recover(failure, new Run(progress, scope, name, true)));
  if (result.isSuccess()) expectNoHalt(progress, name ?? 'recover');
  return result;
}

function holds(link: Link, answer: unknown, scope: Scope): boolean {
  if (!resultIn(answer)) return Boolean(answer);
  const where = `${scope.name}: the if of ${JSON.stringify(link.name)}`;
  throw expected(
    where,
    'a boolean',
    answer,
    'Read the result with isSuccess(), or make it a step.',
  );
}

/** A step that nothing surrounds or watches is only a call of its function. */
function start(link: Link, value: unknown, progress: Progress, scope: Scope): unknown {
  const { name, action } = link;
  // The call may have been cancelled while a condition was awaited.
  if (link.condition) scope.admit();
  const bare = !link.undo && !link.recover && link.layers.length === 0;
  const watched =
    progress.entries || watchEach(progress.definition.hooks) || observers.all.length > 0;
  if (action && bare && !watched) return action(value, new Run(progress, scope, name, true));
  return observed('aroundStep', { name }, () => perform(link, value, progress, scope));
}

/** From the outside in: hooks, the report, `recover`, `wrap`, and the step with its `undo`. */
function perform(
  link: Link,
  value: unknown,
  progress: Progress,
  scope: Scope,
): MaybePromise<AnyResult> {
  const { name, recover, layers } = link;
  const { entries, definition } = progress;
  const attempt: Work = (scope) =>
    layers.length > 0 ? wrapped(link, value, progress) : act(link, value, progress, scope);
  const work: Work = (scope) =>
    recover ? recovered(link, recover, attempt, progress, scope) : attempt(scope);
  const measured = (): MaybePromise<AnyResult> => {
    if (!entries) return work(scope);
    const inner = scopeIn(scope, progress);
    return recorded(enter(entries, name, 'failure'), scope, inner, () => work(inner));
  };
  if (!watchEach(definition.hooks)) return measured();

  // The undos are taken over at once, so that they run if a hook then throws.
  const joined = (): MaybePromise<AnyResult> => {
    scope.admit();
    return after(scope.join(measured()), (result) => {
      progress.position = link.end;
      return result;
    });
  };
  return hooked(scope.name, definition.hooks, new Run(progress, scope, name), () =>
    scope.isCurrent() ? joined() : storage.run(scope, joined),
  );
}

function act(
  link: Link,
  value: unknown,
  progress: Progress,
  scope: Scope,
): MaybePromise<AnyResult> {
  const { name, action, undo } = link;
  if (!action) {
    const inner = scopeIn(scope, progress);
    return inner.run(runLinks, [link.members, value, progress, inner]);
  }
  return after(action(value, new Run(progress, scope, name, true)), (outcome) => {
    const result = accept(link, outcome, scope) ?? success(outcome);
    if (result.isFailure()) return result;
    if (undo) {
      // An undo runs in a fresh scope, whose signal is not aborted.
      const undoing = (given: unknown) => undo(given, new Run(progress, storage.getStore()!, name));
      scope.addUndo(undoing, result.value);
    }
    expectNoHalt(progress, name);
    return result;
  });
}

/** The result that a step gave. A plain value has none: to make one for each step is slow. */
function accept(link: Link, outcome: unknown, scope: Scope): AnyResult | undefined {
  const result = resultIn(outcome);
  if (result) return scope.takeOver(result);
  if (!isCommand(outcome)) return undefined;
  throw misuse(
    `${scope.name}: the step ${JSON.stringify(link.name)} returned the command ${outcome.commandName}, which was never called.\n` +
      'Return command.call(…), or pass the command itself as the step.',
  );
}

/** The failure is recorded in a scope that has ended before `recover` sees it. */
async function recovered(
  link: Link,
  recover: Action,
  attempt: Work,
  progress: Progress,
  scope: Scope,
): Promise<AnyResult> {
  const inner = scopeIn(scope, progress, progress.definition.catchExceptions);
  const failure = await inner.run(attempt, [inner]);
  if (failure.isSuccess()) return failure;
  progress.failedStep = link.name;
  const result = await recoverWith(recover, failure, progress, scope, link.name);
  if (result.isSuccess()) progress.failedStep = undefined;
  return result;
}

async function wrapped(link: Link, value: unknown, progress: Progress): Promise<AnyResult> {
  let latest: Progress | undefined;
  const command: Callable = {
    commandName: link.name,
    [ASYNC]: true,
    call(given) {
      // It is the middleware's scope that holds the signal and the transaction.
      const scope = scopeIn(storage.getStore(), progress);
      return scope.run(act, [link, given, (latest = progress.fork()), scope]);
    },
  };
  let result;
  try {
    return (result = await runInner(link.layers.reduceRight(wrap, command), [value]));
  } finally {
    if (latest) progress.adopt(latest);
    if (result?.isSuccess()) progress.failedStep = undefined;
  }
}
