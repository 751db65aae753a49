// `cupric`: everything but the adapters.

export * from './browser.js';

export {
  IdentityCommand,
  IdentityOperation,
  NullCommand,
  NullOperation,
} from './command/built-ins.js';
export { Command } from './command/command.js';
export { CommandFactory } from './command/command-factory.js';
export { MapCommand } from './command/map-command.js';
export { applyMiddleware, Middleware } from './command/middleware.js';
export type { Next, NextError, NextValue } from './command/middleware-types.js';
export { asOperation, Operation } from './command/operation.js';
export type {
  Called,
  CalledOperation,
  OperationClass,
  OperationMembers,
  OperationOf,
} from './command/operation-types.js';
export type {
  AnyCommand,
  ArgumentsOf,
  CommandLike,
  CommandOf,
  ErrorOf,
  ResultOf,
  ValueOf,
} from './command/types.js';

export { observe } from './observe/observe.js';
export { RollbackError } from './scope/rollback-error.js';
export { detach } from './scope/scope.js';
export { isStepSentinel } from './scope/sentinel.js';
export { steps } from './steps/steps.js';
export type { CallInfo, Observer, Step, StepInfo, StepOptions } from './steps/types.js';

export * from './middleware/index.js';
export * from './pipeline/index.js';
export { Transaction, type TransactionOptions } from './transaction/transaction.js';
