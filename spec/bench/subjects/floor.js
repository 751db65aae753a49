// What Cupric's design cannot do without: AsyncLocalStorage, frozen results and one throw.

import { AsyncLocalStorage } from 'node:async_hooks';
import { cases, stepsWith } from '../job.js';

const storage = new AsyncLocalStorage();
const result = (status, value, error) => Object.freeze({ status, value, error });
const ok = (value) => result('success', value, undefined);
const { add, check, addLater, checkLater } = stepsWith(ok, (error) =>
  result('failure', undefined, error),
);

function step(outcome) {
  const scope = storage.getStore();
  if (outcome.status === 'success') return outcome.value;
  scope.failure = outcome;
  throw scope;
}

const process = (n) => step(add(step(add(step(check(step(add(step(add(n))))))))));

async function processLater(n) {
  const a = step(await addLater(n));
  const b = step(await addLater(a));
  const c = step(await checkLater(b));
  const d = step(await addLater(c));
  return step(await addLater(d));
}

function sync(n) {
  try {
    return ok(storage.run({ failure: undefined }, process, n));
  } catch (scope) {
    return scope.failure;
  }
}

const async = (n) =>
  storage.run({ failure: undefined }, processLater, n).then(ok, (scope) => scope.failure);

export default cases(sync, async, ({ value, error }) => value ?? error);
