// Notices a statement that lands in the savepoint of a sibling, and fails its sender if that is rolled back.
//
// Asking for the handle is refused at such a time. But a lazy query, or a method that sends several
// statements, has the handle already.

import { transactionHere, type TransactionState } from '../../internal.js';
import { isObject } from '../../support/objects.js';
import { withMembers } from '../shared/with-members.js';
import type { NoteStatement } from './driver.js';
import { SAVEPOINT } from './savepoint.js';

type State = TransactionState<unknown>;

/** It is also the key of its transaction. */
export class StatementWatch {
  /** For each outermost transaction, its open savepoints, each with those from outside that have sent to it. */
  readonly #open = new WeakMap<State, Set<State>[]>();

  readonly note: NoteStatement = (sql) => {
    const sender = transactionHere(this);
    if (!sender?.hasOpenSavepoint) return;
    const open = this.#open.get(sender.root) ?? [];
    // What was sent before the savepoint itself is not in it.
    if (sql === SAVEPOINT.begin) open.at(-1)?.clear();
    else if (sql !== SAVEPOINT.release && sql !== SAVEPOINT.rollBack)
      for (const senders of open) senders.add(sender);
  };

  async during(savepoint: () => Promise<void>): Promise<void> {
    // Only an inner use has a savepoint.
    const { root } = transactionHere(this)!;
    const senders = new Set<State>();
    const open = this.#open.get(root) ?? [];
    this.#open.set(root, open);
    open.push(senders);
    try {
      await savepoint();
    } catch (cause) {
      for (const sender of senders)
        sender.innerFailure ??= { kind: 'statement', command: 'an inner use', cause };
      throw cause;
    } finally {
      open.pop();
    }
  }
}

/** The same object, in which each of these methods is noted before it sends its statement. */
export function noting<T extends object>(object: T, note: NoteStatement, ...methods: string[]): T {
  const noted =
    (name: string) =>
    (...args: unknown[]): unknown => {
      note(textOf(args[0]));
      return Reflect.apply(Reflect.get(object, name) as never, object, args);
    };
  return withMembers(object, Object.fromEntries(methods.map((name) => [name, noted(name)])));
}

/** `pg` takes the text alone, or in an object. */
export function textOf(statement: unknown): unknown {
  return isObject(statement) ? Reflect.get(statement, 'text') : statement;
}
