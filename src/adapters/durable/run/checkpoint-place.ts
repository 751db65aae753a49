// The environment of the code inside a checkpoint.

import { isResult } from '../../../index.js';
import {
  currentTrail,
  runIn,
  warnUnsound,
  type Environment,
  type Undoable,
} from '../../../internal.js';
import { after, type MaybePromise } from '../../../support/maybe-promise.js';
import { oneLine } from '../../../support/text.js';
import { digest } from '../stored/format.js';
import { InnerKeys, type InnerKey } from './inner-keys.js';

/** The work of a checkpoint, given its arguments. */
export type Work = (args: unknown[]) => unknown;

/** What the work of a recorded checkpoint has met, with the checkpoints inside it, that keeps its outcome from being recorded. */
export class Doubts {
  /** What checkpoints with `parkOnException` have thrown. */
  readonly parking: unknown[] = [];
  /** What a repeat has asked the database about its first try, with no answer. */
  readonly unanswered = new Set<unknown>();

  constructor(readonly mayBeRepeat: boolean) {}
}

/** What a checkpoint shares with those inside it. */
export interface Setting {
  /** The environment that the whole run is in. */
  readonly around: Environment;
  readonly doubts: Doubts;
}

/** One try at the work of a checkpoint. */
class CheckpointTry {
  isOver = false;
  readonly #inner = new Map<string, InnerKeys>();
  #readsKey = false;
  /** The name of a call inside it that has an undo or a compensation. */
  #undoing: string | undefined;

  constructor(
    readonly name: string,
    readonly key: string,
    /** The checkpoint around this one, from whose key this one's is made. */
    readonly outer: CheckpointTry | undefined,
    readonly around: Environment,
    readonly doubts: Doubts,
  ) {}

  keysOf(name: string): InnerKeys {
    if (!this.#inner.has(name)) this.#inner.set(name, new InnerKeys());
    return this.#inner.get(name)!;
  }

  retireKeys(isRetired: (key: InnerKey) => boolean): void {
    for (const keys of this.#inner.values()) keys.retire(isRetired);
  }

  note(seen: { readsKey?: true; undoing?: string }): void {
    this.#readsKey ||= !!seen.readsKey;
    this.#undoing ??= seen.undoing;
    if (!this.#readsKey || this.#undoing === undefined) return this.outer?.note(seen);
    warnUnsound(
      this.#undoing,
      `it has an undo or a compensation inside the checkpoint ${oneLine(this.name)}, which reads its idempotency key. ` +
        'A repeat, after a crash or by a retry, would use a key whose effect has been taken back.',
      'Make the effect a checkpoint of its own, and give the undo to the step that calls it, outside any checkpoint.',
    );
  }
}

export class CheckpointPlace implements Environment {
  readonly kind = 'inside';
  readonly isReplaying = false;
  readonly allowsEffects = true;
  readonly keyHolder: CheckpointTry;
  /** One list for each piece of undoable work that the code is in, of the inner keys which that has taken. */
  readonly #takenBy: readonly InnerKey[][];

  private constructor(keyHolder: CheckpointTry, takenBy: readonly InnerKey[][]) {
    this.keyHolder = keyHolder;
    this.#takenBy = takenBy;
  }

  static async run(
    name: string,
    key: string,
    work: () => unknown,
    parks: boolean,
    within: Setting,
  ): Promise<unknown> {
    const outer = within instanceof CheckpointTry ? within : undefined;
    const one = new CheckpointTry(name, key, outer, within.around, within.doubts);
    try {
      return await runIn(new CheckpointPlace(one, []), async () => await work());
    } catch (exception) {
      if (parks) one.doubts.parking.push(exception);
      throw exception;
    } finally {
      one.isOver = true;
    }
  }

  get isOver(): boolean {
    return this.keyHolder.isOver;
  }

  get key(): string {
    return this.keyHolder.key;
  }

  get workLock(): string | undefined {
    return this.keyHolder.around.workLock;
  }

  expectAnswer(question: unknown): () => void {
    const { mayBeRepeat, unanswered } = this.keyHolder.doubts;
    if (mayBeRepeat) unanswered.add(question);
    return () => void unanswered.delete(question);
  }

  /** The user's code is about to hand the key to a provider. A run of 0.2.0 lacks this method. */
  noteKeyRead?(): void {
    this.keyHolder.note({ readsKey: true });
  }

  pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
    return this.keyHolder.around.pause(ms, signal);
  }

  /** A later attempt's refund is another refund, so it does not get the key of this one. */
  runUndo<T>(undo: () => MaybePromise<T>): MaybePromise<T> {
    const taken: InnerKey[] = [];
    return after(
      this.#runNotingKeys(taken, () => this.keyHolder.around.runUndo(undo)),
      (result) => {
        this.keyHolder.retireKeys((key) => taken.includes(key));
        return result;
      },
    );
  }

  reportUnsound(message: string): void {
    this.keyHolder.around.reportUnsound(message);
  }

  onCrash(free: () => void): void {
    this.keyHolder.around.onCrash?.(free);
  }

  /** A provider would answer a key whose effect has been taken back as if that still stood. */
  watchUndoable(name: string): Undoable {
    this.keyHolder.note({ undoing: name });
    const [call] = currentTrail();
    let taken: InnerKey[] | undefined;
    return {
      run: (work) => this.#runNotingKeys((taken = []), work),
      forget: () =>
        this.keyHolder.retireKeys((key) => taken?.includes(key) ?? key.trail.includes(call!)),
    };
  }

  /**
   * A checkpoint inside this one is not recorded. It still gets a key of its own, or a provider would
   * take a second charge for a repeat of the first.
   */
  async checkpoint(name: string, args: unknown[], work: Work, parks = false): Promise<unknown> {
    const { keyHolder } = this;
    const keys = keyHolder.keysOf(name);
    const inner = keys.take(args);
    for (const taken of this.#takenBy) taken.push(inner);
    let succeeded = false;
    try {
      const key = digest([keyHolder.key, name, inner.index]);
      const outcome = await CheckpointPlace.run(name, key, () => work(args), parks, keyHolder);
      succeeded = !isResult(outcome) || outcome.isSuccess();
      return outcome;
    } finally {
      if (!succeeded) keys.noteFailure(inner);
    }
  }

  #runNotingKeys<T>(taken: InnerKey[], work: () => T): T {
    return runIn(new CheckpointPlace(this.keyHolder, [...this.#takenBy, taken]), work);
  }
}
