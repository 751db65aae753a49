// Turns what a run stores into text, and back: values by the one codec, and exceptions on top of it.

import { CommandError, isResult } from '../../../index.js';
import { errorsWithin } from '../../../internal.js';
import { hide } from '../../../support/objects.js';
import { distance, type AnyClass } from '../../../support/brand.js';
import type { ClassCodec, StoredClass } from '../../shared/codec/classes.js';
import { Codec } from '../../shared/codec/codec.js';
import type { Fingerprint } from '../../shared/codec/fingerprint.js';
import { BUILT_IN_EXCEPTIONS, Exceptions, type Saved } from './exceptions.js';
import { digest } from './format.js';

/** Arguments of a checkpoint are compared and never stored, so a signal may be among them. */
const ANY_SIGNAL: ClassCodec = {
  name: 'AbortSignal',
  class: AbortSignal,
  encode: () => null,
  decode: () => null,
};

export class Values {
  readonly #codec: Codec;
  readonly #comparer: Codec;
  readonly #exceptions: Exceptions;
  readonly #listed: readonly StoredClass[];
  #causeDepth = 0;

  constructor(where: string, listed: readonly StoredClass[], isLenient = false) {
    this.#listed = listed;
    // This refuses what is no class, and an exception class with private members.
    new Codec(where, listed);
    const withEncode = listed.filter((entry) => typeof entry !== 'function');
    const exceptionClasses = [...BUILT_IN_EXCEPTIONS, ...listed.filter(isExceptionClass)];
    this.#exceptions = new Exceptions(exceptionClasses, {
      encode: (value) => this.#encodeIfPossible(value),
      decode: (text) => this.decode('An exception', text),
      hasOwnEncode: (value) => withEncode.some((entry) => distance(value, entry.class) === 0),
    });
    const others = listed.filter((entry) => !isExceptionClass(entry));
    const exceptionsAs = (encode: (error: Error) => unknown): ClassCodec[] =>
      exceptionClasses.map((each) => ({
        name: each.name,
        class: each,
        encode,
        decode: (saved: Saved) => this.#exceptions.revive(saved),
      }));
    const stored = exceptionsAs((error) => this.#exceptions.save(error));
    this.#codec = new Codec(where, [...others, ...stored], isLenient);
    // A stack changes with every edit of the code, so it is not compared.
    const compared = exceptionsAs(({ name, message }) => [name, message]);
    this.#comparer = new Codec(where, [...others, ...compared, ANY_SIGNAL]);
  }

  encode(where: string, name: string, value: unknown): string {
    const text = this.#codec.encode(where, name, value);
    const errors = this.#causeDepth < MAX_CAUSES ? errorsOf(value) : [];
    if (errors.every(({ cause }) => cause === undefined)) return text;
    this.#causeDepth++;
    try {
      // Beside the value, where an earlier release does not look. As an exception, a cause is never refused.
      const causes = errors.map(({ cause }) =>
        cause === undefined ? null : this.#exceptions.save(cause),
      );
      return `${text.slice(0, -1)}${CAUSES}${JSON.stringify(causes)}}`;
    } finally {
      this.#causeDepth--;
    }
  }

  decode(where: string, text: string): unknown {
    const value = this.#codec.decode(where, text);
    if (!text.includes(CAUSES)) return value;
    const { causes = [] } = JSON.parse(text) as { causes?: (Saved | null)[] };
    for (const [index, error] of errorsOf(value).entries()) {
      const saved = causes[index];
      if (saved) hide(error, 'cause', this.#exceptions.revive(saved));
    }
    return value;
  }

  /** These values for a reader, to whom an instance of a class that is not listed comes as its fields. */
  get lenient(): Values {
    return new Values('A description', this.#listed, true);
  }

  fingerprint(where: string, args: readonly unknown[]): Fingerprint {
    return this.#comparer.fingerprint(where, args, digest);
  }

  encodeThrown(thrown: unknown, signal?: AbortSignal): string {
    return JSON.stringify(this.#exceptions.save(thrown, signal));
  }

  decodeThrown(text: string, signal?: AbortSignal): unknown {
    // Only `encodeThrown` writes this text.
    return this.#exceptions.revive(JSON.parse(text) as Saved, signal);
  }

  #encodeIfPossible(value: unknown): string | undefined {
    try {
      return this.encode('An exception', 'field', value);
    } catch {
      return undefined;
    }
  }
}

const CAUSES = ',"causes":';

/** How many errors of one result keep their causes, and how long a chain of errors that are causes may be. */
const MAX_CAUSES = 8;

function errorsOf(value: unknown): CommandError[] {
  const error = isResult(value) ? value.error : value;
  if (!(error instanceof CommandError)) return [];
  return errorsWithin(error)
    .filter((one): one is CommandError => one instanceof CommandError)
    .slice(0, MAX_CAUSES);
}

function isExceptionClass(entry: StoredClass): entry is AnyClass {
  return typeof entry === 'function' && entry.prototype instanceof Error;
}
