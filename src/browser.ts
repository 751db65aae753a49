// `cupric/result`: results, errors and matchers, with nothing that needs Node.

export { Matcher } from './matching/matcher.js';
export { MatcherList } from './matching/matcher-list.js';
export { NoMatchError } from './matching/no-match-error.js';
export type { MatcherClause, MatcherClauses } from './matching/types.js';
export { CommandError } from './result/command-error.js';
export {
  CommandNotImplemented,
  Halted,
  InvalidParameters,
  MultipleErrors,
  OperationNotCalled,
  TimedOut,
  UncaughtException,
} from './result/errors.js';
export { failure, isResult, Result, success } from './result/result.js';
export { ResultList } from './result/result-list.js';
export { toResult } from './result/stand-in.js';
export type {
  ErrorClass,
  ErrorFamily,
  ErrorIn,
  ErrorJSON,
  Failure,
  FamilyMember,
  Issue,
  ResultJSON,
  ResultLike,
  Success,
  ValueIn,
} from './result/types.js';
export { UnwrapError } from './result/unwrap-error.js';
