// Notices what a simulated call does in the real world, which no schedule controls.

import { createHook } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Site } from '../site.js';
import { places, type Place } from '../world.js';
import type { Restore } from './replace.js';

/** By the names that Node's async hooks give them. */
const IO: Record<string, string> = {
  FSREQCALLBACK: 'uses a file',
  FSREQPROMISE: 'uses a file',
  GETADDRINFOREQWRAP: 'looks up a host',
  QUERYWRAP: 'looks up a host',
  TCPCONNECTWRAP: 'opens a connection',
  PIPECONNECTWRAP: 'opens a connection',
  UDPSENDWRAP: 'sends a packet',
  HTTPCLIENTREQUEST: 'sends an HTTP request',
  PROCESSWRAP: 'starts a process',
};

/** `fetch` on a connection that is open already makes nothing that a hook would hear of. */
const FETCH = 'undici:request:create';

export function watchRealWork(): Restore[] {
  const hook = createHook({
    init(_id, type, _trigger, resource) {
      const place = type === 'PROMISE' ? undefined : places.getStore();
      if (!place) return;
      // Its callback is still to run, so the call is not at rest.
      if (type === 'Immediate') place.life.world.stir();
      else if (type === 'Timeout') noteRealTimer(place, resource as NodeJS.Timeout);
      else if (Object.hasOwn(IO, type)) noteRealIo(IO[type]!);
    },
  }).enable();
  const onFetch = (): void => noteRealIo('sends an HTTP request');
  subscribe(FETCH, onFetch);
  return [() => void hook.disable(), () => void unsubscribe(FETCH, onFetch)];
}

/** Inside a point that is allowed, and the scheduler waits for it. */
export function noteRealIo(
  what: string,
  site = new Site(),
  fix = "Reach it through sim.faulty('name', object), or a database through what sim.database() returns.",
): void {
  const place = places.getStore();
  if (!place || site.isLoadingModule) return;
  if (place.within) return void (place.within.waitsFor ??= 'I/O');
  const { world, actor } = place.life;
  if (world.failure) return;
  world.story.add({ actor: actor.prefix, text: `it ${what}`, site, isMarked: true });
  world.fail(`The call does real I/O outside any point, so no fault could be tried there.\n${fix}`);
}

/** A timer that holds no process, such as that of an idle connection, is nothing that a call waits for. */
function noteRealTimer(place: Place, timer: NodeJS.Timeout): void {
  const site = new Site();
  const fix =
    'A timer function that was copied before explore() began stays real. Call it through globalThis or its module, or import it.';
  queueMicrotask(() => {
    if (!timer.hasRef()) return;
    places.run(place, () => noteRealIo('sets a real timer', site, fix));
    // It may be set for a day, and must not keep the test runner from ending.
    if (place.life.world.failure) timer.unref();
  });
}
