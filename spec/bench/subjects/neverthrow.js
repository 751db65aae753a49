import { err, ok, safeTry } from 'neverthrow';
import { cases, nestedCases, stepsWith } from '../job.js';

const { add, check, addLater, checkLater } = stepsWith(ok, err);

const sync = (n) =>
  safeTry(function* () {
    const a = yield* add(n);
    const b = yield* add(a);
    const c = yield* check(b);
    const d = yield* add(c);
    return add(d);
  });

const define = (third) => (n) =>
  safeTry(async function* () {
    const a = yield* await addLater(n);
    const b = yield* await addLater(a);
    const c = yield* await third(b);
    const d = yield* await addLater(c);
    return ok(yield* await addLater(d));
  });

const read = ({ value, error }) => value ?? error;

export default {
  ...cases(sync, define(checkLater), read),
  ...nestedCases(
    define,
    { ok, safeTry, addLater },
    { innermost: checkLater, start: (job, n) => job(n), read },
  ),
};
