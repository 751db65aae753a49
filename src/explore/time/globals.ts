// Replaces the clocks and timers of the process by ones that are virtual inside a simulated call.

import { AsyncResource } from 'node:async_hooks';
import timers from 'node:timers';
import timerPromises from 'node:timers/promises';
import { currentTrail } from '../../internal.js';
import { ignore } from '../../support/maybe-promise.js';
import { onAbort } from '../../support/on-abort.js';
import { replace, replaceInCalls, type Restore } from '../process/replace.js';
import { places, type Place, type TimerOwner } from '../world.js';
import { VirtualTimer } from './clock.js';

export function makeTimeVirtual(): Restore[] {
  return [
    ...[globalThis, timers].flatMap((owner) => [
      replaceInCalls(owner, 'setTimeout', (place, args) => setTimer(place, args, false)),
      replaceInCalls(owner, 'setInterval', (place, args) => setTimer(place, args, true)),
      replace(owner, 'clearTimeout', CLEARING),
      replace(owner, 'clearInterval', CLEARING),
    ]),
    replaceInCalls(timerPromises, 'setTimeout', sleep),
    replaceInCalls(AbortSignal, 'timeout', timeoutSignal),
    replaceInCalls(performance, 'now', ({ life }) => life.world.clock.performance),
    replaceInCalls(Math, 'random', ({ life }) => life.world.clock.random()),
    replaceInCalls(Date, 'now', ({ life }) => life.world.clock.date),
    replace(globalThis, 'Date', {
      construct(RealDate, args, target) {
        const now = args.length === 0 ? places.getStore()?.life.world.clock.date : undefined;
        return Reflect.construct(RealDate, now === undefined ? args : [now], target) as object;
      },
      apply: () => new Date().toString(),
    }),
  ];
}

/** The body may clear a timer that a call has set. */
const CLEARING: ProxyHandler<(...args: unknown[]) => unknown> = {
  apply: (clear, _, [timer]) => (timer instanceof VirtualTimer ? void timer.close() : clear(timer)),
};

function setTimer(
  place: Place,
  [callback, ms, ...args]: unknown[],
  repeats: boolean,
): VirtualTimer<TimerOwner> {
  const { world, isDead } = place.life;
  const [scope] = currentTrail();
  const owner = {
    ...place,
    site: world.siteHere(),
    isInRunningCall: () => !!scope && scope.state !== 'ended',
  };
  const run = AsyncResource.bind(() => {
    try {
      // Node too takes only a function.
      (callback as (...args: unknown[]) => void)(...args);
    } catch (cause) {
      world.fail("A timer's callback threw, which ends a Node process.", { cause });
    }
  });
  const timer = new VirtualTimer(
    world.clock,
    owner,
    Math.max(1, Math.ceil(Number(ms)) || 1),
    repeats,
    run,
  );
  world.stir();
  // An endless wait, as for a message with no timeout, is no timer that could fire.
  return isDead || ms === Infinity ? timer.close() : timer;
}

/** One timer however long the wait, where Node needs several, so that a single `slow` outlasts it. */
export function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return timerPromises.setTimeout(ms, undefined, { signal }).catch(ignore);
}

function sleep(place: Place, [ms, value, options]: unknown[]): Promise<unknown> {
  // These are the options of Node's function.
  const { signal, ref } = (options ?? {}) as { signal?: AbortSignal; ref?: boolean };
  return new Promise((resolve, reject) => {
    const timer = setTimer(place, [() => (stopListening?.(), resolve(value)), ms], false);
    if (ref === false) timer.unref();
    const stopListening =
      signal &&
      onAbort(signal, () => {
        timer.close();
        const error = new Error('The operation was aborted', { cause: signal.reason });
        reject(Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' }));
      });
  });
}

function timeoutSignal(place: Place, [ms]: unknown[]): AbortSignal {
  const controller = new AbortController();
  const abort = () =>
    controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
  setTimer(place, [abort, ms], false).unref();
  return controller.signal;
}
