import { err, ok, ResultAsync } from 'neverthrow';
import { cases, stepsWith } from '../job.js';

const { add, check, addLater, checkLater } = stepsWith(ok, err);
const adding = (n) => new ResultAsync(addLater(n));
const checking = (n) => new ResultAsync(checkLater(n));

export default cases(
  (n) => add(n).andThen(add).andThen(check).andThen(add).andThen(add),
  (n) => adding(n).andThen(adding).andThen(checking).andThen(adding).andThen(adding),
  ({ value, error }) => value ?? error,
);
