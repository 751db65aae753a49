// Decides how much of an error a client sees.

import { STATUS_CODES } from 'node:http';
import { Halted, InvalidParameters, MultipleErrors, type ErrorJSON } from '../../index.js';
import { isHaltedByException } from './secrets.js';
import type { Problem, Rule } from './types.js';

/** Gives the rule for an error. For an unlisted one, it reports the error and gives none. */
type Judge = (error: unknown) => Rule | undefined;

export function problemFor(error: unknown, judge: Judge): Problem {
  const rule = judge(error);
  if (!rule) return bareProblem();
  const { status, type = 'about:blank', title = STATUS_CODES[status] } = rule;
  return { type, ...(title && { title }), status, ...disclose(error, rule, judge) };
}

export function bareProblem(): Problem {
  return { type: 'about:blank', title: 'Internal Server Error', status: 500 };
}

type Disclosed = Pick<Problem, 'detail' | 'code' | 'data'>;

function disclose(error: unknown, rule: Rule, judge: Judge): Disclosed {
  // A listed class need not be a CommandError, so it may lack any of these.
  const { type, message, data } = (
    isHaltedByException(error) ? withReasonDisclosed(error, judge) : error
  ) as Partial<ErrorJSON>;
  const fields = Object(data) as Record<string, unknown>;
  const items =
    error instanceof MultipleErrors && error.data.errors.map((item) => discloseItem(item, judge));
  const exposed = (rule.expose ?? essentialFields(error))
    .filter((name) => Object.hasOwn(fields, name))
    .map((name) => [name, items && name === 'errors' ? items : fields[name]] as const);
  return {
    ...(typeof message === 'string' && { detail: message }),
    ...(typeof type === 'string' && { code: type }),
    ...(exposed.length > 0 && { data: Object.fromEntries(exposed) }),
  };
}

/** An exception is masked as the reason of a halt, as it would be alone. */
function withReasonDisclosed({ data }: Pick<Halted, 'data'>, judge: Judge): Halted {
  return new Halted({ step: data.step, reason: discloseItem(data.reason, judge) });
}

/** An item of a list shows what it would show alone, in the wire format that `fromJSON` reads. */
function discloseItem(error: unknown, judge: Judge): ErrorJSON | null {
  if (error == null) return null;
  const rule = judge(error);
  const { code, detail, data }: Disclosed = rule ? disclose(error, rule, judge) : {};
  return {
    type: code ?? 'cupric.error',
    message: detail ?? 'Internal Server Error',
    ...(data && { data }),
  };
}

/** The fields without which a client cannot revive a built-in error. */
function essentialFields(error: unknown): string[] {
  if (error instanceof InvalidParameters) return ['issues', 'omitted'];
  return error instanceof MultipleErrors ? ['errors'] : [];
}
