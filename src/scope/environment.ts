// Where in a durable run the running code is. `cupric/durable` sets it, and the few features that
// behave differently there read it.

import { misuse } from '../support/misuse.js';
import { shared } from '../support/shared.js';

/** The code of a run that is outside its checkpoints, and so runs again on every replay. */
export interface BetweenCheckpoints {
  readonly kind: 'between';
  readonly isOver: boolean;
  /** Whether the run is going through what an earlier process has recorded. */
  readonly isReplaying: boolean;
  /** A wait that survives a restart. It resolves early if the signal is aborted. */
  pause(ms: number, signal: AbortSignal | undefined): Promise<void>;
  /** Runs an undo, and parks the run if that throws. */
  runUndo<T>(undo: () => T | Promise<T>): T | Promise<T>;
}

export interface InsideCheckpoint {
  readonly kind: 'inside';
  readonly isOver: boolean;
  /** What `idempotencyKey()` gives. */
  readonly key: string;
  /** The calls that `Idempotent` has answered under that key, since the last attempt of a `Retry` began. */
  answered?: Set<string> | undefined;
}

export type Place = BetweenCheckpoints | InsideCheckpoint;

export interface PlaceStorage {
  getStore(): Place | undefined;
  run<T>(place: Place, work: () => T): T;
}

/** The first run sets `storage`. It is apart from that of scopes, so that `detach` does not leave a run. */
export const places = shared('durablePlaces', (): { storage?: PlaceStorage } => ({}));

/** Work that outlives its run or its checkpoint, such as a timer, is in neither. */
export function currentPlace(): Place | undefined {
  const place = places.storage?.getStore();
  return place?.isOver ? undefined : place;
}

export function betweenCheckpoints(): BetweenCheckpoints | undefined {
  const place = currentPlace();
  return place?.kind === 'between' ? place : undefined;
}

export function insideCheckpoint(): InsideCheckpoint | undefined {
  const place = currentPlace();
  return place?.kind === 'inside' ? place : undefined;
}

export function isReplaying(): boolean {
  return betweenCheckpoints()?.isReplaying === true;
}

/** For middleware that reads a clock or holds a connection, neither of which a replay can repeat. */
export function refuseBetweenCheckpoints(
  next: { readonly commandName: string },
  middleware: string,
): void {
  if (!betweenCheckpoints()) return;
  throw misuse(
    `${next.commandName}: ${middleware} expected to be inside a checkpoint, but it is in a durable run outside any.\n` +
      'Put checkpoint around it: command.wrap(middleware).wrap(checkpoint).',
  );
}
