// Drives one schedule: it waits until every simulated call is at rest, lets one thing happen, and waits again.

import type { Chooser } from './chooser.js';
import { show } from '../adapters/shared/story.js';
import type { Actor, Point, World } from './world.js';

/** How long, in real time, to wait for work that no hook has reported, and for work that is known to be real. */
const PATIENCE_MS = { method: 100, call: 1000, realWork: 30_000 };

/** The most points and timers in one schedule, and the most turns of the event loop between two of them. */
const MOST_STEPS = 20_000;

export class Scheduler {
  readonly #world: World;
  readonly #chooser: Chooser;
  #hasBodyEnded = false;
  #hasWaitedForBody = false;

  constructor(world: World, chooser: Chooser) {
    this.#world = world;
    this.#chooser = chooser;
  }

  noteBodyEnded(hasPassed: boolean): void {
    const world = this.#world;
    this.#hasBodyEnded = true;
    if (hasPassed && world.actors.size > 0) {
      world.fail(
        'The body has ended before one of its calls, so it cannot have checked that.\nAwait sim.call(…), and the result() of each run.',
      );
    }
    world.stir();
  }

  async run(): Promise<void> {
    const world = this.#world;
    for (;;) {
      await this.#untilAtRest();
      if (world.failure || this.#hasBodyEnded) return;
      if (this.#chooser.choices.length >= MOST_STEPS)
        return this.#failAsEndless(`It has passed ${MOST_STEPS} points and timers.`);
      if (this.#deliver((actor) => !this.#hasWorkLeft(actor)) || this.#chooser.letPointThrough())
        continue;
      if (world.actors.size === 0) await world.isStirredWithin(Infinity);
      else if (await this.#bodyGoesOn()) continue;
      else if (this.#chooser.fireTimer() || this.#deliver(() => true)) continue;
      else if (!(await world.isStirredWithin(PATIENCE_MS.call)))
        return this.#failAsEndless('Nothing that it waits for can come any more.');
    }
  }

  /** Ends every life, and frees what those hold of a database. */
  async close(): Promise<void> {
    const world = this.#world;
    world.isOver = true;
    for (const life of world.lives) world.kill(life);
    while (await this.#settleDatabases());
    for (const actor of world.actors) actor.deliver();
    for (const stop of world.onEnd) stop();
  }

  async #untilAtRest(): Promise<void> {
    const world = this.#world;
    for (let turns = 0; !world.failure; turns++) {
      if (turns === MOST_STEPS) return this.#failAsEndless('It keeps the event loop busy.');
      const { activity } = world;
      // All microtasks, and the immediates that were set before this one, run first.
      await new Promise((resolve) => setImmediate(resolve));
      if (world.activity !== activity) continue;
      this.#failIfDropped();
      if (!(await this.#settleDatabases()) && !(await this.#waitForRealWork())) return;
    }
  }

  async #settleDatabases(): Promise<boolean> {
    for (const database of this.#world.databases.values()) if (await database.settle()) return true;
    return false;
  }

  /**
   * A method that has not answered may be doing real work, or may wait for another call or for its signal.
   * Only time tells, so what it tells is kept for the later schedules.
   */
  async #waitForRealWork(): Promise<boolean> {
    const world = this.#world;
    const { doesRealWork } = world.lab;
    for (const point of world.acting) {
      if (point.waitsFor === 'a database' || this.#waitsForScheduler(point)) continue;
      const isReal = point.waitsFor === 'I/O' || doesRealWork.get(point.method);
      if (isReal === false) continue;
      const hasGoneOn = await world.isStirredWithin(
        isReal ? PATIENCE_MS.realWork : PATIENCE_MS.method,
      );
      doesRealWork.set(point.method, hasGoneOn);
      if (hasGoneOn) return true;
      delete point.waitsFor;
    }
    return false;
  }

  /** Whether its work has come to a timer, or to another point. */
  #waitsForScheduler(point: Point): boolean {
    const { clock, waiting, acting } = this.#world;
    const hasTimer = [...clock.timers].some(
      (timer) => timer.owner.within === point && timer.hasRef(),
    );
    return (
      (hasTimer && !point.waitsFor) ||
      [...waiting, ...acting].some(({ place }) => place.within === point)
    );
  }

  /** A body that waits for no outcome is busy with work of its own, and may be about to send a message. */
  async #bodyGoesOn(): Promise<boolean> {
    const world = this.#world;
    if (this.#hasWaitedForBody || [...world.actors].some(({ isAwaited }) => isAwaited))
      return false;
    this.#hasWaitedForBody = !(await world.isStirredWithin(PATIENCE_MS.call));
    return !this.#hasWaitedForBody;
  }

  /** Gives the body one outcome, of an actor that has ended and that `isDue` holds for. */
  #deliver(isDue: (actor: Actor) => boolean): boolean {
    const actor = [...this.#world.actors].find((one) => one.hasEnded && isDue(one));
    actor?.deliver();
    return actor !== undefined;
  }

  /** Work that a call has abandoned goes on and is undone, and the body must not look before that. */
  #hasWorkLeft({ life }: Actor): boolean {
    const { clock, waiting, acting } = this.#world;
    return (
      [...waiting, ...acting].some(({ place }) => place.life === life) ||
      [...clock.timers].some(
        (timer) =>
          timer.owner.life === life &&
          timer.hasRef() &&
          !timer.repeats &&
          timer.owner.isInRunningCall(),
      )
    );
  }

  #failIfDropped(): void {
    const world = this.#world;
    for (const { place, cause } of world.dropped.values()) {
      if (place.life.isDead || world.failure) continue;
      world.story.add({
        actor: place.life.actor.prefix,
        text: `a promise that nothing awaits is rejected with ${show(cause)}`,
        isMarked: true,
      });
      world.fail(
        'A promise was dropped, and its rejection would end a Node process.\nAwait it, or give it a catch.',
      );
    }
  }

  #failAsEndless(why: string): void {
    const world = this.#world;
    for (const { line } of world.acting) line.text += ' never answers';
    const blocked = [...world.waiting].filter((point) => !point.isReady());
    for (const { line } of blocked)
      world.story.add({
        ...line,
        text: `${line.text} waits for a transaction to end`,
        isMarked: true,
      });
    world.fail(`A call never ends. ${why}`);
  }
}
