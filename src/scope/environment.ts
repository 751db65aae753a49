// What differs where a call is not simply run once, as in a durable run or an exploration. The core asks the environment
// of the running code, and does not know who answers.

import { AsyncLocalStorage } from 'node:async_hooks';
import { completeEnvironment } from '../interop/earlier-releases.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { shared } from '../support/shared.js';
import { oneLine } from '../support/text.js';
import { wait } from '../support/wait.js';
import { emitWarning } from '../support/warn.js';

export interface Environment {
  /** Once this holds, work that has outlived the environment, such as a timer, is in the plain one. */
  readonly isOver: boolean;
  /** Whether the code is going through what an earlier process has recorded. */
  readonly isReplaying: boolean;
  /** Whether the code may read a clock or hold a connection, neither of which a replay can repeat. */
  readonly allowsEffects: boolean;
  /** An idempotency key: the same whenever this work is repeated. */
  readonly key?: string | undefined;
  /** What stands for one try at the work that has this key. The default is the environment itself. */
  readonly keyHolder?: object;
  /** Waits, and resolves early if the signal is aborted. */
  pause(ms: number, signal: AbortSignal | undefined): Promise<void>;
  runUndo<T>(undo: () => MaybePromise<T>): MaybePromise<T>;
  /** Is told that the running call, of this name, has work that an undo or a compensation may take back. */
  watchUndoable(name: string): Undoable | undefined;
  /** Is given the message about an unsound combination, each time that one is met. */
  reportUnsound(message: string): void;
  /** A simulated crash freezes the running code but not its memory, so what that holds for others is freed by this. */
  onCrash?(free: () => void): void;
  /**
   * Only where an earlier process may have done this work. It is told that the database is about to be asked
   * what became of that, and gives the function to call once it has answered. A later try uses the same `question`.
   */
  expectAnswer?(question: unknown): () => void;
  /** An advisory lock for a transaction to hold, by which a successor finds and ends it if this process freezes. */
  readonly workLock?: string | undefined;
}

export interface Undoable {
  /** Does that work. If this is never called, it is taken to be all that the call does. */
  run(work: () => unknown): unknown;
  /** Called once the work has been taken back. */
  readonly forget: () => void;
}

const reported = new Set<string>();

export const PLAIN: Environment = {
  isOver: false,
  isReplaying: false,
  allowsEffects: true,
  pause: wait,
  runUndo: (undo) => undo(),
  watchUndoable: () => undefined,
  reportUnsound(message) {
    if (reported.has(message)) return;
    reported.add(message);
    emitWarning(message, { code: 'CUPRIC_UNSOUND' });
  },
};

/** The storage is made at its first use. It is apart from that of scopes, so `detach` does not leave it. */
const environments = shared(
  'durablePlaces',
  (): { storage?: AsyncLocalStorage<Environment> } => ({}),
);

export function environment(): Environment {
  const current = environments.storage?.getStore();
  if (!current || current.isOver) return PLAIN;
  if (current.allowsEffects === undefined) completeEnvironment(current, PLAIN);
  return current;
}

export function runIn<T>(environment: Environment, work: () => T): T {
  return (environments.storage ??= new AsyncLocalStorage()).run(environment, work);
}

/** For a middleware that reads a clock or holds a connection. */
export function expectEffectsAllowed(command: string, middleware: string): void {
  if (environment().allowsEffects) return;
  throw misuse(
    `${command}: ${middleware} expected to be inside a checkpoint, but it is in a durable run outside any.\n` +
      'Put checkpoint around it: command.wrap(middleware).wrap(checkpoint).',
  );
}

/** For a combination of features that can lose or repeat an effect, but that a program may use rightly. */
export function warnUnsound(name: string, problem: string, fix: string): void {
  environment().reportUnsound(`${oneLine(name)}: ${problem}\n${fix}`);
}
