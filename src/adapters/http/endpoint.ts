// One command as a server offers it: checked at start-up, and then called for each request.

import {
  Command,
  describeCommand,
  detach,
  toResult,
  type CommandLike,
  type ResultLike,
} from '../../index.js';
import { isInsideCall, takesInput } from '../../internal.js';
import { stemsFrom } from '../../support/causes.js';
import { isThenable, type MaybePromise } from '../../support/maybe-promise.js';
import { hintFor, misuse } from '../../support/misuse.js';
import { isObject, isRecord } from '../../support/objects.js';
import type { StandardSchema } from '../../support/standard-schema.js';
import { expected } from '../shared/misuse.js';
import { BadRequest, fixedProblem, forbiddenKey, INTERNAL } from './fixed-problems.js';
import { asResponse, encode, respond } from './respond.js';
import type { Rules } from './rules.js';
import type { Encoded, ResponseDescription } from './types.js';

/** Schemas recurse, so deeper input could overflow the stack. */
const MAX_DEPTH = 64;

type WithSignal = (this: object, signal: AbortSignal) => CommandLike<unknown[]>;

export class CommandEndpoint {
  readonly command: CommandLike<unknown[]>;
  readonly input: StandardSchema | undefined;
  readonly #rules: Rules;
  readonly #status: number | undefined;

  constructor(where: string, rules: Rules, command: unknown, status?: number) {
    this.command = expectInstance(where, command);
    const { name, input } = describeCommand(this.command);
    if (!input && takesInput(this.command)) {
      throw misuse(
        `${where} expected a schema for the input of ${name}, but found none.\n` +
          'Give it one with Command.define({ input }). If it needs no input, serve Command.from(() => command.call()).',
      );
    }
    rules.expectListed(where, command);
    this.input = input;
    this.#rules = rules;
    this.#status = status;
  }

  /** Calls the command with what `readInput` gives. It never rejects: an exception is a 500. */
  async answer(readInput: () => MaybePromise<unknown>, signal?: AbortSignal): Promise<Encoded> {
    try {
      let input = readInput();
      if (isThenable(input)) input = await input;
      checkInput(input, MAX_DEPTH);
      const call = () => this.#call(this.input ? [input] : [], signal);
      // A server that was started inside a call must not make its requests part of that call.
      const result = await (isInsideCall() ? detach(call) : call());
      return this.#encode(respond(this.#rules, result, this.#status, INTERNAL));
    } catch (exception) {
      if (exception instanceof BadRequest) return this.refuse(exception);
      const hasLeft = signal?.aborted && stemsFrom(exception, signal.reason);
      if (!hasLeft) this.#rules.report(exception);
      return this.#encode(asResponse(INTERNAL));
    }
  }

  refuse({ kind, message }: BadRequest): Encoded {
    return this.#encode(asResponse(fixedProblem(kind, message)));
  }

  #call(args: unknown[], signal: AbortSignal | undefined): ResultLike | PromiseLike<ResultLike> {
    const { command } = this;
    if (!signal) return command.call(...args);
    // This method needs only a `call`, so it serves any object that has one.
    const withSignal = Reflect.get(Command.prototype, 'withSignal') as WithSignal;
    return withSignal.call(command, signal).call(...args);
  }

  #encode(response: ResponseDescription): Encoded {
    return encode(this.#rules, response, INTERNAL);
  }
}

function expectInstance(where: string, command: unknown): CommandLike<unknown[]> {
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

/** These keys change a prototype when the input is merged into another object. */
function checkInput(value: unknown, depthLeft: number): void {
  if (!isObject(value)) return;
  if (depthLeft === 0) {
    throw new BadRequest('malformed', `the input is nested more than ${MAX_DEPTH} deep`);
  }
  if (Array.isArray(value)) return value.forEach((item) => checkInput(item, depthLeft - 1));
  for (const key of Object.keys(value)) {
    const field: unknown = Reflect.get(value, key);
    const isForbidden =
      key === '__proto__' ||
      (key === 'constructor' && isObject(field) && Object.hasOwn(field, 'prototype'));
    if (isForbidden) throw forbiddenKey();
    checkInput(field, depthLeft - 1);
  }
}
