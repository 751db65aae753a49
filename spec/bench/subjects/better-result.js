import { Result } from 'better-result';
import { cases, nestedCases, stepsWith } from '../job.js';

const { add, check, addLater, checkLater } = stepsWith(Result.ok, Result.err);
const read = ({ value, error }) => value ?? error;

const sync = (n) =>
  Result.gen(function* () {
    const a = yield* add(n);
    const b = yield* add(a);
    const c = yield* check(b);
    const d = yield* add(c);
    return add(d);
  });

// `yield* await` is faster than `yield* Result.await(…)`.
const define = (third) => (n) =>
  Result.gen(async function* () {
    const a = yield* await addLater(n);
    const b = yield* await addLater(a);
    const c = yield* await third(b);
    const d = yield* await addLater(c);
    return Result.ok(yield* await addLater(d));
  });

export default {
  ...cases(sync, define(checkLater), read),
  ...nestedCases(
    define,
    { Result, addLater },
    { innermost: checkLater, start: (job, n) => job(n), read },
  ),
};
