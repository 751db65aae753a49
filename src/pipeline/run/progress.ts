// What one call of a pipeline has done so far.

import type { AnyResult } from '../../result/types.js';
import { Scope, type ScopeSettings } from '../../scope/scope.js';
import type { Owner } from '../../scope/shared-scope.js';
import type { Definition } from '../build/definition.js';
import type { Entry } from '../report/report.js';
import { Finals } from './finals.js';

export class Progress {
  /** It has no prototype, so that a step may have any name. */
  readonly results = Object.create(null) as Record<string, unknown>;
  /** The place of the latest step to start. */
  position = -1;
  skipped: ReadonlySet<string> | undefined;
  failedStep: string | undefined;
  /** Whether `run.halt` gave a failure that has not come back yet. */
  halting = false;
  /** What `run.finish` gave, while that has not come back yet. */
  finishing: AnyResult | undefined;
  /** Whether a step has returned it, so that no later one runs. */
  finished = false;

  constructor(
    readonly owner: Owner,
    readonly definition: Definition,
    readonly input: unknown,
    readonly state: unknown,
    readonly finals: Finals,
    /** What each step did, by name, if a report was asked for. */
    readonly entries: Map<string, Entry> | undefined,
  ) {}

  /** A scope for a part of the call, which ends, and runs its undos, by itself. */
  newScope(settings: ScopeSettings): Scope {
    return new Scope({ owner: this.owner, async: true, ...settings });
  }

  /**
   * A copy for one attempt at a wrapped step. Middleware may repeat an attempt or leave it running,
   * and such an attempt must not write to the progress of the call.
   */
  fork(finals: Finals): Progress {
    const { owner, definition, input, state } = this;
    const fork = new Progress(owner, definition, input, state, finals, this.entries && new Map());
    Object.assign(fork.results, this.results);
    fork.position = this.position;
    fork.skipped = this.skipped;
    return fork;
  }

  /** Makes an attempt the one that counts. */
  adopt(fork: Progress): void {
    Object.assign(this.results, fork.results);
    fork.entries?.forEach((entry, name) => this.entries?.set(name, entry));
    this.skipped = fork.skipped;
    this.failedStep = fork.failedStep;
    this.finished = fork.finished;
  }
}
