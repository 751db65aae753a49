// The places that code can be in during a run, with what the public functions ask of each.

import type { Result } from '../../../index.js';
import { environment, type Environment } from '../../../internal.js';
import { CheckpointPlace, type Work } from './checkpoint-place.js';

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
