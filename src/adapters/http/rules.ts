// The errors that a responder lists, and where the others are reported.

import {
  describeCommand,
  failure,
  InvalidParameters,
  Matcher,
  TimedOut,
  type AnyCommand,
} from '../../index.js';
import type { AnyClass } from '../../support/brand.js';
import { misuse } from '../../support/misuse.js';
import type { Format } from './format.js';
import { printable } from './printable.js';
import { isUncaughtException, standsForException } from './secrets.js';
import type { Rule } from './types.js';

export class Rules {
  readonly format: Format | undefined;
  readonly #onUnexpected: (error: unknown) => unknown;
  #matcher = builtInRules;
  #classes: readonly AnyClass[] = [];

  constructor(
    onUnexpected = (error: unknown): unknown => console.error(printable(error)),
    format?: Format,
  ) {
    this.format = format;
    this.#onUnexpected = onUnexpected;
  }

  /** The classes that were given to `on`. */
  get classes(): readonly AnyClass[] {
    return this.#classes;
  }

  with(errorClass: AnyClass, rule: Rule): Rules {
    const next = new Rules(this.#onUnexpected, this.format);
    next.#matcher = this.#matcher.match('failure', { error: errorClass }, () => rule);
    next.#classes = [...this.#classes, errorClass];
    return next;
  }

  /** Gives the rule for an error. For an unlisted one, it reports the error and gives none. */
  judge(error: unknown): Rule | undefined {
    // Not even a rule for every CommandError may show the words of an exception.
    const rule = standsForException(error) ? undefined : this.#matcher.callPartial(failure(error));
    if (!rule) this.report(error);
    return rule;
  }

  /** The rule that the errors of a class get, unless a subclass has its own. */
  forClass(errorClass: AnyClass): Rule | undefined {
    return this.#matcher.callPartial(failure(Object.create(errorClass.prototype as object)));
  }

  /** Throws if the contract of a command, or of its class, has an error with no rule. */
  expectListed(where: string, command: unknown): void {
    // describeCommand refuses anything else.
    const { name, errors = [] } = describeCommand(command as AnyCommand);
    const missing = errors.filter((one) => !isUncaughtException(one) && !this.forClass(one));
    if (missing.length === 0) return;
    throw misuse(
      `${where} expected a status for each error of ${name}, but found none for ${missing.map((one) => one.name).join(', ')}.\n` +
        `Write responder.on(${missing[0]!.name}, status). A family needs an on() of its own.`,
    );
  }

  /** A broken logger neither holds up the response nor hides the error. */
  report(error: unknown): void {
    const tell = async (): Promise<unknown> => await this.#onUnexpected.call(undefined, error);
    tell().catch((exception) => {
      const [thrown, reported] = [exception, error].map(printable);
      console.error('Responder: onUnexpected threw', thrown, 'while it reported', reported);
    });
  }
}

const builtInRules = new Matcher()
  .match('failure', (): Rule | undefined => undefined)
  .match('failure', { error: InvalidParameters }, (): Rule => ({ status: 422 }))
  .match('failure', { error: TimedOut }, (): Rule => ({ status: 504 }));
