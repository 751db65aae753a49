// A step of a pipeline, on the step engine.

import { currentScope } from '../../scope/current.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import { RunningStep } from '../../steps/running-step.js';
import { misuse } from '../../support/misuse.js';
import type { Action, Link } from '../build/definition.js';
import type { Progress } from './progress.js';
import { RunView } from './run-view.js';

export class PipelineStep extends RunningStep {
  readonly #progress: Progress;
  readonly #link: Link;

  /** Without `addsUndo`, it stands around the step's options, and another inside them adds the undo. */
  constructor(scope: SharedScope, progress: Progress, link: Link, addsUndo: boolean) {
    const { name, undo } = link;
    super(scope, { name, undo: addsUndo && undo ? withRunView(undo, progress, name) : undefined });
    this.#progress = progress;
    this.#link = link;
  }

  /** Calls the step's function. A group has none. */
  callAction(value: unknown): unknown {
    const { action, name } = this.#link;
    return action!(value, new RunView(this.#progress, this.scope, name, true));
  }

  override neverCalled(command: string): Error {
    return misuse(
      `${this.scope.name}: the step ${JSON.stringify(this.#link.name)} returned the command ${command}, which was never called.\n` +
        'Return command.call(…), or pass the command itself as the step.',
    );
  }
}

/** An undo runs in a scope of its own, whose signal is not aborted. */
function withRunView(undo: Action, progress: Progress, name: string): (value: unknown) => unknown {
  return (value) => undo(value, new RunView(progress, currentScope(), name));
}
