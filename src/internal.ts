// All that the built-in adapters and `explore` use of the core beyond `cupric` itself. It is not published.

// The environment of a call, which a durable run or an exploration supplies.
export {
  environment,
  PLAIN,
  runIn,
  warnUnsound,
  type Environment,
  type Undoable,
} from './scope/environment.js';
export { runIsolated, runOutermost } from './scope/isolated-call.js';
export { currentSignal, holdsUndos, isInsideCall } from './scope/current.js';
export {
  areSeparateItems,
  currentTrail,
  isAbandoned,
  repeatedWork,
  type Trail,
} from './scope/attempts.js';
export { callWithoutJoining, type NextResult } from './command/next.js';

// What a ready transaction and `Idempotent` build on.
export { asStored } from './result/frozen-result.js';
export { CommitUnknownError, isCommitUnknown } from './scope/commit-unknown-error.js';
export type { Recorder } from './transaction/attempt.js';
export { transactionHere, type TransactionState } from './transaction/state.js';
export type { Transactor } from './transaction/transactor.js';

// Questions about commands and errors that `describeCommand` does not answer.
export { namesakeOf, takesInput } from './command/protocol.js';
export { builtInErrors, errorsWithin } from './result/errors.js';
export { definitionOf, membersOf } from './result/families.js';
export { isCommand } from './scope/command-mark.js';
export { expectResult } from './result/stand-in.js';
