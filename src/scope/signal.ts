// The signal that cancels one call.

import { setMaxListeners } from 'node:events';
import { expected } from '../support/misuse.js';
import { onAbort } from '../support/on-abort.js';
import { shared } from '../support/shared.js';
import { scopeOf } from './current.js';
import { isCausedBy, isUncatchable } from './exceptions.js';
import type { Owner, SharedScope } from './shared-scope.js';

/** A call's signal, with the listeners that the call has to remove when it ends. */
export class Cancellation {
  /** Aborted when the inherited signal or the call's own is. */
  readonly signal: AbortSignal;
  readonly #removers: (() => void)[] = [];
  #shown = false;

  constructor(inherited: AbortSignal | undefined, own: AbortSignal) {
    this.signal = inherited && inherited !== own ? this.#either(inherited, own) : own;
  }

  /** Gives the signal to a command's own code, which may add listeners to it. */
  showTo(owner: Owner | undefined): AbortSignal {
    const { signal } = this;
    if (!this.#shown && !signal.aborted) {
      this.#shown = true;
      allowManyListeners(signal);
      if (owner) this.#removers.push(onAbort(signal, () => noteAbort(owner, signal)));
    }
    return signal;
  }

  removeListeners(): void {
    for (const remove of this.#removers) remove();
  }

  /** As `AbortSignal.any`, which leaks memory on a signal that lives long. */
  #either(...signals: AbortSignal[]): AbortSignal {
    const either = new AbortController();
    for (const one of signals) this.#removers.push(onAbort(one, () => either.abort(one.reason)));
    return either.signal;
  }
}

/** Whether a scope was aborted by the signal that it was given, before its caller's was aborted. */
export function abortedFirst(own: AbortSignal, scope: SharedScope): boolean {
  return own.aborted && scope.signal?.reason === own.reason;
}

/** Whether an exception says no more than that. If the caller cancelled first, the cancellation is the caller's. */
export function endedByAbort(own: AbortSignal, scope: SharedScope, exception: unknown): boolean {
  return abortedFirst(own, scope) && !isUncatchable(exception) && isCausedBy(own, exception);
}

export function expectSignal(where: string, signal: AbortSignal): void {
  if (typeof signal?.addEventListener === 'function' && typeof signal.aborted === 'boolean') return;
  throw expected(where, 'an AbortSignal', signal, 'Pass controller.signal.');
}

/** A signal that is never aborted. One is slow to make, so a root's calls share one, made on demand. */
export function idleSignal({ root }: SharedScope): AbortSignal {
  return (root.idleSignal ??= allowManyListeners(new AbortController().signal));
}

/** `this.signal` of a command. */
export function signalOf(owner: Owner): AbortSignal {
  return scopeOf(owner)?.visibleSignal() ?? justAborted.get(owner) ?? new AbortController().signal;
}

/**
 * An abort listener runs in the async context of whoever aborted, where the command has no scope. So
 * while the listeners run, `this.signal` is taken from here.
 */
const justAborted = shared('justAborted', () => new WeakMap<Owner, AbortSignal>());

/** Runs before the command's own listeners, since those were added after it read `this.signal`. */
function noteAbort(owner: Owner, signal: AbortSignal): void {
  justAborted.set(owner, signal);
  void Promise.resolve().then(() => justAborted.delete(owner));
}

/** Concurrent calls share a signal, so the eleventh listener is no leak. Later versions of Node agree. */
function allowManyListeners(signal: AbortSignal): AbortSignal {
  try {
    setMaxListeners(Infinity, signal);
  } catch {
    // A signal that is not Node's own has no such limit.
  }
  return signal;
}
