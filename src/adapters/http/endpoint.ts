// One command as a server offers it: checked at start-up, and then called for each request.

import {
  Command,
  describeCommand,
  detach,
  toResult,
  type CommandLike,
  type Result,
  type ResultLike,
} from '../../index.js';
import { isInsideCall, takesInput } from '../../internal.js';
import { stemsFrom } from '../../support/causes.js';
import { isThenable, type MaybePromise } from '../../support/maybe-promise.js';
import { hintFor, misuse } from '../../support/misuse.js';
import { isRecord } from '../../support/objects.js';
import type { StandardSchema } from '../../support/standard-schema.js';
import { expected } from '../shared/misuse.js';
import { BadRequest, fixedProblem, INTERNAL } from './fixed-problems.js';
import { checkInput } from './input/check-input.js';
import { dateConverter } from './input/dates.js';
import { InputShapes } from './input/shapes.js';
import { asResponse, encode, respond, resultOf, type Telling } from './respond.js';
import type { Rules } from './rules.js';
import type { Encoded } from './types.js';

type Served = CommandLike<unknown[]>;
type WithSignal = (this: object, signal: AbortSignal) => Served;

export interface EndpointOptions {
  readonly status?: number | undefined;
  /** The command whose value is the second argument. */
  readonly context?: unknown;
}

/** What else is particular to one request. */
export interface Exchange {
  /** Gives the argument of the context. */
  readonly head?: () => unknown;
  readonly wantsProblem?: () => boolean;
  /** Sends a success in another way than as JSON alone. */
  readonly succeed?: ((result: Result, telling: Telling) => MaybePromise<Encoded>) | undefined;
}

export class CommandEndpoint {
  readonly command: Served;
  readonly context: Served | undefined;
  readonly input: StandardSchema | undefined;
  readonly shapes: InputShapes;
  readonly #rules: Rules;
  readonly #status: number | undefined;
  readonly #withDates: ((input: unknown) => unknown) | undefined;

  constructor(where: string, rules: Rules, command: unknown, { status, context }: EndpointOptions) {
    this.command = expectInstance(where, command);
    this.context = context == null ? undefined : expectInstance(`${where} option context`, context);
    const { name, input } = describeCommand(this.command);
    // One that needs only its context has a first parameter all the same.
    const wantsContext = this.context && Number(Reflect.get(this.command, 'arity')) > 1;
    if (!input && takesInput(this.command) && !wantsContext) {
      throw misuse(
        `${where} expected a schema for the input of ${name}, but found none.\n` +
          'Give it one with Command.define({ input }). If it needs no input, serve Command.from(() => command.call()).',
      );
    }
    for (const one of [command, this.context]) if (one) rules.expectListed(where, one);
    this.input = input;
    this.shapes = new InputShapes(input);
    this.#rules = rules;
    this.#status = status;
    this.#withDates = dateConverter(this.shapes);
  }

  /** Calls the context, and then the command with what `readInput` gives. It never rejects: an exception is a 500. */
  async answer(
    readInput: () => MaybePromise<unknown>,
    signal?: AbortSignal,
    { head, succeed, wantsProblem = always }: Exchange = {},
  ): Promise<Encoded> {
    const telling = { rules: this.#rules, masked: INTERNAL, wantsProblem };
    try {
      const context = this.context && resultOf(await call(this.context, [head?.()], signal));
      if (context?.isFailure()) return encode(telling, respond(telling, context, undefined));

      let input = readInput();
      if (isThenable(input)) input = await input;
      checkInput(input);
      if (this.#withDates) input = this.#withDates(input);
      const args = this.input ? [input] : [];
      if (context) args[1] = context.value;
      const result = resultOf(await call(this.command, args, signal));

      if (succeed && result.isSuccess()) return await succeed(result, telling);
      return encode(telling, respond(telling, result, this.#status));
    } catch (exception) {
      const isRefusal = exception instanceof BadRequest;
      const hasLeft = signal?.aborted && stemsFrom(exception, signal.reason);
      if (!isRefusal && !hasLeft) this.#rules.report(exception);
      const problem = isRefusal ? fixedProblem(exception.kind, exception.message) : INTERNAL;
      return encode(telling, asResponse(telling, problem));
    }
  }
}

const always = (): boolean => true;

function call(
  command: Served,
  args: unknown[],
  signal: AbortSignal | undefined,
): ResultLike | PromiseLike<ResultLike> {
  // A server that was started inside a call must not make its requests part of that call.
  if (isInsideCall()) return detach(() => call(command, args, signal));
  if (!signal) return command.call(...args);
  // This method needs only a `call`, so it serves any object that has one.
  const withSignal = Reflect.get(Command.prototype, 'withSignal') as WithSignal;
  return withSignal.call(command, signal).call(...args);
}

function expectInstance(where: string, command: unknown): Served {
  if (!isRecord(command) || typeof command.call !== 'function') {
    const fix = 'Pass an instance, such as new FindOrder(db).';
    throw expected(where, 'a command', command, fix + hintFor(command));
  }
  if (toResult in command) {
    const fix = 'An operation keeps one result, which requests would share. Pass the command.';
    throw expected(where, 'a command that is no operation', command, fix);
  }
  // Its `call` has been checked, and `respond` checks what that gives.
  return command as never;
}
