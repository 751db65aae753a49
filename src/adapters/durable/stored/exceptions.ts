// Takes an exception apart for storage, and makes it again.
//
// Unlike a value, an exception is never refused: it often holds a socket or a request, and the run
// must still learn of it. A part that cannot be stored is replaced by its description.

import { CommandError, RollbackError, UnwrapError } from '../../../index.js';
import { CommitUnknownError } from '../../../internal.js';
import { BRAND, distance, type AnyClass } from '../../../support/brand.js';
import { isMisuse } from '../../../support/misuse.js';
import { hide, isObject, tagOf } from '../../../support/objects.js';
import { classNameOf, describe, shorten } from '../../../support/text.js';

export type Saved =
  | { readonly text: string }
  | { readonly description: string }
  | { readonly items: Saved[] }
  | SavedError;

interface SavedError {
  /** Absent for a class that is not listed. */
  readonly class?: string | undefined;
  readonly name: string;
  readonly message: string;
  readonly stack?: string | undefined;
  readonly misuse?: true | undefined;
  /** Whether it is the reason of the signal that cancelled the call. */
  readonly isReason?: true | undefined;
  readonly fields: [key: string, value: Saved, enumerable: boolean][];
}

/** The codec of values. `encode` gives `undefined` for one that it refuses. */
export interface ValueCodec {
  encode(value: unknown): string | undefined;
  decode(text: string): unknown;
  /** Whether the user has given this object's class an `encode` of its own. */
  hasOwnEncode(value: object): boolean;
}

/** The exception classes that need no listing. */
export const BUILT_IN_EXCEPTIONS: readonly AnyClass[] = [
  Error,
  AggregateError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  DOMException,
  CommitUnknownError,
  RollbackError,
  UnwrapError,
];

const MAX_DEPTH = 8;
/** The characters of fields, messages and stacks that one exception may take. */
const MAX_LENGTH = 100_000;

export class Exceptions {
  readonly #classes: readonly AnyClass[];
  readonly #values: ValueCodec;
  /** The errors that are being saved, so that a field that leads back to one ends the descent. */
  readonly #open = new Set<unknown>();
  #room = 0;

  constructor(classes: readonly AnyClass[], values: ValueCodec) {
    this.#classes = classes;
    this.#values = values;
  }

  save(thrown: unknown, signal?: AbortSignal): Saved {
    if (this.#open.size === 0) this.#room = MAX_LENGTH;
    const isError = isException(thrown) && !this.#values.hasOwnEncode(thrown);
    if (this.#open.has(thrown) || this.#open.size >= MAX_DEPTH || this.#room <= 0) {
      return { description: describe(thrown) };
    }
    const isList = Array.isArray(thrown) && thrown.some(isException);
    const text = isError || isList ? undefined : this.#values.encode(thrown);
    if (text !== undefined && text.length <= this.#room) {
      this.#room -= text.length;
      return { text };
    }
    this.#open.add(thrown);
    try {
      if (isList) return { items: thrown.slice(0, 100).map((item) => this.save(item, signal)) };
      if (isError || thrown instanceof CommandError) return this.#saveError(thrown, signal);
      return { description: describe(thrown) };
    } finally {
      this.#open.delete(thrown);
    }
  }

  /** The reason of `signal` comes back as itself, since Cupric knows a cancellation by that. */
  revive(saved: Saved, signal?: AbortSignal): unknown {
    if ('text' in saved) return this.#values.decode(saved.text);
    if ('description' in saved) return saved.description;
    if ('items' in saved) return saved.items.map((item) => this.revive(item, signal));
    if (saved.isReason && signal?.aborted) return signal.reason;

    const { name, message } = saved;
    const known = this.#classes.find((listed) => listed.name === saved.class) ?? Error;
    const error = known === DOMException ? new DOMException(message, name) : new Error(message);
    Object.setPrototypeOf(error, known.prototype as object);
    if (error.name !== name) hide(error, 'name', name);
    if (saved.stack !== undefined) hide(error, 'stack', saved.stack);
    if (saved.misuse) hide(error, BRAND, 'misuse');
    for (const [key, field, enumerable] of saved.fields) {
      const value = this.revive(field, signal);
      Object.defineProperty(error, key, { value, enumerable, configurable: true, writable: true });
    }
    return error;
  }

  #saveError(error: { message: string }, signal: AbortSignal | undefined): SavedError {
    const { name = classNameOf(error), stack } = error as Partial<Error>;
    const text = (value: unknown): string => {
      const kept = shorten(String(value), 10_000);
      this.#room -= kept.length;
      return kept;
    };
    const fields = Object.entries(Object.getOwnPropertyDescriptors(error)).filter(
      ([key, field]) => key !== 'message' && key !== 'stack' && 'value' in field,
    );
    return {
      class: this.#classOf(error)?.name,
      name: text(name),
      message: text(error.message),
      stack: typeof stack === 'string' ? text(stack) : undefined,
      misuse: isMisuse(error) || undefined,
      isReason: (signal?.aborted && error === signal.reason) || undefined,
      fields: fields
        .slice(0, 100)
        .map(([key, { value, enumerable }]) => [key, this.save(value, signal), !!enumerable]),
    };
  }

  #classOf(error: object): AnyClass | undefined {
    return this.#classes.find((listed) => distance(error, listed) === 0);
  }
}

function isException(value: unknown): value is Error {
  return isObject(value) && (value instanceof Error || /^(Error|DOMException)$/.test(tagOf(value)));
}
