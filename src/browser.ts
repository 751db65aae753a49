// `cupric/result`: results, errors and matchers, with nothing that needs Node.

export { Matcher } from './matching/matcher.js';
export { MatcherList } from './matching/matcher-list.js';
export { NoMatchError } from './matching/no-match-error.js';
export type { MatcherClause, MatcherClauses } from './matching/types.js';
export { CommandError, type ErrorFamily, type ErrorParent } from './result/command-error.js';
export type { ErrorClass, FamilyMember } from './result/error-types.js';
export {
  CommandNotImplemented,
  Halted,
  InvalidParameters,
  MultipleErrors,
  OperationNotCalled,
  TimedOut,
  UncaughtException,
} from './result/errors.js';
export { failure, success } from './result/frozen-result.js';
export { isResult } from './result/is-result.js';
export { Result, type ResultConstructor } from './result/result.js';
export { ResultList, type ListResult } from './result/result-list.js';
export { toResult } from './result/to-result.js';
export type {
  AnyResult,
  ErrorIn,
  ErrorJSON,
  Failure,
  Issue,
  ResultJSON,
  ResultLike,
  Status,
  Success,
  ValueIn,
} from './result/types.js';
export { UnwrapError } from './result/unwrap-error.js';
