// The small things that more than one middleware needs.

import { loose } from '../command/command.js';
import type { Next, NextError, NextValue } from '../command/middleware-types.js';
import { PLAN } from '../command/protocol.js';
import { expected } from '../support/misuse.js';
import type { Result } from '../result/result.js';

/** The result of whichever command is wrapped. */
export type NextResult = Result<NextValue, NextError>;

/** Past this, `setTimeout` fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

export function expectDelay(where: string, ms: unknown, least: number): void {
  if (typeof ms === 'number' && ms >= least && ms <= MAX_DELAY_MS) return;
  const what = `a number from ${least} to ${MAX_DELAY_MS}`;
  throw expected(where, what, ms, 'Pass milliseconds that setTimeout can hold.');
}

/** `next.call`, but in the current scope: the middleware neither waits for it nor takes its undos. */
export async function callHere(next: Next, args: unknown[]): Promise<NextResult> {
  // Every `next` has a plan, and that runs the command which the markers stand for.
  return loose(next)[PLAN]!.run(args) as NextResult | Promise<NextResult>;
}

/** Whether an exception is this one, or has it in its chain of causes. */
export function stemsFrom(exception: unknown, origin: unknown): boolean {
  const seen = new Set<unknown>();
  for (let link = exception; !seen.has(link); link = (Object(link) as Error).cause) {
    if (link === origin) return true;
    seen.add(link);
  }
  return false;
}
