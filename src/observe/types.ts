// What an observer is, and what its hooks are told.

import type { Result } from '../result/result.js';

/** Runs the watched call or step, once, and gives its result. It throws what that throws. */
// The lint rules know this type by its name.
export type Proceed = () => Result | Promise<Result>;

export interface CallInfo {
  readonly name: string;
  /** The command that does the work, inside any wrappers. */
  readonly command: object;
  /** The call's arguments, with the curried ones and the defaults filled in. */
  readonly args: readonly unknown[];
}

export interface StepInfo {
  /** The step's `name` option. */
  readonly name: string | undefined;
}

/** What a hook returns or throws has no effect on the call. */
export interface Observer {
  aroundCall?: ((info: CallInfo, proceed: Proceed) => unknown) | undefined;
  aroundStep?: ((info: StepInfo, proceed: Proceed) => unknown) | undefined;
}
