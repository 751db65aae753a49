// `sim.call`: one call in memory, which a crash ends for good.

import { describeCommand, type AnyCommand } from '../../index.js';
import { runOutermost } from '../../internal.js';
import { Site } from '../site.js';
import { showCall } from '../../adapters/shared/story.js';
import type { Interruption, World } from '../world.js';
import { BaseActor, CRASHED, outcomeOf } from './base-actor.js';

export class SimulatedCall extends BaseActor {
  readonly isAwaited = true;
  readonly #controller = new AbortController();
  readonly #crashes: boolean;

  constructor(world: World, command: AnyCommand, args: readonly unknown[], crashes: boolean) {
    super(world);
    this.#crashes = crashes;
    this.name = describeCommand(command).name;
    this.tell(`${showCall(this.name, args)} is called`, { site: new Site() });
    // `sim.call` has checked the types of the arguments.
    this.enter(() =>
      runOutermost(this.#controller.signal, () => command.call(...(args as never))),
    ).then(
      (result) => this.life.isDead || this.end(outcomeOf({ result })),
      (exception: unknown) => this.life.isDead || this.end(outcomeOf({ exception })),
    );
  }

  get interruptions(): Interruption[] {
    if (this.hasEnded) return [];
    return [
      ...(this.#controller.signal.aborted ? [] : ['cancel' as const]),
      ...(this.#crashes ? ['crash' as const] : []),
    ];
  }

  interrupt(how: Interruption): void {
    this.tell(how === 'cancel' ? 'the call is cancelled' : 'the process dies', { isMarked: true });
    if (how === 'cancel') return this.enter(() => this.#controller.abort());
    this.world.kill(this.life);
    this.end(CRASHED);
  }
}
