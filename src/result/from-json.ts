// Checks the wire format of a result, and reads it.

import { expectOptions } from '../support/misuse.js';
import { hide, isRecord } from '../support/objects.js';
import { describe, oneLine } from '../support/text.js';
import { CommandError, type ErrorParent } from './command-error.js';
import { builtInErrors, InvalidParameters, MAX_DEPTH, MultipleErrors, TOO_DEEP } from './errors.js';
import { expectErrorClasses, revive } from './revive.js';
import type { ResultFields } from './types.js';

/** The fields of the result that parsed JSON describes. */
export function readResult(
  json: unknown,
  options: { errors?: readonly ErrorParent[] } = {},
): ResultFields {
  expectOptions('fromJSON()', options, ['errors']);
  const { errors = [] } = options;
  const classes = [...expectErrorClasses('fromJSON()', errors), ...Object.values(builtInErrors)];

  check(isRecord(json), 'the result', 'an object', json);
  const { status, value, error, ...rest } = json;
  check(status === 'success' || status === 'failure', 'status', '"success" or "failure"', status);
  for (const key in rest) check(false, oneLine(key, 60), 'absent', rest[key]);
  return { status, value, error: error === undefined ? error : readError(error, 'error', 1) };

  function readError(json: unknown, at: string, depth: number): CommandError {
    check(isRecord(json), at, 'an object', json);
    const { type, message } = json;
    let { data = {} } = json;
    check(typeof type === 'string' && type, `${at}.type`, 'a name', type);
    check(typeof message === 'string', `${at}.message`, 'a string', message);
    check(isRecord(data), (at += '.data'), 'an object', data);
    const { errors, issues } = data;

    if (type === InvalidParameters.type) {
      check(Array.isArray(issues), `${at}.issues`, 'an array', issues);
      issues.forEach((issue: unknown, index) => {
        const valid =
          isRecord(issue) && Array.isArray(issue.path) && typeof issue.message === 'string';
        check(valid, `${at}.issues[${index}]`, '{ path, message }', issue);
      });
    }
    if (type === MultipleErrors.type) {
      check(Array.isArray(errors), (at += '.errors'), 'an array', errors);
      check(depth <= MAX_DEPTH, at, `absent, as ${TOO_DEEP}`, errors);
      const revived = errors.map((error: unknown, index) =>
        error === null ? undefined : readError(error, `${at}[${index}]`, depth + 1),
      );
      data = { ...data, errors: revived };
    }
    const error = new CommandError({ type, message, data });
    // An error that was no CommandError, such as an exception, was stored without data. It stays so,
    // which is how a responder knows not to show its message.
    if (type === 'cupric.error' && !json.data) hide(error, 'toJSON', () => ({ type, message }));
    return revive(error, classes);
  }
}

/** Malformed data is no misuse, so a step's `catch` may turn it into a failure. */
function check(valid: unknown, field: string, what: string, received: unknown): asserts valid {
  if (valid) return;
  throw new TypeError(
    `fromJSON() expected ${field} to be ${what}, but received ${describe(received)}.\n` +
      'Pass the parsed JSON of a result.',
  );
}
