// The options of a ready transaction, and the checks on what a factory is given.

import { expectFlag, expectFunction } from '../../support/misuse.js';
import { expected, expectOptions } from '../shared/misuse.js';

/** From the weakest to the strongest. */
export const ISOLATIONS = ['read committed', 'repeatable read', 'serializable'] as const;

export type Isolation = (typeof ISOLATIONS)[number];

export interface TransactionModes {
  /** The default is the database's own. SQLite is always serializable. */
  isolation?: Isolation | undefined;
  /** Makes the database refuse every write. */
  readOnly?: boolean | undefined;
}

export interface ReadyTransactionOptions<Client = unknown> extends TransactionModes {
  /** Runs first in each outermost transaction, as for the `set local` of row-level security. */
  onBegin?: ((client: Client) => unknown) | undefined;
  /** Gets what an effect threw after the commit. The default emits a process warning. */
  onAfterCommitError?: ((exception: unknown) => unknown) | undefined;
}

/** `others` names the options that are allowed beside the modes. */
export function expectModes(
  where: string,
  options: ReadyTransactionOptions<never>,
  others: readonly string[],
): void {
  expectOptions(where, options, ['isolation', 'readOnly', ...others]);
  const { isolation, readOnly } = options;
  // The level becomes part of a statement.
  if (isolation !== undefined && !ISOLATIONS.includes(isolation)) {
    const fix = `Pass one of '${ISOLATIONS.join("', '")}'.`;
    throw expected(`${where} option isolation`, 'an isolation level', isolation, fix);
  }
  expectFlag(`${where} option readOnly`, readOnly);
  for (const hook of ['onBegin', 'onAfterCommitError'] as const) {
    if (options[hook] !== undefined) expectFunction(`${where} option ${hook}`, options[hook]);
  }
}

/** For a value that is not the library's main object. */
export function notTheLibrary(where: string, what: string, received: unknown): Error {
  const fix = `Pass ${what} itself: no settings, connection or transaction. Each library has its own factory.`;
  return expected(where, what, received, fix);
}

/** For a dialect, a driver or a version that the factory cannot vouch for. */
export function notServed(where: string, what: string, received: unknown): Error {
  const fix = "Use the library's own transaction: new Transaction((work) => …), from 'cupric'.";
  return expected(where, what, received, fix);
}
