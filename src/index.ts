// `cupric`: everything but the adapters.

export * from './browser.js';

export {
  IdentityCommand,
  IdentityOperation,
  NullCommand,
  NullOperation,
} from './command/built-ins.js';
export { Command } from './command/command.js';
export type { CommandOf, DefinedClass, DefinedCommand } from './command/command.js';
export { CommandFactory } from './command/command-factory.js';
export { currentCall, type CurrentCall } from './command/current-call.js';
export { describeCommand, type CommandDescription } from './command/define/describe.js';
export type { MiddlewareOf } from './command/define/middleware-types.js';
export type { InputOf } from './command/define/types.js';
export type { Fork } from './command/fork.js';
export { MapCommand } from './command/map-command.js';
export { applyMiddleware, Middleware } from './command/middleware.js';
export type { Next, NextError, NextValue } from './command/middleware-types.js';
export type { NextResult } from './command/next.js';
export {
  asOperation,
  Operation,
  type OperationConstructor,
  type OperationOf,
} from './command/operation.js';
export type {
  Called,
  CalledOperation,
  OperationClass,
  OperationMembers,
} from './command/operation-types.js';
export type {
  AnyCommand,
  ArgumentsOf,
  CommandLike,
  ErrorOf,
  ResultOf,
  ValueOf,
} from './command/types.js';

export { observe } from './observe/observe.js';
export type { CallInfo, Observer, StepInfo } from './observe/types.js';
export { RollbackError } from './scope/rollback-error.js';
export { detach } from './scope/detach.js';
export { layerTraits, type LayerTraits } from './scope/layer-traits.js';
export { isStepSentinel } from './scope/sentinel.js';
export { parallel } from './steps/parallel.js';
export { steps } from './steps/steps.js';
export type { Settled, Step, StepOptions, Steps } from './steps/types.js';
export type { StandardSchema } from './support/standard-schema.js';

export * from './middleware/index.js';
export * from './pipeline/index.js';
export { Transaction } from './transaction/transaction.js';
export type { TransactionOptions } from './transaction/transactor.js';
