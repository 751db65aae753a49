// Prints results in snapshots. Their `toJSON` would drop the class of an error, and more.

import { Operation } from '../command/operation.js';
import { CommandError } from '../result/command-error.js';
import { MultipleErrors } from '../result/errors.js';
import { isResult } from '../result/is-result.js';
import { hide } from '../support/objects.js';
import { classOf, isError } from './classes.js';
import { fieldsOf, itemsOf } from './equality.js';

export const resultSerializer = {
  test(value: unknown): boolean {
    return isResult(value) || value instanceof CommandError || value instanceof Operation;
  },

  serialize<Config>(
    value: object,
    config: Config,
    indentation: string,
    depth: number,
    refs: unknown[],
    print: (
      value: unknown,
      config: Config,
      indentation: string,
      depth: number,
      refs: unknown[],
    ) => string,
  ): string {
    if (refs.includes(value)) return '[Circular]';
    return print(view(value), config, indentation, depth, [...refs, value]);
  },
};

function shownFields(shown: object): object {
  if (isError(shown)) return fieldsOf(shown);
  if (shown instanceof Operation) return { result: shown.result };
  if (shown instanceof MultipleErrors && itemsOf(shown).length > 0) {
    return { ...shown, data: { ...shown.data, errors: itemsOf(shown).map(errorView) } };
  }
  if (!isResult(shown)) return shown;
  const { status, value, error } = shown;
  return {
    status,
    ...(value !== undefined && { value }),
    ...(error !== undefined && { error: errorView(error) }),
  };
}

/** The runners print only the name and the message of an `Error`. */
function errorView(error: unknown): unknown {
  return isError(error) ? view(error) : error;
}

/** An object with no `toJSON`, which prints as the class and the fields of the original. */
export function view(original: object): object {
  return { __proto__: hide({}, 'constructor', classOf(original)), ...shownFields(original) };
}
