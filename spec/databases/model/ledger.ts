// Which effects should stand, given only how each call has ended. It knows nothing of when undos run.

import type { Effect } from './trees.js';

/** One call. A retry makes a new one for each attempt. */
export class Call {
  hasFailed = false;

  constructor(
    readonly kind: string,
    readonly caller?: Call,
  ) {}

  /** This call and those around it, innermost first. */
  get chain(): Call[] {
    return [this, ...(this.caller?.chain ?? [])];
  }

  get isTransaction() {
    return this.kind === 'transaction' || this.kind === 'Idempotent';
  }
}

/** One time that an effect has acted. */
export interface Entry {
  readonly effect: Effect;
  readonly call: Call;
  /** From this call outwards it has no undo, and only a rollback takes it back. */
  keptBy: Call | undefined;
}

export class Ledger {
  readonly entries: Entry[] = [];

  /** The call has dropped the undos that it holds. */
  keep(call: Call) {
    for (const entry of this.entries) if (entry.call.chain.includes(call)) entry.keptBy ??= call;
  }

  /** The call whose failure takes the effect back, if there is one. */
  takenBackBy({ call: { chain }, keptBy }: Entry) {
    const undoable = keptBy ? chain.indexOf(keptBy) : chain.length;
    return chain.find((call, index) => call.hasFailed && (index < undoable || call.isTransaction));
  }

  /** The id of each effect that should stand, in order. */
  standing() {
    return this.entries
      .filter((entry) => !this.takenBackBy(entry))
      .map(({ effect }) => effect.id)
      .sort((a, b) => a - b);
  }
}
