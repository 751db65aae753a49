// The undos of a scope: how they travel with a result, and how they run.

import { expected, misuse } from '../support/misuse.js';
import { copy, tickets, type Ticket } from '../result/result.js';
import type { AnyResult } from '../result/types.js';
import { isCommand } from '../support/command-mark.js';
import { attempt, isThenable, repeat, type MaybePromise } from '../support/maybe-promise.js';

/** Runs one undo in a fresh scope. */
export type Undo = () => MaybePromise<AnyResult>;

/** Belongs to one outermost call, so a result that outlives that call can claim nothing. */
export type Ledger = WeakMap<Ticket, Undo[]>;

/** A copy of the result that carries the undos. The result itself may be shared. */
export function carrying(result: AnyResult, undos: Undo[], ledger: Ledger): AnyResult {
  const ticket: Ticket = [];
  ledger.set(ticket, undos);
  return copy(result, result.value, result.error, ticket);
}

/** Moves the undos that a result carries to the end of a list. They can be claimed once. */
export function claim(
  result: AnyResult,
  ledger: Ledger,
  undos: Undo[] | undefined,
): Undo[] | undefined {
  const first = tickets.get(result);
  const stack = first ? [first] : [];
  for (let ticket; (ticket = stack.pop());) {
    for (let index = ticket.length - 1; index >= 0; index--) stack.push(ticket[index]!);
    const carried = ledger.get(ticket);
    if (!carried) continue;
    ledger.delete(ticket);
    if (!undos) undos = carried;
    else for (const undo of carried) undos.push(undo);
  }
  return undos;
}

/**
 * Runs the undos from last to first, and adds to `errors` whatever they throw or fail with.
 * `synchronous` names the call if it cannot wait.
 */
export function unwind(undos: Undo[], errors: unknown[], synchronous?: string): MaybePromise<void> {
  const report = (error: unknown): boolean => errors.push(error) > 0;
  const check = ({ status, value, error }: AnyResult): boolean => {
    if (status === 'failure') return report(error);
    if (typeof value !== 'function' && !isCommand(value)) return true;
    const fix = 'Call it inside the undo, or pass the function as the undo itself.';
    return report(expected('undo', 'work that was done', value, fix));
  };
  return repeat(() => {
    const undo = undos.pop();
    if (!undo) return false;
    const more = attempt(undo, check, report);
    if (synchronous === undefined || !isThenable(more)) return more;
    return report(
      misuse(
        `${synchronous}: expected a synchronous undo in a synchronous call, but it gave a promise.\n` +
          'Make the call async, so that it can wait for the undo.',
      ),
    );
  });
}
