// Makes the code of a run see the same events in the same order, in every process that executes it.
//
// The code advances only in turns. A turn tells it one event, such as the end of a checkpoint, and
// lasts until the microtasks have run out. Between two turns it cannot move, unless it has awaited
// something that was not declared. The events of the history come first, and nothing new is started
// until the code has matched them all.

import { ignore } from '../../../support/maybe-promise.js';
import { onAbort } from '../../../support/on-abort.js';
import { messageOf, oneLine } from '../../../support/text.js';
import type { Fingerprint } from '../../shared/codec/fingerprint.js';
import {
  keyOf,
  topicsIn,
  type CallEntry,
  type CallId,
  type CallType,
  type Event,
  type Outcome,
} from '../stored/format.js';

/** Something that the run's code waits for. */
export interface Call {
  readonly type: CallType;
  readonly name: string;
  readonly fingerprint?: Fingerprint | undefined;
  /** That of the code which waits. */
  readonly signal: AbortSignal | undefined;
  /**
   * Does the work, if the history lacks its outcome. `mayBeRepeat` says that an earlier process may have
   * begun it. It gives `undefined` if the run has stopped, and there is nothing to record. If it
   * rejects, the run is parked with that message.
   */
  perform(id: CallId, mayBeRepeat: boolean): Promise<Outcome | undefined>;
  /** Hands the outcome to the code. */
  deliver(outcome: Outcome): void;
}

/** What a replay needs of the execution that it belongs to. */
export interface Host {
  /** Resolves once the event is stored, in the order of the calls, and otherwise never. */
  record(event: Event): Promise<void>;
  /** Runs the code of a turn in the run's async context. */
  enter(turn: () => void): void;
  abort(): void;
  /** The history has matched. `isResting` says that no checkpoint is to be repeated. */
  caughtUp(isResting: boolean): void;
  /** The command has ended, and so has every checkpoint. */
  finish(): void;
  park(reason: string, cause?: unknown): void;
}

interface Pending {
  readonly id: CallId;
  readonly call: Call;
  /** Whether the history has other arguments for it. That is asked at once, before the code can change them. */
  readonly hasOtherArguments: boolean;
  readonly stopWatching: () => void;
}

const CHANGED = 'The code no longer matches the history';
const RESTORE =
  'Restore the code and resume the run. Put a change under patched(), or give it a new version.';

export class Replay {
  readonly #host: Host;
  /** The events still to be replayed, the next one last. `undefined` once the run has caught up. */
  #history: Event[] | undefined;
  /** Those of the history, by call. */
  readonly #fingerprints = new Map<string, string | undefined>();
  /** The calls that have been made and not answered. */
  readonly #pending = new Map<string, Pending>();
  readonly #counts = new Map<string, number>();
  #pendingEffects = 0;
  #latest: CallId | undefined;
  #inTurn = false;
  #hasCommandEnded = false;
  #isStopped = false;

  /** `history` is `undefined` for a run that no process has begun. */
  constructor(host: Host, history: readonly Event[] | undefined) {
    this.#host = host;
    this.#history = history?.toReversed();
    for (const event of history ?? [])
      if (event.type !== 'cancel') this.#fingerprints.set(keyOf(event), event.fingerprint);
  }

  get isReplaying(): boolean {
    return this.#history !== undefined;
  }

  get isStopped(): boolean {
    return this.#isStopped;
  }

  /** Whether the history has the first call of this type and name. It is asked during the replay. */
  hasRecorded(type: CallType, name: string): boolean {
    return this.#fingerprints.has(keyOf({ type, name, index: 0 }));
  }

  begin(command: () => void): void {
    this.#turn(command);
  }

  request(call: Call): void {
    const { type, name } = call;
    if (!this.#expectTurn(`reached ${describeCall(call)}`)) return;
    // Counted for each name, so that it does not matter which of two branches gets here first.
    const index = this.#counts.get(`${type} ${name}`) ?? 0;
    this.#counts.set(`${type} ${name}`, index + 1);
    const id = { type, name, index };
    const stopWatching = call.signal ? onAbort(call.signal, () => this.#aborted(id)) : ignore;
    const stored = this.#fingerprints.get(keyOf(id));
    const hasOtherArguments = stored !== undefined && !call.fingerprint?.matches(stored);
    this.#pending.set(keyOf(id), { id, call, hasOtherArguments, stopWatching });
    if (isEffect(id)) this.#pendingEffects++;
    if (!this.#history) void this.#perform(id, call, false);
  }

  commandEnded(): void {
    if (this.#expectTurn('ended')) this.#hasCommandEnded = true;
  }

  /** Records a new event, and then tells the code. */
  async add(event: Event): Promise<void> {
    await this.#host.record(event);
    this.#turn(() => this.#deliver(event));
  }

  /** From now on the code is told nothing, so it neither goes on nor runs an undo. */
  stop(): void {
    this.#isStopped = true;
    for (const { stopWatching } of this.#pending.values()) stopWatching();
  }

  async #perform(id: CallId, call: Call, mayBeRepeat: boolean): Promise<void> {
    const outcome = await call
      .perform(id, mayBeRepeat)
      .catch((refusal: unknown) => this.#host.park(messageOf(refusal), refusal));
    if (outcome) await this.add({ ...id, fingerprint: call.fingerprint?.text, ...outcome });
  }

  /** Node runs all microtasks between two immediates, and nothing else between these two. */
  #turn(work: () => void): void {
    setImmediate(() => {
      if (this.#isStopped) return;
      this.#inTurn = true;
      this.#host.enter(work);
    });
    setImmediate(() => {
      this.#inTurn = false;
      if (!this.#isStopped) this.#afterTurn();
    });
  }

  #afterTurn(): void {
    let event = this.#history?.pop();
    // The code has dropped a patch. Only a later event can show that it has kept the new path.
    while (event?.type === 'patch' && !this.#pending.has(keyOf(event)) && this.#history!.length > 0)
      event = this.#history!.pop();
    if (event) {
      const mismatch = event.type === 'cancel' ? undefined : this.#mismatchWith(event);
      if (mismatch) this.#host.park(`${CHANGED}: ${mismatch}.\n${RESTORE}`);
      else this.#turn(() => this.#deliver(event));
      return;
    }
    if (this.#hasCommandEnded && this.#pendingEffects === 0) return this.#host.finish();
    if (!this.#history) return;
    this.#history = undefined;
    this.#fingerprints.clear();
    this.#host.caughtUp(this.#pendingEffects === 0);
    for (const { id, call } of [...this.#pending.values()]) void this.#perform(id, call, true);
  }

  #deliver(event: Event): void {
    if (event.type === 'cancel') return this.#host.abort();
    const key = keyOf(event);
    // A new event is that of a pending call, and an old one has been matched with one.
    const { call, stopWatching } = this.#pending.get(key)!;
    stopWatching();
    this.#pending.delete(key);
    if (isEffect(event)) this.#pendingEffects--;
    this.#latest = event;
    call.deliver(event);
  }

  #mismatchWith(entry: CallEntry): string | undefined {
    const match = this.#pending.get(keyOf(entry));
    if (match) {
      if (!match.hasOtherArguments) return undefined;
      return `${describeCall(entry)} now gets other arguments, as it would from a clock or a random number`;
    }
    const [other] = this.#pending.values();
    const instead = other ? `calls ${describeCall(other.id)}` : 'does not get there';
    return `the next entry is ${describeCall(entry)}, but the code ${this.#hasCommandEnded ? 'has ended' : instead}`;
  }

  /** An abort between two turns is in no history, so a replay would go on where this execution undoes. */
  #aborted(id: CallId): void {
    if (this.#inTurn) return;
    this.#host.park(
      `A signal from outside the run was aborted during ${describeCall(id)}, which a replay would not repeat.\n` +
        'Use run.cancel() in place of withSignal, or put Timeout inside a checkpoint. Then resume the run.',
    );
  }

  /** Gives whether the code may go on. */
  #expectTurn(what: string): boolean {
    if (this.#isStopped) return false;
    if (this.#inTurn) return true;
    const since = this.#latest ? `after ${describeCall(this.#latest)}` : 'after its start';
    this.#host.park(
      `The run awaited something that is no checkpoint, ${since} and before it ${what}.\n` +
        'Declare that work with checkpoint or checkpointed, or wait with sleep. Then resume the run.',
    );
    return false;
  }
}

function isEffect({ type }: CallId): boolean {
  return type === 'checkpoint' || type === 'undo';
}

function describeCall({ type, name }: Pick<CallId, 'type' | 'name'>): string {
  if (type === 'deadline' || type === 'sleep') return 'a wait';
  if (type === 'patch') return `patched('${oneLine(name)}')`;
  return type === 'message'
    ? `waitFor('${oneLine(topicsIn(name).join("', '"))}')`
    : `the ${type} ${oneLine(name)}`;
}
