// The sentinel: what a failed step throws to leave `process`. The failure is already recorded by then.

import { brand, BRAND, type Branded } from '../support/brand.js';
import type { AnyResult } from '../result/types.js';

const EXPLANATION =
  'A step failed and threw this to end its call, which returns the failure.\n' +
  'In a catch block, rethrow it: if (isStepSentinel(error)) throw error.\n' +
  'If it is an unhandled rejection, the step ran in a promise that nothing awaits, as in ' +
  'forEach(async …). Use for…of, or await Promise.all(items.map(…)).';

/** It is no `Error`, because a stack would cost more than the rest of the call. */
export class StepSentinel {
  // Node prints an unhandled rejection in full only if it owns a `stack`.
  readonly stack = EXPLANATION;

  constructor(readonly result: AnyResult) {}

  get message(): string {
    return EXPLANATION;
  }

  toString(): string {
    return `StepSentinel: ${EXPLANATION}`;
  }
}

brand(StepSentinel, 'StepSentinel');

/** Whether a caught value is the signal of a failed step, which a `catch` block should rethrow. */
export function isStepSentinel(value: unknown): boolean {
  return (value as Branded)?.[BRAND] === 'StepSentinel';
}
