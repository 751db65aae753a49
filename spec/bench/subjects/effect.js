import { Effect } from 'effect';
import { cases, ERROR, nestedCases, stepsWith } from '../job.js';

const { add, check } = stepsWith(Effect.succeed, Effect.fail);
const read = (exit) => exit.value ?? exit.cause.reasons[0].error;

const now = Effect.fnUntraced(function* (n) {
  const a = yield* add(n);
  const b = yield* add(a);
  const c = yield* check(b);
  const d = yield* add(c);
  return yield* add(d);
});

// A promise of a plain value needs no `flatten`.
const addLater = async (n) => n + 1;
const checkLater = (n) =>
  Effect.flatMap(
    Effect.promise(() => addLater(n)),
    (next) => (n < 0 ? Effect.fail(ERROR) : Effect.succeed(next)),
  );

const later = Effect.fnUntraced(function* (n) {
  const a = yield* Effect.promise(() => addLater(n));
  const b = yield* Effect.promise(() => addLater(a));
  const c = yield* Effect.promise(() => addLater(b));
  if (b < 0) return yield* Effect.fail(ERROR);
  const d = yield* Effect.promise(() => addLater(c));
  return yield* Effect.promise(() => addLater(d));
});

const define = (third) =>
  Effect.fnUntraced(function* (n) {
    const a = yield* Effect.promise(() => addLater(n));
    const b = yield* Effect.promise(() => addLater(a));
    const c = yield* third(b);
    const d = yield* Effect.promise(() => addLater(c));
    return yield* Effect.promise(() => addLater(d));
  });

const start = (job, n) => Effect.runPromiseExit(job(n));

export default {
  ...cases(
    (n) => Effect.runSyncExit(now(n)),
    (n) => start(later, n),
    read,
  ),
  ...nestedCases(define, { Effect, addLater }, { innermost: checkLater, start, read }),
};
