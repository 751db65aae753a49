// A result as a plain object, for a transport that is not HTTP.

import type { ResultLike } from '../../index.js';
import { INTERNAL } from './fixed-problems.js';
import { problemFor } from './problem.js';
import { resultOf } from './respond.js';
import type { Rules } from './rules.js';

export function toPlain(rules: Rules, result: ResultLike): unknown {
  const { status, value, error } = resultOf(result);
  if (status === 'success') return { ok: true, value };
  const rule = rules.judge(error);
  const problem = rule ? problemFor(error, rule, rules) : INTERNAL;
  // A listed class that is no CommandError has no type.
  const { code = 'cupric.error', title = '', detail = title, data = {} } = problem;
  return { ok: false, error: { code, message: detail, data } };
}
