// One call of a defined command: `input`, then the middleware, then `process` and `output`.

import { parserOf } from '../../interop/zod-parser.js';
import { CommandError } from '../../result/command-error.js';
import type { InvalidParameters } from '../../result/errors.js';
import { copy, failure } from '../../result/frozen-result.js';
import { asResult } from '../../result/stand-in.js';
import type { AnyResult } from '../../result/types.js';
import { RUN } from '../../scope/command-mark.js';
import { currentScope } from '../../scope/current.js';
import { Scope } from '../../scope/scope.js';
import type { Owner } from '../../scope/shared-scope.js';
import { after, type MaybePromise } from '../../support/maybe-promise.js';
import { bodyOf, runInner } from '../call.js';
import { callableFor } from '../derived.js';
import { invalidParameters } from '../issues.js';
import { ASYNC, STANDS_FOR, STOCK_CALL, type Callable, type RunCommand } from '../protocol.js';
import { wrapPlan } from '../wrapping.js';
import { errorAsValue, expectListed, refusedOutput } from './checks.js';
import type { Contract } from './contract.js';
import { ValueGuard } from './value-guard.js';

export class DefinedRunner {
  readonly #command: Callable & Owner;
  readonly #contract: Contract;
  readonly #guard: ValueGuard;
  /** `process` inside its middleware, if it has any. */
  readonly #wrapped: Callable | undefined;

  constructor(
    command: Callable & Owner,
    contract: Contract,
    layers: readonly (Callable & Owner)[],
  ) {
    this.#command = command;
    this.#contract = contract;
    this.#guard = new ValueGuard(command);
    if (layers.length === 0) return;
    const run: RunCommand = (args) => this.#callInsideMiddleware(args);
    // Observers have been told of this call already.
    const call = (...args: unknown[]): unknown => run(args);
    const innermost: Callable = {
      commandName: command.commandName,
      [STANDS_FOR]: command,
      [ASYNC]: true,
      call,
      [STOCK_CALL]: call,
      [RUN]: run,
    };
    const wrap = (inner: Callable, layer: Callable & Owner) =>
      callableFor(wrapPlan(inner, layer, this.#guard.checkFor(layer)));
    this.#wrapped = layers.reduceRight(wrap, innermost);
  }

  run(args: unknown[]): MaybePromise<AnyResult> {
    const { input } = this.#contract;
    let refusal: InvalidParameters | undefined;

    const body = (): unknown => {
      if (!input) return this.#afterInput(args);
      return after(parserOf(input)(args[0]), ({ issues, value }) =>
        issues
          ? failure((refusal = invalidParameters(issues, this.#command.commandName)))
          : this.#afterInput([value, ...args.slice(1)]),
      );
    };
    // Exceptions are caught outside the middleware, so that Retry and Transaction see them as they are.
    const catchExceptions = this.#command.catchExceptions === true;
    const scope = new Scope({ owner: this.#command, async: true, catchExceptions });
    return scope.run(body, [], (result) =>
      refusal && result.error === refusal ? result : this.#checkFailure(result),
    );
  }

  #afterInput(args: unknown[]): MaybePromise<AnyResult> {
    if (!this.#wrapped) return this.#process(args);
    this.#guard.beginCall(currentScope());
    return runInner(this.#wrapped, args);
  }

  /** An unlisted failure is refused here too, before a layer can retry it or take it for an expected one. */
  #callInsideMiddleware(args: unknown[]): MaybePromise<AnyResult> {
    const scope = new Scope({ owner: this.#command, async: true });
    const check = (result: AnyResult): AnyResult => this.#guard.allow(this.#checkFailure(result));
    return scope.run(() => this.#process(args), [], check);
  }

  /** `output` is parsed inside the scope of `process`, so that a refusal runs the undos. */
  #process(args: unknown[]): MaybePromise<AnyResult> {
    const command = this.#command;
    const { output } = this.#contract;
    const scope = currentScope();
    return after(Reflect.apply(bodyOf(command, 0), command, args), (outcome) => {
      if (outcome instanceof CommandError) throw errorAsValue(command, outcome);
      const result = scope.takeOver(asResult(outcome));
      // After a failed step that was swallowed, the value is never used.
      if (!output || result.isFailure() || scope.failure) return result;
      return after(parserOf(output)(result.value), ({ issues, value }) => {
        if (issues) throw refusedOutput(command, issues);
        return copy(result, value, result.error);
      });
    });
  }

  #checkFailure(result: AnyResult): AnyResult {
    if (result.isSuccess()) return result;
    expectListed(this.#command, this.#contract, result.error);
    // The value of a partial failure has not been through `output`.
    const bypassesOutput = this.#contract.output && result.value !== undefined;
    return bypassesOutput ? copy(result, undefined, result.error) : result;
  }
}
