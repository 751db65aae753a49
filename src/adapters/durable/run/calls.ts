// Turns what the code of a run asks for between its checkpoints into calls for the replay.

import { AsyncResource } from 'node:async_hooks';
import { failure, RollbackError, success, TimedOut, type Result } from '../../../index.js';
import { currentSignal, runIn } from '../../../internal.js';
import { attempt, ignore } from '../../../support/maybe-promise.js';
import { onAbort } from '../../../support/on-abort.js';
import { messageOf, oneLine, quote } from '../../../support/text.js';
import type { Fingerprint } from '../../shared/codec/fingerprint.js';
import {
  nameOfTopics,
  topicsIn,
  type CallId,
  type CallType,
  type Note,
  type Outcome,
} from '../stored/format.js';
import type { Work } from './checkpoint-place.js';
import { waitUntil } from './deadline.js';
import { performEffect, type RunContext } from './effect.js';
import type { RunPlace } from './places.js';
import type { Call, Replay } from './replay.js';

export interface Run extends RunContext {
  readonly replay: Replay;
  /** The answers that `patched` has given. */
  readonly patches: Map<string, Promise<boolean>>;
  /** Stores what only a reader of the history needs, unless that has it already. */
  note(note: Note): void;
  park(reason: string): void;
  /** Whether the run has its result. One that has only stopped in this process is not over. */
  isOver(): boolean;
}

export class Calls implements RunPlace {
  readonly kind = 'between';
  readonly allowsEffects = false;
  readonly #run: Run;
  readonly #type: 'checkpoint' | 'undo';

  constructor(run: Run, type: 'checkpoint' | 'undo') {
    this.#run = run;
    this.#type = type;
  }

  get isOver(): boolean {
    return this.#run.isOver();
  }

  get isReplaying(): boolean {
    return this.#run.replay.isReplaying;
  }

  async checkpoint(name: string, args: unknown[], work: Work, parks = false): Promise<unknown> {
    const run = this.#run;
    const signal = currentSignal();
    const where = `The checkpoint ${oneLine(name)}`;
    let fingerprint: Fingerprint;
    try {
      fingerprint = run.values.fingerprint(where, args);
    } catch (refusal) {
      return this.#park(messageOf(refusal));
    }
    // A repeat starts once the history has matched, and must still run in the context of this call.
    const context = new AsyncResource('cupric.checkpoint');
    const effect = { args, fingerprint, work, signal, parks };
    const outcome = await this.#request({
      type: this.#type,
      name,
      fingerprint,
      signal,
      perform: (id, mayBeRepeat) =>
        context.runInAsyncScope(() => performEffect(run, id, effect, mayBeRepeat)),
    });
    return this.#read(where, outcome, signal);
  }

  patched(name: string): Promise<boolean> {
    const { patches } = this.#run;
    if (!patches.has(name)) patches.set(name, this.#decidePatch(name));
    return patches.get(name)!;
  }

  /** The earlier code has had every turn of a replay, also the last, in which it may have begun an effect. */
  async #decidePatch(name: string): Promise<boolean> {
    const run = this.#run;
    if (this.isReplaying && !run.replay.hasRecorded('patch', name)) {
      run.note({ type: 'unpatched', name });
      return false;
    }
    const perform = (): Promise<Outcome> => Promise.resolve({ status: 'success' });
    await this.#request({ type: 'patch', name, signal: undefined, perform });
    return true;
  }

  async pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
    const deadline = await this.#deadline('sleep', ms, signal);
    await this.#wait('sleep', '', signal, async (_, stop) => {
      await waitUntil(deadline, stop, this.#run.around);
      return { status: 'success' };
    });
  }

  async waitFor(
    topics: string | readonly string[],
    ms: number | undefined,
    signal: AbortSignal | undefined,
  ): Promise<Result> {
    const name = nameOfTopics(topics);
    const deadline =
      ms === undefined ? Infinity : await this.#deadline(`message ${name}`, ms, signal);
    const outcome = await this.#wait('message', name, signal, (call, stop) =>
      nextMessage(this.#run, call, deadline, stop),
    );
    if (outcome.status === 'success') {
      const { topic } = outcome;
      const value = await this.#read(`waitFor('${oneLine(topic ?? name)}')`, outcome, signal);
      return success(topic === undefined ? value : { topic, value });
    }
    signal?.throwIfAborted();
    return failure(new TimedOut({ ms: ms ?? Infinity }));
  }

  watchUndoable(): undefined {}

  reportUnsound(message: string): void {
    this.#run.around.reportUnsound(message);
  }

  runUndo<T>(undo: () => T | Promise<T>): T | Promise<T> {
    return attempt(
      () => runIn(new Calls(this.#run, 'undo'), () => this.#run.around.runUndo(undo)),
      (result) => result,
      (exception) => {
        // An undo inside this one has returned a failure, which is final.
        if (exception instanceof RollbackError) throw exception;
        return this.#park(
          `An undo is still owed, since its code threw outside a checkpoint: ${quote(exception)}\n` +
            'Correct the undo, and resume the run.',
        );
      },
    );
  }

  /** It is recorded first, so that a restart neither begins the wait again nor draws a new jitter. */
  async #deadline(name: string, ms: number, signal: AbortSignal | undefined): Promise<number> {
    const perform = (): Promise<Outcome> =>
      Promise.resolve({ status: 'success', value: String(Date.now() + Math.ceil(ms)) });
    return Number((await this.#request({ type: 'deadline', name, signal, perform })).value);
  }

  #wait(
    type: CallType,
    name: string,
    signal: AbortSignal | undefined,
    wait: (call: CallId, stop: AbortSignal) => Promise<Outcome>,
  ): Promise<Outcome> {
    const { inFlight, replay } = this.#run;
    const perform = (call: CallId): Promise<Outcome | undefined> =>
      inFlight.run({ isEffect: false, signal }, async (stop) => {
        const outcome = await wait(call, stop);
        return stop.aborted && replay.isStopped ? undefined : outcome;
      });
    return this.#request({ type, name, signal, perform });
  }

  #request(call: Omit<Call, 'deliver'>): Promise<Outcome> {
    return new Promise((deliver) => this.#run.replay.request({ ...call, deliver }));
  }

  /** Even the first execution gets a copy from the stored text, so that it behaves as a replay will. */
  #read(where: string, { status, value = '' }: Outcome, signal: AbortSignal | undefined): unknown {
    const { values } = this.#run;
    let copy: unknown;
    try {
      if (status !== 'exception') return values.decode(where, value);
      copy = values.decodeThrown(value, signal);
    } catch (refusal) {
      return this.#park(messageOf(refusal));
    }
    throw copy;
  }

  /** The code is left waiting. An exception could be caught, or would run undos. */
  #park(reason: string): Promise<never> {
    this.#run.park(reason);
    return new Promise(ignore);
  }
}

/** A failure if the deadline or the signal comes first. */
async function nextMessage(
  run: Run,
  call: CallId,
  deadline: number,
  signal: AbortSignal,
): Promise<Outcome> {
  let outcome: Outcome = { status: 'failure' };
  if (signal.aborted) return outcome;
  const ended = new AbortController();
  const stopReading = run.inbox.listen(topicsIn(call.name), deadline, ({ id, topic, value }) => {
    outcome = { status: 'success', value, message: id, ...(topic !== call.name && { topic }) };
    ended.abort();
  });
  if (!ended.signal.aborted && deadline === Infinity) run.note({ type: 'waiting', call });
  const stopListening = onAbort(signal, () => (stopReading(), ended.abort()));
  await waitUntil(deadline, ended.signal, run.around);
  stopReading();
  stopListening();
  return outcome;
}
