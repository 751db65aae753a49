// The state of one schedule, and how running code finds its place in it.
//
// An actor is a call or a durable run. A life is one process that works on it, which a crash ends.

import { AsyncLocalStorage } from 'node:async_hooks';
import { deferred } from '../support/maybe-promise.js';
import type { Lab } from './lab.js';
import { Site } from './site.js';
import { Story, type Line } from '../adapters/shared/story.js';
import { VirtualClock } from './time/clock.js';
import type { DeviationKind } from './types.js';

/** Where in a simulated call some code is running. The body has none. */
export interface Place {
  readonly life: Life;
  /** The innermost undo around it. */
  readonly undo?: UndoRun | undefined;
  /** The point whose own work it is. */
  readonly within?: Point | undefined;
}

/** Who has set a timer. */
export interface TimerOwner extends Place {
  readonly site: Site | undefined;
  /** Whether the command that set it is still running. */
  readonly isInRunningCall: () => boolean;
}

export const places = new AsyncLocalStorage<Place | undefined>();

export interface Life {
  readonly world: World;
  readonly actor: Actor;
  /** Nothing that a dead life waits for ever comes. */
  isDead: boolean;
  /** Frees what it holds, such as a connection. */
  readonly onDeath: Set<() => void>;
}

export interface Actor {
  /** Begins the ids of its points: nothing for the first actor, then `B:`, `C:` and so on. */
  readonly prefix: string;
  readonly life: Life;
  /** Whether its command has ended, or its process has died for good. */
  readonly hasEnded: boolean;
  /** Whether the body has asked for its outcome. */
  readonly isAwaited: boolean;
  /** What can be done to it now. */
  readonly interruptions: readonly Interruption[];
  /** The id of its next point of this method. */
  nextId(method: string): string;
  interrupt(how: Interruption): void;
  /** Gives the body its outcome. */
  deliver(): void;
}

export type Interruption = 'cancel' | 'crash' | 'deploy';

/** What happens to a point as it is let through. */
export type Fault = 'fails' | 'lost' | 'late' | 'crash after' | 'deploy after';

/** One undo, while it runs. */
export interface UndoRun {
  readonly life: Life;
  readonly outer: UndoRun | undefined;
  /** Whether the explorer has made something in it go wrong. */
  isBroken: boolean;
  /** Each is false until it has ended. */
  hasSucceeded: boolean;
  hasFailed: boolean;
}

/** Something that a simulated call has asked for, which goes on only when the scheduler lets it. */
export interface Point {
  readonly id: string;
  /** Its name without a count, such as `bank.charge`. */
  readonly method: string;
  readonly place: Place;
  readonly line: Line;
  /** The kinds of deviation that may be tried at it. */
  readonly kinds: readonly DeviationKind[];
  readonly faults: readonly Fault[];
  /** Those of a higher rank go only when none of a lower one waits. */
  readonly rank: number;
  /** False while it waits for a lock. */
  isReady(): boolean;
  open(fault: Fault | undefined): void;
  /** Set once it is known what its work waits for, if that is real. */
  waitsFor?: 'a database' | 'I/O';
}

/** Statements that are on their way to a real database. */
export interface RealWork {
  /** Waits until each is answered or blocked, and hands the answers over. It gives whether there were any. */
  settle(): Promise<boolean>;
}

export interface Failure {
  /** What went wrong, unless it is the body that has thrown. */
  readonly problem?: string;
  readonly thrown?: { readonly cause: unknown };
}

export class World {
  readonly clock = new VirtualClock<TimerOwner>();
  readonly story = new Story();
  /** The actors whose outcome the body has yet to get, and how many there have been. */
  readonly actors = new Set<Actor>();
  actorCount = 0;
  readonly lives = new Set<Life>();
  /** The points that wait to be let through, in the order of their coming. */
  readonly waiting = new Set<Point>();
  /** Those that have been let through, and have no answer yet. */
  readonly acting = new Set<Point>();
  readonly databases = new Map<object, RealWork>();
  /** What is to be taken back when the schedule ends, such as a listener. */
  readonly onEnd: (() => void)[] = [];
  /** The promises that were rejected while nothing waited for them. */
  readonly dropped = new Map<object, { place: Place; cause: unknown }>();

  failure: Failure | undefined;
  /** Whether a call has ended as loudly as it could after what the explorer did, so that its body may fail. */
  isExcused = false;
  /** Whether a real server has made a choice, which another run need not repeat. */
  isUnsteady = false;
  /** Whether a method has turned out to be a point only after it had acted, so that this run is not whole. */
  hasLearnt = false;
  /** How many this schedule has taken so far. */
  deviations = 0;
  isOver = false;

  /** Grows whenever something happens that may let the schedule go on. */
  activity = 0;
  #onActivity: (() => void) | undefined;

  constructor(
    readonly lab: Lab,
    private readonly needsSites: boolean,
  ) {}

  /** To capture a stack at each point would take a third of a search's time. */
  siteHere(): Site | undefined {
    return this.needsSites ? new Site() : undefined;
  }

  /** The first failure is the one that counts. */
  fail(problem: string, thrown?: Failure['thrown']): void {
    if (this.isOver) return;
    this.failure ??= { problem, ...(thrown && { thrown }) };
    this.stir();
  }

  stir(): void {
    this.activity++;
    this.#onActivity?.();
  }

  /** Gives whether anything has happened within this real time. */
  async isStirredWithin(ms: number): Promise<boolean> {
    const stirred = deferred<boolean>();
    const timer = ms < Infinity ? setTimeout(() => stirred.resolve(false), ms) : undefined;
    this.#onActivity = () => stirred.resolve(true);
    return await stirred.promise.finally(() => clearTimeout(timer));
  }

  /** Freezes a life: its points, its timers and its journal. */
  kill(life: Life): void {
    life.isDead = true;
    for (const points of [this.waiting, this.acting]) {
      for (const point of points) if (point.place.life === life) points.delete(point);
    }
    for (const timer of this.clock.timers) if (timer.owner.life === life) timer.close();
    for (const free of life.onDeath) free();
    life.onDeath.clear();
  }
}

/** Runs real work, or the explorer's own, outside every simulated call. */
export function outside<T>(work: () => T): T {
  return places.run(undefined, work);
}
