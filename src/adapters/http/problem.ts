// Decides how much of an error a client sees.

import { STATUS_CODES } from 'node:http';
import { Halted, InvalidParameters, MultipleErrors, type ErrorJSON } from '../../index.js';
import type { Rules } from './rules.js';
import { isHaltedByException } from './secrets.js';
import type { Problem, Rule } from './types.js';

export function problemFor(error: unknown, rule: Rule, rules: Rules): Problem {
  const { status, type = 'about:blank', title = titleOf(status) } = rule;
  return { type, ...(title && { title }), status, ...disclose(error, rule, rules) };
}

export const BARE_PROBLEM: Problem = {
  type: 'about:blank',
  title: 'Internal Server Error',
  status: 500,
};

/** RFC 9110 renamed these two, and Node keeps their old phrases. */
const TITLES: Record<number, string> = { 413: 'Content Too Large', 422: 'Unprocessable Content' };

export function titleOf(status: number): string | undefined {
  return TITLES[status] ?? STATUS_CODES[status];
}

type Disclosed = Pick<Problem, 'detail' | 'code' | 'data'>;

function disclose(error: unknown, rule: Rule, rules: Rules): Disclosed {
  // A listed class need not be a CommandError, so it may lack any of these.
  const { type, message, data } = (
    isHaltedByException(error) ? withReasonDisclosed(error, rules) : error
  ) as Partial<ErrorJSON>;
  const fields = Object(data) as Record<string, unknown>;
  const items =
    error instanceof MultipleErrors && error.data.errors.map((item) => discloseItem(item, rules));
  const exposed = exposedFields(error, rule)
    .filter((name) => Object.hasOwn(fields, name))
    .map((name) => [name, items && name === 'errors' ? items : fields[name]] as const);
  return {
    ...(typeof message === 'string' && { detail: message }),
    ...(typeof type === 'string' && { code: type }),
    ...(exposed.length > 0 && { data: Object.fromEntries(exposed) }),
  };
}

/** An exception is masked as the reason of a halt, as it would be alone. */
function withReasonDisclosed({ data }: Pick<Halted, 'data'>, rules: Rules): Halted {
  return new Halted({ step: data.step, reason: discloseItem(data.reason, rules) });
}

/** An item of a list shows what it would show alone, in the wire format that `fromJSON` reads. */
function discloseItem(error: unknown, rules: Rules): ErrorJSON | null {
  if (error == null) return null;
  const rule = rules.judge(error);
  const { code, detail, data }: Disclosed = rule ? disclose(error, rule, rules) : {};
  return {
    type: code ?? 'cupric.error',
    message: detail ?? 'Internal Server Error',
    ...(data && { data }),
  };
}

/** By default, the fields without which a client cannot revive a built-in error. */
export function exposedFields(error: unknown, { expose }: Rule): readonly string[] {
  if (expose) return expose;
  if (error instanceof InvalidParameters) return ['issues', 'omitted'];
  return error instanceof MultipleErrors ? ['errors'] : [];
}
