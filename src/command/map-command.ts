// Calls one command for each item of a collection.

import { ResultList } from '../result/result-list.js';
import type { AnyResult } from '../result/types.js';
import { scopeOf } from '../scope/current.js';
import { after, attempt, repeat, type MaybePromise } from '../support/maybe-promise.js';
import { expected, expectFlag, expectIterable, expectOptions, misuse } from '../support/misuse.js';
import { hide, tagOf } from '../support/objects.js';
import { notify } from '../support/warn.js';
import type { Call } from './call-types.js';
import { Command } from './command.js';
import { isAsync } from './is-async.js';
import { arityOf, ASYNC, expectCommand, type Callable } from './protocol.js';
import type { AnyCommand, MapArguments, MapCall, MapOutcome, ValueOf } from './types.js';

/**
 * Calls a command for each item, and gives the result of their `ResultList`. Further arguments go to
 * every call. If it fails, the items that succeeded are undone.
 *
 *     await new MapCommand(loanTitle, { concurrency: 5 }).call(titleIds);
 */
export class MapCommand<C extends AnyCommand, Partial extends boolean = false> extends Command {
  readonly #command: Callable;
  readonly #allowPartial: boolean;
  readonly #failFast: boolean;
  readonly #concurrency: number;

  constructor(
    command: C,
    options: { allowPartial?: Partial; concurrency?: number; failFast?: boolean } = {},
  ) {
    super();
    const where = 'new MapCommand()';
    this.#command = expectCommand(where, command);
    expectOptions(where, options, ['allowPartial', 'concurrency', 'failFast']);
    const { allowPartial, concurrency = 1 } = options;
    if (concurrency !== Infinity && !(Number.isInteger(concurrency) && concurrency > 0)) {
      const fix = 'Pass how many items may be in flight, or Infinity.';
      throw expected(where, 'a whole number from 1 as concurrency', concurrency, fix);
    }
    this.#allowPartial = expectFlag(`${where} option allowPartial`, allowPartial);
    this.#failFast = expectFlag(`${where} option failFast`, options.failFast);
    if (this.#failFast && this.#allowPartial) {
      throw misuse(
        `${where} expected failFast or allowPartial, but received both.\n` +
          'Leave one out: together they would give a success that omits items.',
      );
    }
    this.#concurrency = concurrency;
    hide(this, ASYNC, isAsync(this.#command));
  }

  process(...[items, ...rest]: MapArguments<C>): MapOutcome<C, Partial> {
    expectIterable(`${this.commandName}: call()`, items);
    const results: AnyResult[] = [];
    const list = () => new ResultList(results, { allowPartial: this.#allowPartial });
    // The list stands for the result that MapOutcome describes.
    return after(this.#callEach(items, rest, results), list) as never;
  }

  override get arity(): number {
    return Math.max(1, arityOf(this.#command) ?? 1);
  }

  #callEach(
    items: Iterable<unknown>,
    rest: unknown[],
    results: AnyResult[],
  ): MaybePromise<unknown> {
    const scope = scopeOf(this)!;
    scope.fansOut = true;
    const iterator = items[Symbol.iterator]();
    // To read from a generator may take an item off a queue, so a cancelled call must not read on.
    const readingIsHarmless = /^(Array|Set|Map)$/.test(tagOf(items));
    let done = false;

    const callNext = (): MaybePromise<boolean> => {
      if (done) return false;
      if (!readingIsHarmless) scope.admit();
      const item = iterator.next();
      if (item.done) return !(done = true);
      scope.admit();
      const index = results.length++;
      return after(scope.join(this.#command.call(item.value, ...rest)), (result) => {
        results[index] = result;
        if (this.#failFast && result.isFailure()) startNoMore();
        return true;
      });
    };
    // The scope waits for the items in flight.
    const startNoMore = (): void => {
      if (done) return;
      done = true;
      notify('The iterator of a MapCommand, as it was closed,', () => iterator.return?.());
    };
    const stop = (exception: unknown): never => {
      startNoMore();
      throw exception;
    };

    const workers: Promise<void>[] = [];
    try {
      while (!done && workers.length < this.#concurrency) {
        const worker = repeat(() => attempt(callNext, (more) => more, stop));
        if (worker) workers.push(worker);
      }
    } catch (exception) {
      if (workers.length === 0) throw exception;
      workers.push(Promise.reject(exception));
    }
    return workers.length > 0 ? Promise.all(workers) : undefined;
  }
}

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- a merged interface repeats the parameters of its class
export interface MapCommand<C extends AnyCommand, Partial extends boolean = false> {
  // A call takes the first signature. Derived commands and mocks are typed from the last.
  readonly call: MapCall<Call<this, never>, ValueOf<C>> & Call<this, never>;
}
