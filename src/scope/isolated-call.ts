// All that `cupric/durable` uses of scopes. What the core uses of a run is in `support/durable-place.ts`.

import { isResult } from '../result/is-result.js';
import { flattenTicket, tickets } from '../result/ticket.js';
import type { AnyResult } from '../result/types.js';
import { misuse } from '../support/misuse.js';
import { storage } from './current.js';
import { Scope } from './scope.js';
import type { SharedScope } from './shared-scope.js';

/** The signal of the running call, if it has one. */
export function currentSignal(): AbortSignal | undefined {
  const scope = storage.getStore();
  return scope?.state === 'ended' ? undefined : scope?.signal;
}

/** Runs the command of a durable run as an outermost call. */
export async function runOutermost(signal: AbortSignal, work: () => unknown): Promise<AnyResult> {
  return await new Scope({ caller: null, signal, async: true }).run(work);
}

/**
 * Does the work of a checkpoint under this signal in place of its caller's, and gives its outcome as
 * it is. A replay skips the work, so any undo that it passed on would be lost: those run at once.
 */
export async function runCheckpoint(
  commandName: string,
  signal: AbortSignal,
  work: () => unknown,
): Promise<unknown> {
  let outcome: unknown;
  async function body(scope: SharedScope): Promise<void> {
    outcome = await work();
    if (!isResult(outcome) || !carriesUndos(scope, outcome)) return;
    scope.takeOver(outcome);
    throw misuse(
      `${commandName}: a checkpoint expected work that keeps no undo, but this passed undos to its caller. They have been run.\n` +
        'Put checkpoint on the steps inside it instead, or give the undo to the step that calls it.',
    );
  }
  await new Scope({ signal: null, async: true }).run(() => {
    const scope = new Scope({ owner: { commandName }, signal, async: true });
    return scope.run(body, [scope]);
  });
  return outcome;
}

function carriesUndos({ root }: SharedScope, result: AnyResult): boolean {
  return flattenTicket(tickets.get(result) ?? []).some((ticket) => root.ledger?.has(ticket));
}
