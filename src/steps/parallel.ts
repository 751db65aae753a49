// Runs functions side by side, as one piece of work that succeeds or is undone as a whole.

import { success } from '../result/frozen-result.js';
import { madeOf } from '../result/stored.js';
import type { AnyResult } from '../result/types.js';
import { isCommand } from '../scope/command-mark.js';
import { isCausedBy, winner, type Thrown } from '../scope/exceptions.js';
import { Scope } from '../scope/scope.js';
import { isStepSentinel } from '../scope/sentinel.js';
import type { Owner, SharedScope } from '../scope/shared-scope.js';
import { expected } from '../support/misuse.js';
import { shapeOf, type Shape } from '../support/shape.js';
import { warn } from '../support/warn.js';
import { Branch } from './branch.js';
import type { Branches, BranchFunction, ParallelResult } from './types.js';

/**
 * Runs functions side by side, and gives one result with each value in its place. The first failure
 * or exception aborts the signal of the others, waits for them, and undoes those that succeeded.
 *
 *     const [room, car] = await this.step(() => parallel([() => bookRoom.call(), () => hireCar.call()]));
 */
export function parallel<Given extends Branches<Given>>(
  branches: Given,
): Promise<ParallelResult<Given>>;
export async function parallel(branches: unknown): Promise<AnyResult> {
  const { items, fill } = shapeOf('parallel()', branches);
  const functions = items.map(expectBranch);
  const scope = new Scope({ owner: PARALLEL, async: true });
  scope.fansOut = true;
  const caller = nearestCommand(scope.parent);
  const group = new BranchGroup(scope, caller?.owner ?? PARALLEL);

  const result = await scope.run(() => group.run(functions, fill));
  // A failed `this.step` ends its command, here as anywhere. The type of the result does not list it.
  if (group.failedByStep && caller && caller.state !== 'ended') throw caller.fail(result);
  return result;
}

const PARALLEL: Owner = { commandName: 'parallel()' };

/** The branches of one call of `parallel`. */
class BranchGroup {
  readonly #scope: SharedScope;
  readonly #owner: Owner;
  readonly #branches: Branch[] = [];
  readonly #exceptions: unknown[] = [];
  #firstToFail: Branch | undefined;

  constructor(scope: SharedScope, owner: Owner) {
    this.#scope = scope;
    this.#owner = owner;
  }

  get failedByStep(): boolean {
    return this.#firstToFail?.failedByStep === true;
  }

  /** The body of the scope. It gives every value, or the first failure. */
  async run(functions: BranchFunction[], fill: Shape['fill']): Promise<AnyResult> {
    this.#scope.admit();
    const running = [];
    for (const work of functions) {
      // As with steps, nothing starts after a failure.
      if (!this.#firstToFail) running.push(this.#runBranch(work));
    }
    const results = await Promise.all(running);
    this.#throwWinner();
    const failed = this.#firstToFail && results[this.#branches.indexOf(this.#firstToFail)];
    return failed ?? madeOf(success(fill(results.map((result) => result?.value))), results);
  }

  /** It never rejects, so that every branch is waited for. One that threw gives no result. */
  async #runBranch(work: BranchFunction): Promise<AnyResult | undefined> {
    const branch: Branch = new Branch(this.#owner, () => this.#stopOthers(branch));
    this.#branches.push(branch);
    try {
      // Taken over as each branch ends, so that the last to end is the first to be undone.
      return this.#scope.takeOver(await branch.run(work));
    } catch (exception) {
      // The first to fail may be the last to end, if its undos are slow.
      if (branch === this.#firstToFail) this.#exceptions.unshift(exception);
      else if (!branch.wasStoppedWith(exception)) this.#exceptions.push(exception);
      return undefined;
    }
  }

  #stopOthers(failed: Branch): void {
    if (this.#firstToFail) return;
    this.#firstToFail = failed;
    const reason = new DOMException('another branch of parallel() has failed', 'AbortError');
    for (const branch of this.#branches) if (branch !== failed) branch.stop(reason);
  }

  /** An exception outranks a failure. Only one can be thrown, so the others become warnings. */
  #throwWinner(): void {
    const thrown = this.#exceptions.reduce<Thrown | undefined>(winner, undefined);
    if (!thrown) return;
    for (const other of this.#exceptions) {
      const isKnown = other === thrown.cause || isStepSentinel(other) || this.#cancelledBy(other);
      if (!isKnown) warn('A branch of parallel()', other);
    }
    throw thrown.cause;
  }

  #cancelledBy(exception: unknown): boolean {
    const { signal } = this.#scope;
    return signal?.aborted === true && isCausedBy(signal, exception);
  }
}

/** The scope that `this.step` would reach from where `parallel` was called. */
function nearestCommand(scope: SharedScope | undefined): SharedScope | undefined {
  while (scope && !scope.owner) scope = scope.parent;
  return scope;
}

function expectBranch(work: unknown): BranchFunction {
  // Any function can be handed a signal.
  if (typeof work === 'function' && !isCommand(work.prototype)) return work as BranchFunction;
  const fix = 'Write () => command.call(…), so that parallel can start and cancel the work.';
  throw expected('parallel()', 'a function for each branch', work, fix);
}
