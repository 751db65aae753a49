import { Effect } from 'effect';
import { cases, stepsWith } from '../job.js';

const { add, check, addLater, checkLater } = stepsWith(Effect.succeed, Effect.fail);

const job = (add, check) =>
  Effect.fnUntraced(function* (n) {
    const a = yield* add(n);
    const b = yield* add(a);
    const c = yield* check(b);
    const d = yield* add(c);
    return yield* add(d);
  });
const awaiting = (work) => (n) => Effect.flatten(Effect.promise(() => work(n)));

const now = job(add, check);
const later = job(awaiting(addLater), awaiting(checkLater));

export default cases(
  (n) => Effect.runSyncExit(now(n)),
  (n) => Effect.runPromiseExit(later(n)),
  (exit) => exit.value ?? exit.cause.reasons[0].error,
);
