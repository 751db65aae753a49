// `sim.faulty`: the asynchronous methods of an object as points.

import { isService, viewOfMethods, type Method } from '../../adapters/shared/method-view.js';
import { expected, expectOptions } from '../../adapters/shared/misuse.js';
import { isAsyncFunction } from '../../interop/decorators.js';
import { isLazy } from '../../interop/lazy-query.js';
import { ignore, isThenable } from '../../support/maybe-promise.js';
import { isObject } from '../../support/objects.js';
import type { Lab } from '../lab.js';
import { expectKinds } from '../options.js';
import { showCall } from '../../adapters/shared/story.js';
import type { FaultyOptions } from '../types.js';
import { places } from '../world.js';
import { ALL_FAULTS, passPoint } from './point.js';

const WHERE = 'sim.faulty()';

const views = new WeakSet<object>();

export function faulty(name: string, object: object, options: FaultyOptions): object {
  // It becomes part of `only`.
  if (typeof name !== 'string' || !/^[\p{L}\p{N}_$./ -]{1,60}$/u.test(name)) {
    throw expected(
      WHERE,
      'a short name of letters and digits',
      name,
      "Write sim.faulty('bank', bank).",
    );
  }
  if (!isService(object)) {
    const fix = "Write sim.faulty('bank', bank), or sim.faulty('mail', { send }) for a function.";
    throw expected(WHERE, 'an object with methods', object, fix);
  }
  expectOptions(WHERE, options, ['kinds', 'error']);
  expectKinds(`${WHERE} option kinds`, options.kinds);
  const view = viewOfMethods(
    name,
    object,
    (method) =>
      (...args: unknown[]) =>
        callMethod(method, args, options),
  );
  views.add(view);
  return view;
}

function callMethod(
  { path, original, invoke }: Method,
  args: unknown[],
  { kinds, error }: FaultyOptions,
): unknown {
  const place = places.getStore();
  if (!place) return invoke(args);
  const { world } = place.life;
  const { asynchronous } = world.lab;
  const inject = (): unknown =>
    typeof error === 'function'
      ? (error as (method: string) => unknown)(path)
      : (error ?? new Error(`${path}: connection reset`));
  const passing = (act: () => unknown) =>
    passPoint(place, {
      method: path,
      text: showCall(path, args),
      act,
      faults: ALL_FAULTS,
      inject,
      kinds,
    });
  const check = (given: unknown): unknown => (warnIfUnmarked(world.lab, path, given), given);
  if (isAsyncFunction(original) || asynchronous.has(path))
    return passing(async () => check(await invoke(args)));

  // Only a call shows whether any other function gives a promise, and by then it is too late for a fault.
  const given = invoke(args);
  if (isLazy(given) || !isThenable(given)) return check(given);
  asynchronous.add(path);
  world.hasLearnt = true;
  given.then(ignore, ignore);
  return passing(() => given);
}

/** What a method gives is not made a view, since the code may compare it, store it or hand it back. */
function warnIfUnmarked(lab: Lab, path: string, given: unknown): void {
  if (!isObject(given) || views.has(given)) return;
  const hasAsyncMethod = [given, Object.getPrototypeOf(given) as object | null]
    .flatMap((owner) => Object.values(Object.getOwnPropertyDescriptors(owner ?? {})))
    .some(({ value }) => isAsyncFunction(value));
  if (!hasAsyncMethod && !isLazy(given) && !(Symbol.asyncIterator in given)) return;
  lab.warnOnce(
    `${path}() gives something that does asynchronous work of its own, where no fault is tried.\n` +
      'Let the fake return it through sim.faulty(), or do that work in an async method.',
  );
}
