// The places that code can be in during a run, with what the public functions ask of each.

import { isResult, type Result } from '../../../index.js';
import { environment, runIn, type Environment } from '../../../internal.js';
import { wait } from '../../../support/wait.js';
import { digest } from '../stored/format.js';

/** The work of a checkpoint, given its arguments. */
export type Work = (args: unknown[]) => unknown;

/** The code of a run that is outside its checkpoints, and so runs again on every replay. */
export interface RunPlace extends Environment {
  readonly kind: 'between';
  checkpoint(name: string, args: unknown[], work: Work): Promise<unknown>;
  waitFor(
    topic: string,
    timeoutMs: number | undefined,
    signal: AbortSignal | undefined,
  ): Promise<Result>;
}

export function here(): RunPlace | CheckpointPlace | undefined {
  const current = environment();
  // Only this adapter's environments have a kind.
  return 'kind' in current ? (current as RunPlace | CheckpointPlace) : undefined;
}

export class CheckpointPlace implements Environment {
  readonly kind = 'inside';
  readonly isReplaying = false;
  readonly allowsEffects = true;
  readonly key: string;
  isOver = false;
  /** For each name of an inner checkpoint: how many keys it has had, and those that no success has used. */
  #inner: Map<string, { count: number; free: number[] }> | undefined;

  constructor(key: string) {
    this.key = key;
  }

  pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
    return wait(ms, signal);
  }

  runUndo<T>(undo: () => T): T {
    return undo();
  }

  async run(work: () => unknown): Promise<unknown> {
    try {
      return await runIn(this, async () => await work());
    } finally {
      this.isOver = true;
    }
  }

  /**
   * A checkpoint inside this one is not recorded. It still gets a key of its own, or a provider would
   * take a second charge for a repeat of the first. After a failure, the next attempt has the same.
   */
  async checkpoint(name: string, args: unknown[], work: Work): Promise<unknown> {
    this.#inner ??= new Map();
    const keys = this.#inner.get(name) ?? { count: 0, free: [] };
    this.#inner.set(name, keys);
    const index = keys.free.pop() ?? keys.count++;
    let succeeded = false;
    try {
      const place = new CheckpointPlace(digest([this.key, name, index]));
      const outcome = await place.run(() => work(args));
      succeeded = !isResult(outcome) || outcome.isSuccess();
      return outcome;
    } finally {
      if (!succeeded) keys.free.push(index);
    }
  }
}
