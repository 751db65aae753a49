// What a simulated call and a simulated run have in common: lives, undos, and an outcome for the body.

import { isResult, RollbackError, type Result } from '../../index.js';
import { isAbandoned, isCommitUnknown, PLAIN, runIn, type Environment } from '../../internal.js';
import { attempt, deferred, type MaybePromise } from '../../support/maybe-promise.js';
import { isObject } from '../../support/objects.js';
import { classNameOf } from '../../support/text.js';
import { failAsUnawaited } from '../points/point.js';
import type { Site } from '../site.js';
import { show } from '../../adapters/shared/story.js';
import { pause } from '../time/globals.js';
import type { CallOutcome } from '../types.js';
import {
  places,
  type Actor,
  type Interruption,
  type Life,
  type UndoRun,
  type World,
} from '../world.js';

const NOTHING = { value: undefined, error: undefined, exception: undefined };

export const CRASHED: CallOutcome = { ...NOTHING, status: 'crashed' };

export function outcomeOf(ending: { result: Result } | { exception: unknown }): CallOutcome {
  if ('exception' in ending) return { ...NOTHING, status: 'exception', ...ending };
  const { status, value, error } = ending.result;
  return status === 'success' ? { ...NOTHING, status, value } : { ...NOTHING, status, error };
}

/** What a mistake in the code throws. A body that accepts any exception would not notice it. */
function isSlip(exception: unknown): boolean {
  return isObject(exception) && /^(Type|Reference)Error$/.test(classNameOf(exception) ?? '');
}

export abstract class BaseActor implements Actor {
  abstract readonly isAwaited: boolean;
  abstract readonly interruptions: readonly Interruption[];
  readonly prefix: string;
  life: Life;
  protected readonly world: World;
  /** Those of all its lives. */
  protected readonly undos: UndoRun[] = [];
  protected name = 'the run';
  readonly #counts = new Map<string, number>();
  readonly #delivered = deferred<CallOutcome>();
  #outcome: CallOutcome | undefined;

  constructor(world: World) {
    const index = world.actorCount++;
    this.prefix = index === 0 ? '' : `${index < 26 ? String.fromCharCode(65 + index) : index + 1}:`;
    this.world = world;
    this.life = this.newLife();
    world.actors.add(this);
    world.stir();
  }

  abstract interrupt(how: Interruption): void;

  get hasEnded(): boolean {
    return this.#outcome !== undefined;
  }

  get outcome(): Promise<CallOutcome> {
    return this.#delivered.promise;
  }

  nextId(method: string): string {
    const count = (this.#counts.get(method) ?? 0) + 1;
    this.#counts.set(method, count);
    return `${this.prefix}${method}#${count}`;
  }

  deliver(): void {
    this.world.actors.delete(this);
    const exception = new Error('The schedule was stopped before this call had ended.');
    this.#delivered.resolve(this.#outcome ?? outcomeOf({ exception }));
  }

  protected newLife(): Life {
    const life = { world: this.world, actor: this, isDead: false, onDeath: new Set<() => void>() };
    this.world.lives.add(life);
    return life;
  }

  /** Runs code as a part of the present life. */
  protected enter<T>(work: () => T): T {
    return places.run({ life: this.life }, () => runIn(this.#environment, work));
  }

  protected tell(text: string, more?: { site?: Site; isMarked?: boolean }): void {
    this.world.story.add({ actor: this.prefix, text, ...more });
  }

  protected end(outcome: CallOutcome): void {
    const { status, value, error, exception } = (this.#outcome = outcome);
    if (status === 'success')
      this.tell(`${this.name} succeeds${value === undefined ? '' : ` with ${show(value)}`}`);
    if (status === 'failure') this.tell(`${this.name} fails with ${show(error)}`);
    if (status === 'exception') this.tell(`${this.name} throws ${show(exception)}`);
    if (this.world.deviations === 0 && !this.world.failure && isSlip(exception)) {
      this.world.lab.warnOnce(
        `${this.name} throws ${show(exception)} with no fault at all, so no schedule may get past that line.`,
      );
    }
    if (isCommitUnknown(exception) && this.world.deviations > 0) this.world.isExcused = true;
    if (exception instanceof RollbackError) this.#judge(exception);
    this.world.stir();
  }

  /** No code can take an effect back if its undo is made to fail. It can only say so, as this error does. */
  #judge(exception: RollbackError): void {
    const failed = this.undos.filter(({ life, hasFailed }) => hasFailed && life === this.life);
    // A replay gets the stored failure of an undo that was broken in an earlier life.
    const wasBrokenEarlier = this.undos.some(
      ({ life, isBroken }) => isBroken && life !== this.life,
    );
    if (wasBrokenEarlier || (failed.length > 0 && failed.every(({ isBroken }) => isBroken))) {
      this.world.isExcused = true;
    } else
      this.world.fail(
        'An undo has failed although nothing in it was made to go wrong, so its effect stands.',
        { cause: exception },
      );
  }

  readonly #environment: Environment = {
    ...PLAIN,
    pause,
    onCrash: (free) => void places.getStore()?.life.onDeath.add(free),
    runUndo: (undo) => this.#runUndo(undo),
    reportUnsound: (message) =>
      this.world.fail(`Cupric warns of an unsound combination (CUPRIC_UNSOUND).\n${message}`),
  };

  #runUndo<T>(undo: () => MaybePromise<T>): MaybePromise<T> {
    const { world } = this;
    const place = places.getStore() ?? { life: this.life };
    const run: UndoRun = {
      life: place.life,
      outer: place.undo,
      isBroken: false,
      hasSucceeded: false,
      hasFailed: false,
    };
    const isLate = isAbandoned();
    const end = (hasFailed: boolean): void => {
      // Its RollbackError goes to whoever has abandoned the work, and not to the body.
      if (isLate && hasFailed && run.isBroken) world.isExcused = true;
      run[hasFailed ? 'hasFailed' : 'hasSucceeded'] = true;
      // If it has thrown, its call throws, and so nothing goes unnoticed.
      const left =
        !hasFailed && [...world.waiting, ...world.acting].find((point) => point.place.undo === run);
      if (left) failAsUnawaited(left);
    };
    this.undos.push(run);
    return attempt(
      () => places.run({ ...place, undo: run }, undo),
      (result) => (end(isResult(result) && result.isFailure()), result),
      (exception) => {
        end(true);
        throw exception;
      },
    );
  }
}
