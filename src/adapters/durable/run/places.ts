// The places that code can be in during a run, with what the public functions ask of each.

import type { Result } from '../../../index.js';
import { environment, type Environment } from '../../../internal.js';
import { misuse } from '../../../support/misuse.js';
import { CheckpointPlace, type Work } from './checkpoint-place.js';

/** The code of a run that is outside its checkpoints, and so runs again on every replay. */
export interface RunPlace extends Environment {
  readonly kind: 'between';
  checkpoint(name: string, args: unknown[], work: Work, parks?: boolean): Promise<unknown>;
  patched(name: string): Promise<boolean>;
  waitFor(
    topics: string | readonly string[],
    timeoutMs: number | undefined,
    signal: AbortSignal | undefined,
  ): Promise<Result>;
}

export function here(): RunPlace | CheckpointPlace | undefined {
  const current = environment();
  // Only this adapter's environments have a kind.
  return 'kind' in current ? (current as RunPlace | CheckpointPlace) : undefined;
}

/** For a feature that the engine of 0.2.0 would ignore, if two releases are in one process. */
export function expectThisRelease(where: string, place: RunPlace | CheckpointPlace): void {
  if ('patched' in place || 'noteKeyRead' in place) return;
  throw misuse(
    `${where} expected a run of this release, but an earlier one executes it.\n` +
      "Call the durableCommands of this release's cupric/durable.",
  );
}
