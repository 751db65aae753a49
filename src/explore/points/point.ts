// Takes one piece of work past the scheduler, and does to it what the schedule says.

import { deferred, ignore, promised } from '../../support/maybe-promise.js';
import { allowedKinds } from '../options.js';
import type { Site } from '../site.js';
import { show } from '../../adapters/shared/story.js';
import type { DeviationKind } from '../types.js';
import { places, type Fault, type Place, type Point } from '../world.js';

export const ALL_FAULTS: readonly Fault[] = [
  'fails',
  'lost',
  'late',
  'crash after',
  'deploy after',
];

/** A message, and then a late effect, wait for the points of the calls themselves. */
export const RANK = { call: 0, message: 1, late: 2 };

export interface PointWork<T> {
  /** Such as `bank.charge`. */
  readonly method: string;
  /** How the timeline shows the call, and its answer. */
  readonly text: string;
  readonly showAnswer?: (answer: T) => string;
  readonly act: () => T | PromiseLike<T>;
  readonly faults: readonly Fault[];
  /** Does what goes with a fault, such as to break a connection, and gives the exception. */
  readonly inject?: (fault: 'fails' | 'lost' | 'late') => unknown;
  readonly kinds?: readonly DeviationKind[] | undefined;
  readonly rank?: number;
  readonly site?: Site | undefined;
  readonly isReady?: () => boolean;
  readonly waitsFor?: 'a database';
}

const TOLD: Record<Fault, string> = {
  fails: 'throws before it acts',
  lost: 'acts, but its answer is lost',
  late: 'throws, and will act later',
  'crash after': 'acts, but nobody hears its answer',
  'deploy after': 'acts, but nobody hears its answer',
};

/** In a life that is dead, or that dies meanwhile, the promise never settles. */
export function passPoint<T>(place: Place, work: PointWork<T>): Promise<T> {
  const { life, undo } = place;
  const { world, actor } = life;
  const {
    method,
    faults,
    rank = RANK.call,
    site = world.siteHere(),
    isReady = () => true,
    waitsFor,
  } = work;
  const answer = deferred<T>();
  if (life.isDead) return answer.promise;

  const line = {
    actor: actor.prefix,
    text: `${undo ? 'undo: ' : ''}${work.text}`,
    site,
    isMarked: false,
  };
  const kinds = allowedKinds(world.lab.kinds, work.kinds);
  const gate = deferred<Fault | undefined>();
  const id = actor.nextId(method);
  const point: Point = {
    id,
    method,
    place,
    line,
    kinds,
    faults,
    rank,
    isReady,
    open,
    ...(waitsFor && { waitsFor }),
  };

  function open(fault: Fault | undefined): void {
    world.waiting.delete(point);
    world.acting.add(point);
    world.story.add(line);
    gate.resolve(fault);
  }

  async function perform(fault: Fault | undefined): Promise<T> {
    const acting = (): Promise<T> =>
      places.run({ ...place, within: point }, () => promised(work.act));
    if (!fault) return await acting().then(tellAnswer, tellException);
    Object.assign(line, { text: `${line.text} ${TOLD[fault]}`, isMarked: true });
    if (fault === 'late') {
      const text = `${work.text} acts late`;
      passPoint(
        { life },
        { ...work, text, site, method: `late.${method}`, faults: [], kinds: [], rank: RANK.late },
      ).catch(ignore);
    } else if (fault !== 'fails') await acting().catch(ignore);
    if (fault === 'crash after' || fault === 'deploy after') {
      // What this throws goes nowhere, since the life is dead.
      throw actor.interrupt(fault === 'crash after' ? 'crash' : 'deploy');
    }
    throw await work.inject?.(fault);
  }

  function tellAnswer(value: T): T {
    const shown = work.showAnswer ? work.showAnswer(value) : value === undefined ? '' : show(value);
    if (shown) line.text += ` → ${shown}`;
    return value;
  }

  function tellException(exception: unknown): never {
    line.text += ` throws ${show(exception)}`;
    throw exception;
  }

  const end = (settle: () => void): void => {
    world.acting.delete(point);
    world.stir();
    if (!life.isDead) settle();
  };
  gate.promise.then(perform).then(
    (value) => end(() => answer.resolve(value)),
    (exception: unknown) => end(() => answer.reject(exception)),
  );
  world.waiting.add(point);
  world.stir();
  if (undo?.hasSucceeded) failAsUnawaited(point);
  return answer.promise;
}

export function failAsUnawaited({ line, place }: Point): void {
  const { world } = place.life;
  if (world.failure) return;
  world.story.add({ ...line, text: `${line.text} is not awaited`, isMarked: true });
  world.fail(
    'An undo has ended before its work did, so a failure of that work would go unnoticed.\nReturn its promise from the undo, or await it.',
  );
}
