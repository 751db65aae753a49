import { Result } from 'better-result';
import { cases, stepsWith } from '../job.js';

const { add, check, addLater, checkLater } = stepsWith(Result.ok, Result.err);

const sync = (n) =>
  Result.gen(function* () {
    const a = yield* add(n);
    const b = yield* add(a);
    const c = yield* check(b);
    const d = yield* add(c);
    return Result.ok(yield* add(d));
  });

const async = (n) =>
  Result.gen(async function* () {
    const a = yield* Result.await(addLater(n));
    const b = yield* Result.await(addLater(a));
    const c = yield* Result.await(checkLater(b));
    const d = yield* Result.await(addLater(c));
    return Result.ok(yield* Result.await(addLater(d)));
  });

export default cases(sync, async, ({ value, error }) => value ?? error);
