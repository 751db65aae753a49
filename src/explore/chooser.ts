// Chooses what happens next: the usual thing, unless the schedule has a deviation here.

import { allowedKinds } from './options.js';
import type { Choice } from './search.js';
import { showDuration } from '../adapters/shared/story.js';
import type { VirtualTimer } from './time/clock.js';
import type { DeviationKind } from './types.js';
import type { Actor, Fault, Interruption, Place, Point, TimerOwner, World } from './world.js';

/** The deviations that are possible at a moment, by the names that `only` has for them. */
type Offers = Map<string, () => void>;

type Timer = VirtualTimer<TimerOwner>;

export class Chooser {
  readonly choices: Choice[] = [];
  readonly #world: World;
  /** The deviations that are still to be made, the next one first. */
  readonly #planned: string[];
  /** The actor whose points go first. */
  #current: Actor | undefined;
  /** The point that a reorder has put first. */
  #putFirst: Point | undefined;
  readonly #timerIds = new WeakMap<Timer, string>();

  constructor(world: World, deviations: readonly string[]) {
    this.#world = world;
    this.#planned = [...deviations];
  }

  get missed(): string | undefined {
    return this.#planned[0];
  }

  /** Gives whether any point was waiting. The call that went last goes on, or else the first that came. */
  letPointThrough(): boolean {
    const world = this.#world;
    const ready = [...world.waiting].filter((one) => one.isReady()).sort((a, b) => a.rank - b.rank);
    const isNext = ({ rank, place }: Point) => rank === 0 && place.life.actor === this.#current;
    const putFirst = this.#putFirst;
    const point = putFirst ?? ready.find(isNext) ?? ready[0];
    if (!point) return false;
    this.#putFirst = undefined;
    this.#current = point.place.life.actor;

    const offers: Offers = new Map();
    const { id, kinds, place } = point;
    for (const fault of point.faults.filter((one) => mayHappen(one, kinds, place))) {
      offers.set(`${fault} ${id}`, () => this.#open(point, fault));
    }
    const timer = world.clock.next;
    if (timer && kinds.includes('slow')) offers.set(`slow ${id}`, () => this.#delay(point, timer));
    this.#offerInterruptions(offers, id, kinds, place);
    const cancel = offers.get(`cancel before ${id}`);
    // Its line comes after that of the cancellation, and would read as work that began after it.
    if (cancel)
      offers.set(
        `cancel before ${id}`,
        () => ((point.line.text += ', sent before that'), cancel()),
      );
    // A second reorder at once would give a schedule that one alone gives.
    for (const other of putFirst ? [] : ready) {
      if (other !== point)
        offers.set(`${other.id} before ${id}`, () => this.#reorder(other, point));
    }
    this.#choose(id, offers, () => this.#open(point, undefined));
    return true;
  }

  /** Gives whether any timer was set. A wait is a point too, at which its call can be interrupted. */
  fireTimer(): boolean {
    const timer = this.#world.clock.next;
    if (!timer) return false;
    const { owner } = timer;
    const id = this.#timerIds.get(timer) ?? owner.life.actor.nextId('wait');
    this.#timerIds.set(timer, id);
    const offers: Offers = new Map();
    this.#offerInterruptions(
      offers,
      id,
      allowedKinds(this.#world.lab.kinds, owner.within?.kinds),
      owner,
    );
    this.#choose(id, offers, () => this.#fire(timer));
    return true;
  }

  #offerInterruptions(
    offers: Offers,
    id: string,
    kinds: readonly DeviationKind[],
    place: Place,
  ): void {
    const { actor } = place.life;
    for (const how of actor.interruptions.filter((one) => mayHappen(one, kinds, place))) {
      offers.set(`${how} before ${id}`, () => actor.interrupt(how));
    }
  }

  #choose(point: string, offers: Offers, usual: () => void): void {
    const world = this.#world;
    const [planned] = this.#planned;
    const deviate = planned === undefined ? undefined : offers.get(planned);
    // A longer schedule adds its deviation after the last of this one, so that none is made twice.
    const mayBranch = planned === undefined && !world.isUnsteady;
    this.choices.push({ point, offers: mayBranch ? [...offers.keys()] : [] });
    world.lab.points.add(point);
    if (!deviate) return usual();
    this.#planned.shift();
    world.deviations++;
    deviate();
  }

  #open(point: Point, fault: Fault | undefined): void {
    if (fault === 'fails' || fault === 'lost' || fault === 'late') markBroken(point.place);
    // No two points see the same time, as no two real requests do.
    this.#world.clock.elapsed++;
    point.open(fault);
  }

  #delay({ place, line }: Point, timer: Timer): void {
    markBroken(place);
    this.#world.story.add({ ...line, text: `${line.text} is slow`, isMarked: true });
    this.#fire(timer);
  }

  #reorder(first: Point, { line }: Point): void {
    this.#putFirst = first;
    this.#world.story.add({ ...line, text: `${line.text} is overtaken`, isMarked: true });
  }

  #fire(timer: Timer): void {
    const { clock, story } = this.#world;
    const { life, site } = timer.owner;
    this.#timerIds.delete(timer);
    story.add({ actor: life.actor.prefix, text: `a wait of ${showDuration(timer.ms)} ends`, site });
    clock.fire(timer);
  }
}

function mayHappen(
  what: Fault | Interruption,
  kinds: readonly DeviationKind[],
  { life, undo }: Place,
): boolean {
  // An undo has no signal, and its call is past saving.
  if (what === 'cancel') return kinds.includes(what) && !undo;
  if (what === 'fails' || what === 'lost' || what === 'late') return kinds.includes(what);
  const how = what.startsWith('crash') ? 'crash' : 'deploy';
  return life.actor.interruptions.includes(how) && (how === 'deploy' || kinds.includes(how));
}

function markBroken(place: Place): void {
  for (let undo = place.undo; undo; undo = undo.outer) undo.isBroken = true;
}
