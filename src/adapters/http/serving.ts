// What `cupric/nest` and `cupric/mcp` use of a `Responder` beyond its public members.

import { permanent } from '../../support/brand.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { hintFor } from '../../support/misuse.js';
import { isObject } from '../../support/objects.js';
import type { PossibleResponse } from '../shared/json-schema/response.js';
import { expected } from '../shared/misuse.js';

// Only a direct call of Symbol() is typed as unique, and this one must be shared between copies.
export const SEAM: unique symbol = permanent('responderSeam', () => Symbol('seam')) as never;

/** `where` starts the message of each misuse. */
export interface ResponderSeam {
  /** Throws if the command, or its class, has an error that is not listed. */
  expectListed(where: string, command: unknown): void;
  /** What may be sent for the command or its class, by status. It throws if that is not known. */
  responsesOf(where: string, command: unknown, status?: number): Map<number, PossibleResponse>;
  /** Checks a command, and gives what answers its requests. */
  endpoint(where: string, command: unknown): Endpoint;
  /** Checks the status of a success. */
  readStatus(where: string, status: number | undefined): number | undefined;
  /** The value of the success that `result` stands for, or the problem for its failure. */
  open(result: unknown): { readonly value: unknown } | { readonly problem: Encoded };
  write(target: unknown, response: Encoded): void;
}

export interface Endpoint {
  /** Calls the command with what `readInput` gives. It never rejects: an exception is a 500. */
  answer(readInput: () => MaybePromise<unknown>, signal?: AbortSignal): Promise<Encoded>;
}

/** A response whose body has been written as JSON. */
export interface Encoded {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly text: string | undefined;
}

export function seamOf(where: string, responder: unknown): ResponderSeam {
  // Only a Responder has a member under this symbol.
  if (isObject(responder) && SEAM in responder) return responder[SEAM] as ResponderSeam;
  const fix = "Pass new Responder().on(…), from 'cupric/http'.";
  throw expected(where, 'a Responder', responder, fix + hintFor(responder));
}

/** The errors that have a status without being listed. */
interface AlwaysListed {
  readonly type: 'cupric.invalid_parameters' | 'cupric.timed_out' | 'cupric.uncaught_exception';
}

/** Any type at all if each of `Errors` is listed. Otherwise a type that nothing has, which names the others. */
export type AllListed<Errors, Listed, Missing = Exclude<Errors, Listed | AlwaysListed>> = [
  Missing,
] extends [never]
  ? unknown
  : { 'give each of these errors a status with responder.on()': NameOf<Missing> };

/** Any type at all if a command with these arguments can be called with its input alone. */
export type AtMostOneArgument<Args> = Args extends [unknown, unknown, ...unknown[]]
  ? { 'a served command takes only its input': Args }
  : unknown;

type NameOf<E> = E extends { readonly type: infer Type extends string }
  ? string extends Type
    ? E
    : Type
  : E;
