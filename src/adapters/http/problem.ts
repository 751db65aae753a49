// Decides how much of an error a client sees.

import type { Writable } from 'type-fest';
import { Halted, InvalidParameters, MultipleErrors, type ErrorJSON } from '../../index.js';
import { nodeHttp } from '../../interop/node-modules.js';
import type { Rules } from './rules.js';
import { isHaltedByException } from './secrets.js';
import type { Problem, Rule } from './types.js';

export function problemFor(error: unknown, rule: Rule, rules: Rules): Problem {
  const { status, type = 'about:blank', title = titleOf(status) } = rule;
  return Object.assign(
    title ? { type, title, status } : { type, status },
    disclose(error, rule, rules),
  );
}

export const BARE_PROBLEM: Problem = {
  type: 'about:blank',
  title: 'Internal Server Error',
  status: 500,
};

/** RFC 9110 renamed the first two, and Node keeps their old phrases. The third is needed while this module loads. */
const TITLES: Record<number, string> = {
  413: 'Content Too Large',
  422: 'Unprocessable Content',
  500: 'Internal Server Error',
};

export function titleOf(status: number): string | undefined {
  return TITLES[status] ?? nodeHttp().STATUS_CODES[status];
}

type Disclosed = Pick<Problem, 'detail' | 'code' | 'data'>;

function disclose(error: unknown, rule: Rule, rules: Rules): Disclosed {
  // A listed class need not be a CommandError, so it may lack any of these.
  const { type, message, data } = (
    isHaltedByException(error) ? withReasonDisclosed(error, rules) : error
  ) as Partial<ErrorJSON>;
  const disclosed: Writable<Disclosed> = {};
  if (typeof message === 'string') disclosed.detail = message;
  if (typeof type === 'string') disclosed.code = type;
  const fields = Object(data) as Record<string, unknown>;
  const names = exposedFields(error, rule).filter((name) => Object.hasOwn(fields, name));
  // Each item is judged, and an unlisted one reported, even if none is shown.
  const items =
    error instanceof MultipleErrors && error.data.errors.map((item) => discloseItem(item, rules));
  const valueOf = (name: string): unknown => (items && name === 'errors' ? items : fields[name]);
  if (names.length > 0)
    disclosed.data = Object.fromEntries(names.map((name) => [name, valueOf(name)]));
  return disclosed;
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
