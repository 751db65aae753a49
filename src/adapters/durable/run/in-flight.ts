// The work that one execution has in flight, and how it is brought to an end.

import { onAbort } from '../../../support/on-abort.js';
import { atMost } from './deadline.js';

/** How long a checkpoint is given to finish when its run stops, or when its repeat is cancelled. */
export const GRACE_MS = 5000;

export class InFlight {
  /** For each piece of work, whether it is an effect and not a wait. */
  readonly #running = new Map<AbortController, boolean>();
  #onIdle: (() => void) | undefined;
  readonly #stopped = new WeakSet<AbortSignal>();

  /** Runs work under a signal that follows the caller's, though not in the first `graceMs`. */
  async run<T>(
    options: { isEffect: boolean; signal: AbortSignal | undefined; graceMs?: number },
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const { isEffect, signal, graceMs } = options;
    const controller = new AbortController();
    let stopListening: (() => void) | undefined;
    const listen = (): void => {
      stopListening = signal && onAbort(signal, () => controller.abort(signal.reason));
    };
    const timer = graceMs ? setTimeout(listen, graceMs).unref() : void listen();
    this.#running.set(controller, isEffect);
    try {
      return await work(controller.signal);
    } finally {
      this.#running.delete(controller);
      clearTimeout(timer);
      stopListening?.();
      if (this.#running.size === 0) this.#onIdle?.();
    }
  }

  /** Whether `stop` has aborted this signal, so that the work may have been cut short, whatever it gives. */
  wasStopped(signal: AbortSignal): boolean {
    return this.#stopped.has(signal);
  }

  /** Ends the waits at once. Effects get some time to finish, unless the run may have a successor. */
  async stop(atOnce: boolean): Promise<void> {
    if (this.#running.size === 0) return;
    const idle = new Promise<void>((resolve) => (this.#onIdle = resolve));
    this.#abort(atOnce);
    await atMost(GRACE_MS, idle);
    this.#abort(true);
  }

  #abort(effectsToo: boolean): void {
    for (const [controller, isEffect] of this.#running) {
      if (isEffect && !effectsToo) continue;
      this.#stopped.add(controller.signal);
      controller.abort(
        new DOMException('This process has stopped working on the run.', 'AbortError'),
      );
    }
  }
}
