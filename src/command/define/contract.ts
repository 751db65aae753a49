// The contract of a defined command: what `Command.define` was given, checked.

import type { ErrorParent } from '../../result/command-error.js';
import { expectErrorClasses, typeOf } from '../../result/revive.js';
import { isCommand } from '../../scope/command-mark.js';
import { distance } from '../../support/brand.js';
import { expected, expectOptions, misuse } from '../../support/misuse.js';
import { shared } from '../../support/shared.js';
import { expectSchema, type StandardSchema } from '../../support/standard-schema.js';

export interface Contract {
  readonly description: string | undefined;
  readonly input: StandardSchema | undefined;
  readonly output: StandardSchema | undefined;
  readonly errors: readonly ErrorParent[];
}

/** Where a defined command keeps its contract, apart from the statics, which a subclass could replace. */
// Only a direct call of Symbol() is typed as unique, and this one must be shared between copies.
export const CONTRACT: unique symbol = shared('contract', () => Symbol('contract')) as never;

/** The contract of a defined command or of its prototype. Anything else has none. */
export function contractOf(command: unknown): Contract | undefined {
  return isCommand(command) ? (command as { [CONTRACT]?: Contract })[CONTRACT] : undefined;
}

const WHERE = 'Command.define()';

export function readContract(options: Partial<Contract>): Contract {
  expectOptions(WHERE, options, ['description', 'input', 'output', 'errors']);
  const { description, errors = [] } = options;
  if (description !== undefined && typeof description !== 'string') {
    throw expected(
      `${WHERE} option description`,
      'a string',
      description,
      'Say what the command does.',
    );
  }
  // An undefined schema, as a circular import gives, must not pass for none.
  const schema = (key: 'input' | 'output') =>
    key in options ? expectSchema(`${WHERE} option ${key}`, options[key]) : undefined;
  return Object.freeze({
    description,
    input: schema('input'),
    output: schema('output'),
    errors: Object.freeze(withoutRepeats(expectErrorClasses(`${WHERE} option errors`, errors))),
  });
}

function withoutRepeats(listed: readonly ErrorParent[]): ErrorParent[] {
  const errors = new Map<unknown, ErrorParent>();
  for (const errorClass of listed) {
    const key = typeOf(errorClass) ?? errorClass;
    const earlier = errors.get(key) ?? errorClass;
    // The built-in errors of two copies of Cupric are the same class.
    if (distance({ __proto__: errorClass.prototype as unknown }, earlier) !== 0) {
      throw misuse(
        `${WHERE} expected one class for each type of error, but ${earlier.name} and ${errorClass.name} both have the type ${JSON.stringify(key)}.\n` +
          'Give each its own type. To group errors, use a family.',
      );
    }
    errors.set(key, earlier);
  }
  return [...errors.values()];
}
