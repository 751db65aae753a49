// All that the built-in adapters use of the core beyond `cupric` itself. It is not published.

// The environment of a call, which a durable run supplies.
export { environment, PLAIN, runIn, type Environment } from './scope/environment.js';
export { runIsolated, runOutermost } from './scope/isolated-call.js';
export { currentSignal, isInsideCall } from './scope/current.js';
export { currentTrail, repeatedWork, type Trail } from './scope/attempts.js';
export { callWithoutJoining, type NextResult } from './command/next.js';

// What a ready transaction adds to.
export { CommitUnknownError, isCommitUnknown } from './scope/commit-unknown-error.js';
export type { Recorder } from './transaction/attempt.js';
export type { Transactor } from './transaction/transactor.js';

// Questions about commands and errors that `describeCommand` does not answer.
export { fullNameOf, takesInput } from './command/protocol.js';
export { builtInErrors } from './result/errors.js';
export { definitionOf, membersOf } from './result/families.js';
export { isCommand } from './scope/command-mark.js';
