// Does the work of one checkpoint, and decides whether its outcome may be recorded.

import { isResult } from '../../../index.js';
import { isCommitUnknown, runIsolated, type Environment } from '../../../internal.js';
import { stemsFrom } from '../../../support/causes.js';
import { misuse } from '../../../support/misuse.js';
import { isObject, isPlain } from '../../../support/objects.js';
import { oneLine, quote } from '../../../support/text.js';
import { wait } from '../../../support/wait.js';
import type { Fingerprint } from '../../shared/codec/fingerprint.js';
import { digest, type CallId, type Outcome } from '../stored/format.js';
import type { Values } from '../stored/values.js';
import { warn } from '../warn.js';
import { CheckpointPlace, Doubts, type Work } from './checkpoint-place.js';
import type { Inbox } from './inbox.js';
import { GRACE_MS, type InFlight } from './in-flight.js';

/** What the calls of one execution share. */
export interface RunContext {
  readonly seed: string;
  readonly values: Values;
  readonly inFlight: InFlight;
  readonly inbox: Inbox;
  /** The environment that the whole run is in, which is told of its undos and warnings. */
  readonly around: Environment;
}

export interface Effect {
  readonly args: unknown[];
  readonly fingerprint: Fingerprint;
  readonly work: Work;
  /** The signal of the call that made it. */
  readonly signal: AbortSignal | undefined;
  /** The option `parkOnException`. */
  readonly parks: boolean;
}

/** Parks a run for a fault that a repeat of the checkpoint may get past. */
export class MustRepeat extends Error {}

/** The waits before the second and the third attempt of a checkpoint in an undo. */
const UNDO_DELAYS_MS = [250, 1000];

/** As `Call.perform`: it rejects with the reason to park the run for. */
export function performEffect(
  run: RunContext,
  id: CallId,
  effect: Effect,
  mayBeRepeat: boolean,
): Promise<Outcome | undefined> {
  const { values, inFlight } = run;
  const name = oneLine(id.name);
  const key = digest([run.seed, id.type, id.name, id.index]);
  // The effect may already stand. Aborted at once, its repeat would not say so, and it would not be undone.
  const graceMs = mayBeRepeat ? GRACE_MS : 0;

  return inFlight.run({ isEffect: true, signal: effect.signal, graceMs }, async (signal) => {
    const args = withSignal(effect, signal);
    const delays = id.type === 'undo' ? [...UNDO_DELAYS_MS] : undefined;
    for (;;) {
      const doubts = new Doubts(mayBeRepeat);
      let outcome: unknown;
      try {
        const work = () =>
          runIsolated(
            id.name,
            signal,
            () => effect.work(args),
            () => passedUndos(id.name),
          );
        outcome = await CheckpointPlace.run(id.name, key, work, effect.parks, {
          around: run.around,
          doubts,
        });
      } catch (exception) {
        if (inFlight.wasStopped(signal)) return undefined;
        if (isCommitUnknown(exception)) throw new MustRepeat(commitUnknown(name));
        if (!delays) {
          // To cancel the run is the way to have it undone after all.
          if (
            !run.inbox.hasCancel &&
            !effect.signal?.aborted &&
            doubts.parking.some((one) => stemsFrom(exception, one))
          )
            throw new MustRepeat(mustGoForward(name, exception));
          if (doubts.unanswered.size > 0) throw new MustRepeat(firstTryUnknown(name, exception));
          return { status: 'exception', value: values.encodeThrown(exception, effect.signal) };
        }
        // Nothing is recorded, so the undo is still owed, and has the same key when the run is resumed.
        const delay = delays.shift();
        if (delay === undefined) throw new Error(undoThrew(name, exception), { cause: exception });
        await wait(delay, signal);
        if (inFlight.wasStopped(signal)) return undefined;
        continue;
      }
      if (inFlight.wasStopped(signal)) return undefined;
      if (doubts.unanswered.size > 0)
        throw new MustRepeat(firstTryUnknown(name, isResult(outcome) ? outcome.error : undefined));
      const status = isResult(outcome) ? outcome.status : 'success';
      warnIfChanged(values, name, effect);
      return { status, value: values.encode(`The checkpoint ${name}`, 'outcome', outcome) };
    }
  });
}

/** The caller's signal, as an argument or as a field of one, is replaced by that of the checkpoint. */
function withSignal({ args, signal: callers }: Effect, signal: AbortSignal): unknown[] {
  if (!callers) return args;
  return args.map((arg) => {
    if (arg === callers) return signal;
    const key = isPlain(arg) && Object.keys(arg).find((each) => arg[each] === callers);
    return key ? { ...arg, [key]: signal } : arg;
  });
}

const warned = new Set<string>();

/** Only a warning, since the change may be the caller's own, or one that nothing reads. */
function warnIfChanged(values: Values, name: string, { args, fingerprint }: Effect): void {
  if (warned.has(name) || !args.some(isObject)) return;
  try {
    if (values.fingerprint(name, args).text === fingerprint.text) return;
  } catch {
    // It has put something into them that cannot be compared.
  }
  warned.add(name);
  warn(
    `The arguments of the checkpoint ${name} changed while it ran, and a replay will not change them. ` +
      'Return what the run needs, and pass a copy.',
  );
}

/** A replay skips the work, so any undo that it passed on would be lost. */
function passedUndos(name: string): Error {
  return misuse(
    `${name}: a checkpoint expected work that keeps no undo, but this passed undos to its caller. They have been run.\n` +
      'Put checkpoint on the steps inside it instead, or give the undo to the step that calls it.',
  );
}

function undoThrew(name: string, exception: unknown): string {
  return (
    `An undo is still owed, since ${name} threw ${UNDO_DELAYS_MS.length + 1} times: ${quote(exception)}\n` +
    'Resume the run when it can succeed. To give up this undo, have it return a failure, and to give up the run, abandon it.'
  );
}

function commitUnknown(name: string): string {
  return (
    `Nobody can tell whether the checkpoint ${name} has committed.\n` +
    'Resume the run to repeat it, which under Idempotent writes at most once.'
  );
}

function mustGoForward(name: string, exception: unknown): string {
  return (
    `The checkpoint ${name} has parkOnException, and threw: ${quote(exception)}\n` +
    'Resume the run when it can succeed. It is repeated with the same key.'
  );
}

function firstTryUnknown(name: string, cause: unknown): string {
  return (
    `The checkpoint ${name} may have committed in an earlier process, and its repeat could not ask the database${cause === undefined ? '.' : `: ${quote(cause)}`}\n` +
    'Resume the run when the database answers.'
  );
}
