import { err, ok, safeTry } from 'neverthrow';
import { cases, stepsWith } from '../job.js';

const { add, check, addLater, checkLater } = stepsWith(ok, err);

const sync = (n) =>
  safeTry(function* () {
    const a = yield* add(n);
    const b = yield* add(a);
    const c = yield* check(b);
    const d = yield* add(c);
    return ok(yield* add(d));
  });

const async = (n) =>
  safeTry(async function* () {
    const a = yield* await addLater(n);
    const b = yield* await addLater(a);
    const c = yield* await checkLater(b);
    const d = yield* await addLater(c);
    return ok(yield* await addLater(d));
  });

export default cases(sync, async, ({ value, error }) => value ?? error);
